# SPDX-License-Identifier: GPL-3.0-or-later

- id: variable_papr_layout
  label: NC-OFDM Layout
  flags: [show_id, python]
  doc: >-
    Says what each carrier is for, and which constellation and pulse it is sent with. The other
    blocks find it by themselves. Carriers run from -FFT Length/2 to FFT Length/2 - 1, and are
    typed as inclusive ranges, such as 30:61,70, or as any iterable of integers in Python.
  parameters:
  - id: mode
    label: Carriers
    dtype: enum
    options: [planned, explicit]
    option_labels: [Planned, Explicit]
    hide: part
    doc: planned shares a band out among the roles that a method needs; explicit names each role.
  - {id: fft_len, label: FFT Length, dtype: int, default: 256, doc: an even number of carriers.}
  - &planned
    id: band
    label: Band
    dtype: carriers
    default: '-100:-1,1:100'
    hide: ${ 'none' if mode == 'planned' else 'all' }
    doc: the carriers that may be used. Leave out 0 for a radio that leaks at DC.
  - {<<: *planned, id: avoid, label: Avoid, default: (), doc: carriers left to other users.}
  - <<: *planned
    id: guard
    label: Guard
    dtype: int
    default: 0
    doc: all but this many carriers at each edge of an avoided run are protected.
  - {id: method, hide: "${ 'none' if mode == 'planned' else 'all' }"}
  - &explicit
    id: data
    label: Data
    dtype: carriers
    default: '-100:-1,1:100'
    hide: ${ 'none' if mode == 'explicit' else 'all' }
    doc: carriers of data.
  - {<<: *explicit, id: pilots, label: Pilots, default: (), doc: carriers of known values.}
  - {<<: *explicit, id: reserved, label: Reserved, default: (), doc: carriers that cancel peaks.}
  - <<: *explicit
    id: side
    label: Side
    default: ()
    doc: carriers that tell the restorer what the reducer chose.
  - {<<: *explicit, id: cancel, label: Cancel, default: (), doc: carriers that cancel sidelobes.}
  - <<: *explicit
    id: free_signs
    label: Free Signs
    default: None
    doc: data carriers whose sign carries no data, and which a sign method may flip.
  - id: protected
    label: Protected
    dtype: carriers
    default: ()
    hide: part
    doc: empty carriers into which leakage is minimised.
  - id: constellation
    label: Constellation
    dtype: raw
    default: "'qpsk'"
    doc: a quoted name, or None for symbols that another mapper made.
  - id: mapping
    label: Mapping
    dtype: string
    default: "'plain'"
    hide: ${ 'part' if mapping == 'plain' else 'none' }
    doc: how the mapper puts bits on the data carriers. All but plain trade rate for lower peaks.
  - {id: cp_len, label: Prefix Length, dtype: int, default: 32, doc: samples of cyclic prefix.}
  - id: rolloff
    label: Roll-off
    dtype: int
    default: 0
    doc: samples of raised-cosine overlap, added between symbols.
  - id: oversample
    label: Oversampling
    dtype: int
    default: 4
    doc: a symbol lasts (FFT Length + Prefix Length + Roll-off) times this many samples.
  value: >-
    ${ papr.Layout.plan(fft_len, band, avoid=avoid, guard=guard, method=method,
    protected=protected, constellation=constellation, cp_len=cp_len, rolloff=rolloff,
    oversample=oversample, mapping=mapping) if mode == 'planned' else
    papr.Layout(fft_len, data, pilots=pilots, reserved=reserved, side=side, cancel=cancel,
    free_signs=free_signs, protected=protected, constellation=constellation, cp_len=cp_len,
    rolloff=rolloff, oversample=oversample, mapping=mapping) }
  # Keywords are quoted, because GRC takes a bare one for the flowgraph's variable of that name.
  variable: |-
    % if mode == 'planned':
    papr.Layout.plan(${fft_len}, ${band}, **{
        'avoid': ${avoid}, 'guard': ${guard}, 'method': ${method},
    % else:
    papr.Layout(${fft_len}, ${data}, **{
        'pilots': ${pilots}, 'reserved': ${reserved}, 'side': ${side}, 'cancel': ${cancel},
        'free_signs': ${free_signs},
    % endif
        'protected': ${protected}, 'constellation': ${constellation}, 'mapping': ${mapping},
        'cp_len': ${cp_len}, 'rolloff': ${rolloff}, 'oversample': ${oversample}})

- id: papr_mapper
  label: NC-OFDM Mapper
  doc: >-
    Scrambles bytes and puts them on the data carriers, with pilots. A new layout, mask or method,
    from a variable or a message, takes effect at the next frame and travels on as a tag. A mask
    that cannot be served gives silence, and the input waits.
  parameters:
  - layout
  - {id: method, default: "'none'", doc: 'the reducer''s method, which a mask is planned for.'}
  - id: mask
    label: Mask
    dtype: carriers
    default: None
    hide: ${ 'part' if mask is None else 'none' }
    doc: >-
      carriers to avoid, such as 30:61 or (). None sends the layout as it is. A mask,
      from here or from the port, outlasts changes of the layout's and the method's variables.
  - id: band
    label: Band
    dtype: carriers
    default: None
    hide: ${ 'part' if band is None else 'none' }
    doc: the carriers that a mask is taken out of; None means the layout's active ones.
  - id: guard
    label: Guard
    dtype: int
    default: 0
    hide: ${ 'none' if guard else 'part' }
    doc: all but this many carriers at each edge of a masked run are protected.
  - frame_symbols
  - len_tag_key
  inputs: [bytes, message layout, message mask, message method]
  outputs: [symbols]
  make: >-
    papr.mapper(${layout}, method=${method}, band=${band}, guard=${guard},
    frame_symbols=${frame_symbols}, len_tag_key=${len_tag_key})
  setters:
  - {call: 'set_mask(${mask})', when: mask is not None}
  callbacks: ['configure(${layout}, ${method})']

- id: papr_demapper
  label: NC-OFDM Demapper
  doc: Undoes the mapper, following its layout tags.
  parameters:
  - layout
  - id: soft
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Bytes, Soft bits]
    doc: >-
      bytes, or a log-likelihood ratio for each bit, positive for a one. Soft bits are weighted
      by each carrier's signal-to-noise ratio if the second input is connected.
  - frame_symbols
  - len_tag_key
  inputs:
  - symbols
  - {like: reliabilities, hide: '${ not soft }'}
  outputs:
  - {like: bytes, dtype: "${ 'float' if soft else 'byte' }"}
  make: >-
    papr.demapper(${layout}, soft=${soft}, frame_symbols=${frame_symbols},
    len_tag_key=${len_tag_key})

- id: papr_modulator
  label: NC-OFDM Modulator
  doc: >-
    Turns symbols into samples: oversampled inverse FFT, prefix and roll-off. Samples beyond full
    scale are limited and counted. With a length tag each packet is a burst, marked by tx_sob and
    tx_eob as a UHD sink wants; a Soapy sink wants no length tag.
  parameters: &pulse
  - layout
  - id: backoff_db
    label: Back-off (dB)
    dtype: raw
    default: None
    doc: >-
      the mean power below full scale; None chooses just over the peaks that the method leaves.
  - id: method
    default: "'none'"
    hide: ${ 'none' if backoff_db is None else 'all' }
    doc: the method that the back-off is chosen for.
  - len_tag_key
  inputs: [symbols]
  outputs: [samples]
  make: >-
    papr.modulator(${layout}, backoff_db=${backoff_db}, method=${method},
    len_tag_key=${len_tag_key})
  # Choosing a back-off reduces hundreds of symbols, which is too slow for every edit.
  trial: &quick >-
    papr.restorer(layout, method) if backoff_db is None else
    papr.demodulator(layout, backoff_db=backoff_db)
  callbacks: &backoff
  - {call: 'set_backoff_db(${backoff_db})', when: backoff_db is not None}

- id: papr_demodulator
  label: NC-OFDM Demodulator
  doc: >-
    Undoes a modulator with the same settings. The first sample must be the first of a symbol: it
    neither synchronises nor equalises.
  parameters: *pulse
  inputs: [samples]
  outputs: [symbols]
  make: >-
    papr.demodulator(${layout}, backoff_db=${backoff_db}, method=${method},
    len_tag_key=${len_tag_key})
  trial: *quick
  callbacks: *backoff
