# SPDX-License-Identifier: GPL-3.0-or-later

- &amplifier
  id: papr_soft_limiter
  label: Soft Limiter
  doc: An ideally linearised amplifier, of unit gain up to saturation and flat beyond.
  parameters:
  - &given
    id: given
    label: Saturation As
    dtype: enum
    options: [amplitude, measured, backoff]
    option_labels: [Amplitude, Back-off, Back-off from a Stated Power]
    doc: >-
      an amplitude, or a back-off from the input's mean power. The block measures that, without
      the zeros between bursts, unless you state it. All can change while running.
  - &saturation
    id: saturation
    label: Saturation
    dtype: real
    default: 1.0
    hide: ${ 'none' if given == 'amplitude' else 'all' }
    doc: the largest output amplitude.
  - &backoff
    id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: 6.0
    hide: ${ 'none' if given in ('measured', 'backoff') else 'all' }
    doc: the saturation power over the input power (IBO).
  - &power
    <<: *backoff
    id: input_power
    label: Input Power
    default: 1.0
    hide: ${ 'none' if given == 'backoff' else 'all' }
    doc: the input's mean power, which is 10 ** (-B / 10) after a modulator with back-off B.
  inputs: [samples, message saturation, message backoff_db]
  outputs: [samples]
  make: papr.soft_limiter(${saturation})
  setters:
  - &track {call: 'track_backoff_db(${backoff_db})', when: given == 'measured'}
  - {call: 'set_backoff_db(${backoff_db}, ${input_power})', when: given == 'backoff'}
  callbacks:
  - &set_saturation {call: 'set_saturation(${saturation})', when: given == 'amplitude'}

- <<: *amplifier
  id: papr_sspa
  label: Solid-State Amplifier (SSPA, Rapp)
  doc: Rapp's model of a solid-state power amplifier, of unit gain for small signals.
  parameters:
  - *given
  - *saturation
  - *backoff
  - *power
  - id: smoothness
    label: Smoothness
    dtype: real
    default: 3.0
    doc: Rapp's p. The larger it is, the sharper the knee.
  make: papr.sspa(${saturation}, ${smoothness})
  callbacks: [*set_saturation, 'set_smoothness(${smoothness})']

- <<: *amplifier
  id: papr_twt
  label: Travelling-Wave Tube
  doc: >-
    A tube amplifier of unit gain for small signals. It turns the phase as the amplitude grows,
    and its output falls again past saturation.
  make: papr.twt(${saturation})

- <<: *amplifier
  id: papr_power_amplifier
  label: Power Amplifier Model
  doc: >-
    An amplifier from a file of `gr_papr fit`, a preset or a model's text. A fitted model delays
    the stream and its tags by at most 12 samples, and holds at the sample rate of its capture.
  parameters:
  - id: model
    label: Model
    dtype: file_open
    default: 3gpp-gan-2ghz
    doc: a file, a preset that `gr_papr fit --help` lists, or a text such as rapp:smoothness=2.
  - <<: *given
    options: [amplitude, measured, backoff, model]
    option_labels: [Amplitude, Back-off, Back-off from a Stated Power, The Model's Own]
    doc: >-
      an amplitude or a back-off from the input's measured or stated power, with a gain of 1; or the model's
      own gain and saturation.
  - *saturation
  - *backoff
  - *power
  make: papr.power_amplifier(${model})
  setters:
  - *set_saturation
  - *track
  - {call: 'set_backoff_db(${backoff_db}, ${input_power})', when: given == 'backoff'}
  callbacks: []
