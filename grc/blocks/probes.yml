# SPDX-License-Identifier: GPL-3.0-or-later

- &probe
  id: papr_probe
  label: PAPR Probe (Symbols)
  doc: >-
    Measures each symbol's peak over the mean power since the last reset. Read it with a Function
    Probe (latest_db, mean_db, highest_db, level_db, ccdf) or from the report port.
  parameters:
  - id: fft_len
    label: FFT Length
    dtype: raw
    default: layout.fft_len
    auto: fft_len
    doc: the vector length; auto takes the layout's.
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
  - &follow
    id: follow_tags
    label: New Layout or Method
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Starts afresh, Keeps counting]
    hide: ${ 'part' if follow_tags else 'none' }
    doc: what happens when a mapper, a reducer or a transmitter tags a change.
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
  make: >-
    papr.probe(${fft_len}, oversample=${oversample}, report_every=${report_every},
    follow_tags=${follow_tags})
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
  - *follow
  - *reset
  inputs: [samples, message reset]
  make: >-
    papr.sample_probe(${block_len}, oversample=${oversample}, report_every=${report_every},
    follow_tags=${follow_tags})

- id: papr_ccdf_sink
  label: QT GUI CCDF Sink
  doc: >-
    Plots how often the peak of each input exceeds a level over its mean power, on a log axis,
    beside the curve of Gaussian noise. The Reset button, or any message to reset, starts afresh.
  widget: true
  parameters:
  - id: items
    label: Input
    dtype: string
    default: "'symbols'"
    options: ["'symbols'", "'samples'"]
    option_labels: [Symbols, Samples]
    doc: symbols as a mapper or a reducer writes them, or any stream of samples.
  - id: length
    label: Length
    dtype: raw
    default: layout.fft_len
    auto: fft_len
    doc: the FFT length of the symbols, or the samples in each block whose peak is taken.
  - id: labels
    label: Labels
    dtype: raw
    default: "['Signal']"
    doc: a list of names for the legend. There is an input for each, up to 8.
  - {id: title, label: Title, dtype: string, default: "''", hide: part, doc: shown over the plot.}
  - id: oversample
    label: Oversampling
    dtype: raw
    default: None
    hide: ${ 'part' if oversample is None else 'none' }
    doc: how finely the signal is interpolated to find its peaks; None is 4 for symbols, else 1.
  - id: per_sample
    label: Count
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Peaks, Every sample]
    hide: ${ 'none' if per_sample else 'part' }
    doc: the peak of each symbol or block, as papers do, or every sample, as signal analysers do.
  - id: carriers
    label: Carriers
    dtype: raw
    default: None
    hide: ${ 'all' if per_sample else 'part' }
    doc: >-
      the width of the Gaussian reference: the carriers that the band spans, or for samples Length
      times the occupied share of the sample rate. None is Length.
  - {id: max_db, label: Highest Level (dB), dtype: real, default: 13, hide: part, doc: the right edge.}
  - {id: min_share, label: Lowest Share, dtype: real, default: 1e-4, hide: part, doc: the bottom edge.}
  - *follow
  - *reset
  inputs:
  - like: samples
    vlen: ${ length if items == 'symbols' else 1 }
    multiplicity: ${ min(len(labels), 8) }
  - message reset
  make: >-
    papr.ccdf_sink(${length}, items=${items}, labels=${labels}, title=${title},
    oversample=${oversample}, per_sample=${per_sample}, carriers=${carriers}, max_db=${max_db},
    min_share=${min_share}, follow_tags=${follow_tags})
  callbacks: ['reset()  # ${reset_on}']

- id: papr_notch_meter
  label: Notch Meter
  doc: >-
    Measures how far the protected bands lie under the data carriers, and the adjacent-channel
    leakage ratio (ACLR); for both, more is better. Give a QT GUI Label the value of a Function Probe
    (depth_db, worst_depth_db, aclr_db), or connect the depth or aclr port to a Message Pair to Var.
  parameters:
  - layout
  - id: symbols
    label: Symbols per Reading
    dtype: int
    default: 200
    doc: more give a steadier figure, and fewer a quicker one.
  - id: changes
    label: Changes Come From
    dtype: enum
    options: [tags, field]
    option_labels: [Layout tags, This block's Layout]
    hide: ${ 'part' if changes == 'tags' else 'none' }
    doc: a mapper or a transmitter tags each new mask. A stream from a radio has no tags.
  - id: avoid
    label: Avoid
    dtype: carriers
    default: ()
    hide: part
    doc: the mask, such as profile.avoided. A layout does not show a narrow range at the band's edge.
  inputs: [samples, message layout, message reset, message mask]
  outputs: [message depth, message aclr, message report]
  make: papr.notch_meter(${layout}, symbols=${symbols}, avoid=${avoid})
  callbacks: [{call: 'set_layout(${layout})', when: changes == 'field'}, 'set_mask(${avoid})']
