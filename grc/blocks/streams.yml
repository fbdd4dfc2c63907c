# SPDX-License-Identifier: GPL-3.0-or-later

- id: papr_cfr
  label: Crest Factor Reduction
  doc: >-
    Lowers the peaks of any complex stream by subtracting pulses that stay within its bands. The
    receiver need not know. The delay is 4 pulse lengths, 5 if oversampled, 11 if the bands are
    estimated, and 32 under an EVM limit.
  parameters:
  - id: aim
    label: Keep To
    dtype: enum
    default: threshold
    options: [threshold, evm]
    option_labels: [A threshold, An EVM limit]
    doc: under an EVM limit, the block finds the lowest threshold by itself.
  - id: threshold_db
    label: Threshold (dB)
    dtype: real
    default: 7.0
    hide: ${ 'none' if aim == 'threshold' else 'all' }
    doc: the highest peak, over the mean power. It can change while running.
  - id: evm
    label: EVM Limit (%)
    dtype: raw
    default: 8
    hide: ${ 'none' if aim == 'evm' else 'all' }
    doc: from 0.5 to 30, or in decibels as '-22dB'. It can change while running.
  - id: bands
    label: Bands
    dtype: raw
    default: None
    doc: pairs in shares of the sample rate, such as [(-0.1, 0.03), (0.06, 0.1)]. None estimates them.
  - id: power
    label: Mean Power
    dtype: raw
    default: None
    doc: the input's mean power, linear. None tracks it.
  - id: pulse_len
    label: Pulse Length
    dtype: int
    default: 1024
    hide: part
    doc: a power of two, at least 128 divided by the share of the sample rate that is occupied.
  - id: oversample
    label: Oversampling
    dtype: raw
    default: None
    hide: part
    doc: >-
      at how many points for each sample peaks are sought, up to 8. None is 1 for a threshold, and
      as many as the bands need for an EVM limit.
  - id: bursts
    label: Bursts
    dtype: bool
    default: 'False'
    hide: part
    doc: send no zeros first, and send all that is held at each tx_eob tag.
  - len_tag_key
  inputs: [samples, message threshold_db]
  outputs: [samples]
  make: >-
    papr.cfr(${ 'evm=' + str(evm) if aim == 'evm' else threshold_db }, bands=${bands}, power=${power},
    pulse_len=${pulse_len}, oversample=${oversample}, bursts=${bursts}, len_tag_key=${len_tag_key})
  trial: >-
    papr.cfr(**{'evm': evm} if aim == 'evm' else {'threshold_db': threshold_db}, bands=bands,
    power=power, pulse_len=pulse_len, oversample=oversample, bursts=bursts, len_tag_key=len_tag_key)
  callbacks:
  - {call: 'set_threshold_db(${threshold_db})', when: aim == 'threshold'}
  - {call: 'set_evm(${evm})', when: aim == 'evm'}
  - set_power(${power})

- id: papr_resampler
  label: Resampler
  doc: >-
    Changes the sample rate by any ratio, with no delay. Images and aliases are 80 dB down, so
    notches survive. The tail is sent when the input ends and at each tx_eob tag. Tags move to the
    nearest sample in time.
  parameters:
  - id: ratio
    label: Ratio
    dtype: real
    default: 1.024
    doc: the output rate over the input rate, from 1/64 to 64.
  - id: passband
    label: Passband
    dtype: real
    default: 0.8
    doc: the share of the lower rate that must pass, from 0.01 to 0.99.
  inputs: [samples]
  outputs: [samples]
  make: papr.resampler(${ratio}, ${passband})
