# SPDX-License-Identifier: GPL-3.0-or-later

- &probe
  id: papr_probe
  label: PAPR Probe (Symbols)
  doc: >-
    Measures each symbol's peak over the mean power since the last reset. Read it with a Function
    Probe (latest_db, mean_db, highest_db, level_db, ccdf) or from the report port.
  parameters:
  - {id: fft_len, label: FFT Length, dtype: int, default: layout.fft_len, doc: the vector length.}
  - &oversample
    id: oversample
    label: Oversampling
    dtype: int
    default: 4
    doc: how finely the signal is interpolated to find its peaks.
  - &report
    id: report_every
    label: Report Every
    dtype: int
    default: 1000
    hide: part
    doc: measurements between messages, each a dictionary of the figures and CCDFs; 0 for none.
  - &reset
    id: reset_on
    label: Reset On
    dtype: raw
    default: None
    hide: ${ 'part' if reset_on is None else 'none' }
    doc: a variable, or a tuple of them, whose change starts the statistics afresh.
  inputs:
  - {like: symbols, vlen: '${ fft_len }'}
  - message reset
  outputs: [message report]
  make: papr.probe(${fft_len}, oversample=${oversample}, report_every=${report_every})
  # GRC runs a callback when a variable that it mentions changes.
  callbacks: ['reset()  # ${reset_on}']

- <<: *probe
  id: papr_sample_probe
  label: PAPR Probe (Samples)
  doc: >-
    Cuts a stream into blocks and measures each one's peak over the mean power since the last
    reset. It is read like the probe for symbols.
  parameters:
  - {id: block_len, label: Block Length, dtype: int, default: 1024, doc: the samples in a block.}
  - {<<: *oversample, default: 1}
  - *report
  - *reset
  inputs: [samples, message reset]
  make: papr.sample_probe(${block_len}, oversample=${oversample}, report_every=${report_every})
