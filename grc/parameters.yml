# SPDX-License-Identifier: GPL-3.0-or-later
# Parameters that several blocks share. A block lists them by id.

layout: &layout
  label: Layout
  dtype: raw
  default: layout
  auto: layout
  hide: part
  assert: isinstance(layout, papr.Layout)
  doc: >-
    the ID of an NC-OFDM Layout block, or any papr.Layout; auto takes the only one, or else the one
    whose ID is layout.

cycle:
  <<: *layout
  id: layout
  assert: isinstance(layout, papr.Layout) or isinstance(layout[0], papr.Layout)
  doc: >-
    auto, the ID of an NC-OFDM Layout block, or any papr.Layout. A list of them is a cycle, with one
    for each symbol in turn. It restarts with each packet, after the skipped symbols.

method:
  label: Method
  dtype: string
  default: "'slm'"
  auto: method
  doc: >-
    auto takes that of the PAPR Method block, or else of the only reducer by name. Or give
    a name such as 'slm', with parameters as in 'slm:candidates=8', or a chain such as
    'cg_sign+tone_reservation'. The command gr_papr methods lists them.

frame_symbols:
  label: Frame Symbols
  dtype: int
  default: 16
  hide: ${ 'all' if len_tag_key else 'part' }
  doc: the symbols in a frame of an untagged stream; the same at both ends.

len_tag_key:
  label: Length Tag Key
  dtype: string
  default: "''"
  hide: ${ 'none' if len_tag_key else 'part' }
  doc: the tag that starts each packet and holds its length; empty for a continuous stream.

skip:
  label: Skip Symbols
  dtype: int
  default: 0
  hide: ${ 'none' if skip else 'part' }
  doc: leading symbols of each packet, such as sync words, that pass unchanged.

threads:
  label: Threads
  dtype: int
  default: 1
  hide: part
  doc: how many share the work. The output is the same for any number.

aimed_amplifier:
  id: amplifier
  label: Amplifier
  dtype: raw
  default: None
  hide: ${ 'part' if amplifier is None else 'none' }
  doc: >-
    the one that deep_notch aims at: a model's file, a preset or a text such as
    'rapp:smoothness=2', in quotes. With None it expects the Rapp curve in its own parameters.

gui_hint:
  label: GUI Hint
  dtype: gui_hint
  hide: part
  doc: where the plot goes, as for the stock sinks, such as tabs@0:row,column,row_span,column_span.
