# SPDX-License-Identifier: GPL-3.0-or-later
# The enums hold the names of gr-dtv's constants, as the stock blocks' do.

- id: papr_dvbt2_paprtr_cc
  label: DVB-T2 Tone Reservation
  doc: >-
    Takes the place of gr-dtv's Tone Reservation PAPR block, after the pilot generator, and lowers
    the peaks of the oversampled signal with the same tones. Set the mode as in the pilot generator.
  parameters:
  - id: carriermode
    label: Extended Carrier Mode
    dtype: enum
    options: [CARRIERS_NORMAL, CARRIERS_EXTENDED]
    option_labels: [Normal, Extended]
    doc: extended carriers exist from 8K up.
  - id: fftsize
    label: FFT Size
    dtype: enum
    options: [FFTSIZE_1K, FFTSIZE_2K, FFTSIZE_4K, FFTSIZE_8K, FFTSIZE_8K_T2GI, FFTSIZE_16K,
      FFTSIZE_16K_T2GI, FFTSIZE_32K, FFTSIZE_32K_T2GI]
    option_labels: [1K, 2K, 4K, 8K, 8K DVB-T2 GI, 16K, 16K DVB-T2 GI, 32K, 32K DVB-T2 GI]
    option_attributes:
      vlength: [1024, 2048, 4096, 8192, 8192, 16384, 16384, 32768, 32768]
    doc: also the length of the ports' vectors.
  - id: pilotpattern
    label: Pilot Pattern
    dtype: enum
    options: [PILOT_PP1, PILOT_PP2, PILOT_PP3, PILOT_PP4, PILOT_PP5, PILOT_PP6, PILOT_PP7, PILOT_PP8]
    option_labels: [PP1, PP2, PP3, PP4, PP5, PP6, PP7, PP8]
    doc: the tones move with the scattered pilots.
  - id: guardinterval
    label: Guard Interval
    dtype: enum
    options: [GI_1_32, GI_1_16, GI_1_8, GI_1_4, GI_1_128, GI_19_128, GI_19_256]
    option_labels: [1/32, 1/16, 1/8, 1/4, 1/128, 19/128, 19/256]
    doc: with the pilot pattern, it decides whether a frame has a closing symbol.
  - id: numdatasyms
    label: Number of Data Symbols
    dtype: int
    default: 100
    assert: numdatasyms >= 1
    doc: in a frame, after the P2 symbols.
  - id: paprmode
    label: PAPR Mode
    dtype: enum
    default: PAPR_TR
    options: [PAPR_OFF, PAPR_ACE, PAPR_TR, PAPR_BOTH]
    option_labels: [Off (1.3.1 P2 Only), Active Constellation Extension, Tone Reservation,
      Both ACE and TR]
    doc: only tones are filled; as in gr-dtv, no constellation is extended.
  - id: version
    label: Specification Version
    dtype: enum
    options: [VERSION_111, VERSION_131]
    option_labels: [1.1.1, 1.3.1]
    doc: 1.3.1 fills the tones of P2 symbols even when the mode is Off.
  - id: preamble
    label: Preamble
    dtype: enum
    options: [PREAMBLE_T2_SISO, PREAMBLE_T2_MISO, PREAMBLE_T2_LITE_SISO, PREAMBLE_T2_LITE_MISO]
    option_labels: [T2 SISO, T2 MISO, T2-Lite SISO, T2-Lite MISO]
    hide: part
    doc: some modes have a closing symbol only with MISO.
  - id: vclip
    label: Vclip
    dtype: real
    default: 2.55
    assert: 1 <= vclip <= 10
    doc: peaks over this many times the RMS amplitude are cancelled.
  - id: iterations
    label: Iterations
    dtype: int
    default: 4
    assert: 1 <= iterations <= 1000
    doc: each works on all the peaks at once, so a few are enough.
  - {id: threads, assert: 1 <= threads <= 64}
  inputs: &samples [{like: samples, vlen: '${ fftsize.vlength }'}]
  outputs: *samples
  uses: [dtv]
  make: >-
    papr.dvbt2_paprtr_cc(dtv.${carriermode}, dtv.${fftsize}, dtv.${pilotpattern},
    dtv.${guardinterval}, ${numdatasyms}, dtv.${paprmode}, dtv.${version}, ${vclip}, ${iterations},
    preamble=dtv.${preamble}, threads=${threads})
  # The constructor runs a flowgraph, which is too slow to try at every edit.
  trial: None
