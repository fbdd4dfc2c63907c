# SPDX-License-Identifier: GPL-3.0-or-later

- id: variable_papr_profile
  label: NC-OFDM Link Profile
  flags: [show_id, python]
  doc: >-
    What both ends of a link agree on. The transmitter and the receiver find it by themselves.
    Carriers are inclusive ranges, as in 30:61,70:75 or [(30, 61), (70, 75)], and DC is left empty.
  parameters:
  - id: mode
    label: Source
    dtype: enum
    options: [fields, file]
    option_labels: [Fields, File]
    hide: part
    doc: the fields below, or a profile's JSON file.
  - id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if mode == 'file' else 'all' }
    doc: as papr.Profile.save() writes it. It is read again whenever the flowgraph starts.
  - &shown
    id: fft_len
    label: FFT Length
    dtype: int
    default: 256
    hide: ${ 'none' if mode == 'fields' else 'all' }
    doc: an even number of carriers.
  - <<: *shown
    id: band
    label: Band
    dtype: carriers
    default: None
    doc: every carrier that the link may use; None means ±100 of every 256.
  - <<: *shown
    id: avoid
    label: Avoid
    dtype: carriers
    default: ()
    doc: the transmitter's first mask. The receiver learns it from the air.
  - <<: *shown
    id: modulation
    label: Modulation
    dtype: string
    default: "'qpsk'"
    doc: the constellation of the payload.
  - <<: *shown
    id: fec
    label: Coding
    dtype: string
    default: "'none'"
    options: ["'none'", "'cc'", "'ldpc:1/2'", "'ldpc:2/3'", "'ldpc:3/4'", "'ldpc:5/6'"]
    option_labels: [none, cc, 'ldpc:1/2', 'ldpc:2/3', 'ldpc:3/4', 'ldpc:5/6']
    doc: none, cc for a convolutional code of rate 1/2, or an LDPC code by its rate.
  - id: method
    default: "'none'"
    auto: link_method
    hide: ${ 'none' if mode == 'fields' else 'all' }
    doc: auto takes that of the PAPR Method block, or none. Or give a string such as 'slm'.
  - <<: *shown
    id: oversample
    label: Oversampling
    default: 1
    doc: the transmitter's sample rate over the width of all the FFT's carriers.
  - &tucked
    id: cp_len
    label: Prefix Length
    dtype: raw
    default: None
    hide: ${ 'part' if mode == 'fields' else 'all' }
    doc: samples of cyclic prefix; None means an eighth of the FFT Length.
  - <<: *tucked
    id: mapping
    label: Mapping
    dtype: string
    default: "'plain'"
    doc: how bits get onto the data carriers. All but plain trade rate for lower peaks.
  - <<: *tucked
    id: rolloff
    label: Roll-off
    dtype: int
    default: 0
    doc: samples of raised-cosine overlap, added between symbols.
  - <<: *tucked
    id: guard
    label: Guard
    dtype: int
    default: 4
    doc: all but this many carriers at each edge of an avoided run are protected.
  - <<: *tucked
    id: packet_bytes
    label: Packet Bytes
    dtype: int
    default: 500
    hide: ${ 'part' if mode == 'fields' and packet_bytes != 500 else 'all' }
    doc: the size for programs that cut a stream into packets. The blocks take any size.
  - <<: *tucked
    id: backoff_db
    label: Back-off (dB)
    doc: the mean power below full scale; None chooses just over the peaks that the method leaves.
  - <<: *tucked
    id: frame_version
    label: Frame Version
    doc: 2 tells the receiver each frame's modulation and coding; None means 2 with LDPC, else 1.
  value: >-
    ${ papr.Profile.load(path) if mode == 'file' else
    papr.Profile(fft_len=fft_len, band=band, avoid=avoid, modulation=modulation, fec=fec,
    method=method, oversample=oversample, cp_len=cp_len, rolloff=rolloff, guard=guard,
    packet_bytes=packet_bytes, backoff_db=backoff_db, mapping=mapping,
    frame_version=frame_version) }
  # Keywords are quoted, because GRC takes a bare one for the flowgraph's variable of that name.
  variable: |-
    % if mode == 'file':
    papr.Profile.load(${path}
    % else:
    papr.Profile(**{
        'fft_len': ${fft_len}, 'band': ${band}, 'avoid': ${avoid}, 'modulation': ${modulation},
        'fec': ${fec}, 'method': ${method}, 'oversample': ${oversample}, 'cp_len': ${cp_len},
        'rolloff': ${rolloff}, 'guard': ${guard}, 'packet_bytes': ${packet_bytes},
        'backoff_db': ${backoff_db}, 'mapping': ${mapping}, 'frame_version': ${frame_version}}
    % endif
    )

- id: papr_transmitter
  label: NC-OFDM Transmitter
  doc: >-
    Sends each PDU as a frame with a preamble, a header and a checksum. A new mask, from a message
    or the profile's Avoid, applies from the next frame. If it leaves too few carriers the
    transmitter falls silent, says so on status, and keeps its PDUs. With version 2 of the frame, a
    message to mode such as "16qam ldpc:3/4" sets the modulation and coding; a PDU's tx_mode, its own.
  parameters:
  - &profile
    id: profile
    label: Profile
    dtype: raw
    default: profile
    auto: profile
    hide: part
    assert: isinstance(profile, papr.Profile)
    doc: >-
      the ID of an NC-OFDM Link Profile block, or any papr.Profile; auto takes the only one, or else
      the one whose ID is profile. If there is a PAPR Method block, the profile's method can change
      while running; the frames then on their way are lost.
  - id: len_tag_key
    doc: >-
      makes each frame a burst with this length tag, tx_sob and tx_eob; empty for no bursts. Leave a
      UHD sink's TSB tag name empty, or a packet without tx_time keeps the last one's.
  - id: idle_zeros
    label: When Idle
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Send nothing, Send zeros]
    doc: zeros keep the stream going, as a Soapy sink or a simulated channel wants.
  - id: gap
    label: Gap
    dtype: int
    default: 0
    hide: ${ 'none' if gap else 'part' }
    doc: zero samples after each frame.
  - id: queue_limit
    label: Queue Limit
    dtype: int
    default: 65536
    hide: part
    assert: 1 <= queue_limit <= 16777216
    doc: the PDUs that may wait; more are dropped and logged.
  - threads
  - aimed_amplifier
  inputs: [message pdus, message mask, message mode]
  outputs: [samples, message status]
  make: >-
    papr.transmitter(${profile}, len_tag_key=${len_tag_key}, gap=${gap},
    idle_zeros=${idle_zeros}, threads=${threads}, amplifier=${amplifier})
  setters:
  - {call: 'set_queue_limit(${queue_limit})', when: 'True'}
  # The profile has been checked, and measuring its method's peaks is too slow for every edit.
  trial: >-
    papr.transmitter(papr.Profile(fft_len=32), len_tag_key=len_tag_key, gap=gap,
    idle_zeros=idle_zeros, threads=threads, amplifier=amplifier)
  callbacks:
  # GRC does not see a variable that has a dot after it.
  - set_mask((${profile}).avoided)
  - &follow_method {call: 'set_method((${profile}).method)', when: COMPANION.has_method_block()}

- id: papr_receiver
  label: NC-OFDM Receiver
  doc: >-
    Finds a transmitter's frames and follows its mask. Intact packets leave on pdus, with their
    SNR, EVM and offsets; of the others only these figures leave, on damaged. fastest_mode gives
    the fastest modulation and coding that the channel would carry, as a transmitter's mode takes it.
    symbols sends each frame's equalised data carriers as a PDU, for a QT GUI Constellation Sink of
    the type Complex Message.
  parameters:
  - *profile
  - id: oversample
    label: Oversampling
    dtype: raw
    default: None
    hide: ${ 'part' if oversample is None else 'none' }
    doc: that of the input; None means the profile's.
  inputs: [samples]
  outputs: [message pdus, message damaged, message mask, message fastest_mode, message symbols]
  make: papr.receiver(${profile}, oversample=${oversample})
  callbacks: [*follow_method]
