# SPDX-License-Identifier: GPL-3.0-or-later
# generate.py adds the PAPR Method block, and a reducer for each row of the table of methods.

- id: papr_reducer
  label: PAPR Reducer
  doc: >-
    Lowers the peak of each symbol by any method or chain of methods. It goes between a mapper, or
    the stock carrier allocator, and the inverse FFT. Choose the method in a PAPR Method block, so
    that the layout is planned for it too.
  parameters:
  - cycle
  - method
  - &changes
    id: changes
    label: Method Changes
    dtype: enum
    options: [tags, field]
    option_labels: [With the stream's tags, When the variable does]
    hide: part
    doc: >-
      a mapper that is given the same variable plans a layout for each new method and tags both,
      so that they change together. With no mapper upstream, follow the variable.
  - len_tag_key
  - skip
  - threads
  - aimed_amplifier
  - id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: 6
    hide: ${ 'all' if amplifier is None else 'none' }
    doc: the modulator's, which sets the amplifier's drive.
  inputs: [symbols, message method]
  outputs: [symbols]
  make: >-
    papr.reducer(${layout}, ${method}, len_tag_key=${len_tag_key}, skip=${skip},
    threads=${threads}, amplifier=${amplifier},
    backoff_db=None if ${amplifier} == None else ${backoff_db})
  callbacks: &follow
  - {call: 'set_method(${method})', when: changes == 'field'}

- id: papr_restorer
  label: PAPR Restorer
  doc: >-
    Undoes a reducer with the same layout and method, reading any side information from the symbol
    itself.
  parameters:
  - cycle
  - method
  - *changes
  - id: weighted
    label: Reliabilities
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
    doc: >-
      adds an input for each carrier's signal-to-noise ratio, so that a faded carrier does not
      mislead, and an output that passes it on, moved as the data moved.
  - len_tag_key
  - skip
  inputs:
  - symbols
  - &weights {like: reliabilities, hide: '${ not weighted }'}
  - message method
  outputs: [symbols, *weights]
  make: papr.restorer(${layout}, ${method}, len_tag_key=${len_tag_key}, skip=${skip})
  callbacks: *follow
