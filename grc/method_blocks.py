# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that come from the table of methods, in the short form that generate.py reads."""

import inspect
from typing import Any

from gnuradio import papr
from gnuradio.papr.blocks import companion

Spec = dict[str, Any]

# GRC's search reads only labels and IDs, so these have the words that the papers use.
LABELS = {
    "slm": "Selected mapping (SLM)",
    "pts": "Partial transmit sequences (PTS)",
    "tone_reservation": "Tone reservation (adaptive scaling)",
    "ce_sign": "CE sign selection (cross-entropy)",
}
# Parameters that only the planning of a layout reads.
PLANNING = {"reserve", "tone_sets", "per_edge", "share"}
# And those that only the restorer reads.
RESTORING = {"cancellations", "expansions"}
# For a parameter that counts only with some values of the others, when it does.
CONDITIONS = {
    ("slm", "share"): "{signalling} != 'side'",
    ("pts", "share"): "{signalling} != 'side'",
    ("ce_sign", "max_samples"): "{growth}",
    ("companding", "mu"): "{law} == 'mu_law'",
    ("companding", "degree"): "{law} != 'mu_law'",
    ("deep_notch", "evm_db"): "{clipping} != 'none'",
    ("power_adjust", "sigma"): "{distribution} == 'gaussian'",
}
SPELLINGS = {"db": "(dB)", "evm": "EVM", "backoff": "Back-off", "oversample": "Oversampling"}


def method_parameter(row: papr.Parameter) -> Spec:
    label = " ".join(SPELLINGS.get(word, word.title()) for word in row.name.split("_"))
    common = {"id": row.name, "label": label, "default": repr(row.default), "doc": row.summary}
    if row.name == "search_oversample":
        common["hide"] = "part"
    if row.type is str:
        return {**common, "dtype": "string", "suggestions": row.choices}
    limits = f"{row.minimum} <= {row.name} <= {row.maximum}"
    return {**common, "dtype": "int" if row.type is int else "real", "assert": limits}


def shown_if(field: Spec, conditions: list[str]) -> Spec:
    if not conditions:
        return field
    return {
        **field,
        "hide": f"${{ {field.get('hide', 'none')!r} if {' and '.join(conditions)} else 'all' }}",
    }


def conditions(info: papr.MethodInfo, row: papr.Parameter, prefix: str = "") -> list[str]:
    ids = {each.name: prefix + each.name for each in info.parameters}
    condition = CONDITIONS.get((info.name, row.name))
    return [f"({condition.format(**ids)})"] if condition else []


def reducer_field(info: papr.MethodInfo, row: papr.Parameter) -> Spec:
    needed = conditions(info, row)
    if row.name == "share":
        needed.append("(COMPANION.plans_layout() or getattr(layout, 'free_signs', None) is None)")
    elif row.name in PLANNING and (info.name, row.name) != ("deep_notch", "reserve"):
        needed.append("COMPANION.plans_layout()")
    elif row.name in RESTORING:
        needed.append("COMPANION.is_followed()")
    return shown_if(method_parameter(row), needed)


def variable_field(info: papr.MethodInfo, row: papr.Parameter) -> Spec:
    prefix = f"{info.name}_"
    field = method_parameter(row) | {"id": prefix + row.name, "heading": f"{info.name}, "}
    field.pop("assert", None)  # the value fails instead, and only for the chosen method
    return shown_if(field, [f"method == {info.name!r}", *conditions(info, row, prefix)])


def method_variable() -> Spec:
    infos = [papr.method_info(name) for name in papr.methods()]
    choice = {
        "id": "method",
        "label": "Method",
        "dtype": "enum",
        "default": "slm",
        "options": [*(info.name for info in infos), "text"],
        "option_labels": [*(f"{info.name}: {info.title}" for info in infos), "A chain or variable"],
        "doc": "its own fields appear below. They can change while running.",
    }
    text = {
        "id": "text",
        "label": "Text",
        "dtype": "${ COMPANION.method_dtype('text') }",
        "default": "cg_sign+tone_reservation",
        "doc": "a method's string, or a variable that holds one, such as a QT GUI Chooser's.",
    }
    # A backslash joins a template's lines.
    lines = ["papr.expand_method(\\", "% if method == 'text':", "${text}\\"]
    for info in infos:
        lines += [f"% elif method == {info.name!r}:", stage_template(info, f"{info.name}_") + "\\"]
    return {
        "id": "variable_papr_method",
        "label": "PAPR Method",
        "flags": ["show_id", "python"],
        "doc": "Chooses the method once, for every block whose Method says auto: the layout, "
        "mapper, reducer, restorer, modulator, demodulator and link profile.",
        "parameters": [
            choice,
            shown_if(text, ["method == 'text'"]),
            *(variable_field(info, row) for info in infos for row in info.parameters),
        ],
        "value": "${ papr.expand_method(text if method == 'text' else "
        "COMPANION.method_text(method, locals())) }",
        "variable": "\n".join([*lines, "% endif", ")"]),
    }


def stage_template(info: papr.MethodInfo, prefix: str = "") -> str:
    fields = {prefix + row.name: f"${{{prefix}{row.name}}}" for row in info.parameters}
    return companion.method_code(info.name, fields, prefix)


def method_block(info: papr.MethodInfo) -> Spec:
    own = [row.name for row in info.parameters]
    shared = ["len_tag_key", "skip", "threads"]
    ids = own + shared
    if "amplifier" in inspect.signature(getattr(papr, info.name)).parameters:
        shared.append("aimed_amplifier")
        ids.append("amplifier")
    keywords = ", ".join(f"{name}=${{{name}}}" for name in ids)
    return {
        "id": f"papr_{info.name}",
        "label": LABELS.get(info.name, info.title),
        "doc": f"{info.summary}\n\nIf this is the only reducer by name and there is no PAPR Method "
        "block, every Method that says auto follows it. Otherwise plan the layout, and set the "
        f"PAPR Restorer, for '{info.name}' with the same parameters.\n\nSource: {info.source}",
        "parameters": ["cycle", *(reducer_field(info, row) for row in info.parameters), *shared],
        "inputs": ["symbols"],
        "outputs": ["symbols"],
        "make": f"papr.{info.name}(${{layout}}, {keywords})",
        "callbacks": [f"set_method({stage_template(info)})"] if own else [],
    }
