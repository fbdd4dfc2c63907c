# SPDX-License-Identifier: GPL-3.0-or-later

- id: papr_sensor
  label: Spectrum Sensor
  doc: >-
    Finds the carriers that others are using, and sends their mask to a transmitter or a mapper on
    its first decision and on each change. Send a message to reset after changing the radio's gain
    or frequency.
  parameters:
  - {id: fft_len, label: FFT Length, dtype: int, default: 256, doc: that of the link.}
  - {id: oversample, label: Oversampling, dtype: int, default: 1, doc: that of the input.}
  - {id: averages, label: Averages, dtype: int, default: 16, doc: the transforms in a decision.}
  - id: false_alarm
    label: False Alarms
    dtype: real
    default: 1e-6
    doc: the chance that noise passes for a signal, for each carrier and decision.
  - id: margin_db
    label: Margin (dB)
    dtype: real
    default: 0
    hide: ${ 'none' if margin_db else 'part' }
    doc: raises the threshold, for noise that is not quite flat.
  - {id: guard, label: Guard, dtype: int, default: 2, doc: carriers masked on each side of a signal.}
  - id: hold
    label: Hold
    dtype: int
    default: 16
    doc: the quiet decisions for which a carrier stays masked.
  - id: noise_db
    label: Noise (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if noise_db is None else 'none' }
    doc: the noise power in the whole sample rate; None to estimate it.
  - id: passband
    label: Passband
    dtype: real
    default: 0.8
    hide: ${ 'part' if noise_db is None else 'all' }
    doc: the middle share of the sample rate, from which the noise is estimated.
  - id: own_db
    label: Own Level (dB)
    dtype: raw
    default: None
    doc: >-
      louder input is taken for your own frames and skipped, so the transmitter must leave gaps.
      None if the sensor cannot hear it.
  - id: own_samples
    label: Own Samples
    dtype: int
    default: 1000000
    hide: ${ 'all' if own_db is None else 'part' }
    doc: your longest frame. Input that is loud for longer masks every carrier.
  inputs: [samples, message reset]
  outputs: [message mask]
  make: >-
    papr.sensor(${fft_len}, oversample=${oversample}, averages=${averages},
    false_alarm=${false_alarm}, margin_db=${margin_db}, guard=${guard}, hold=${hold},
    noise_db=${noise_db}, passband=${passband}, own_db=${own_db}, own_samples=${own_samples})
