# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes GRC's block files into a directory, from blocks/*.yml and the table of methods.

Each file in blocks/ is a category. Its blocks are in GRC's format, with these short cuts:

    doc         of the block and of each parameter; joined into its documentation
    parameters  an id from parameters.yml, or a mapping that adds to one or stands alone
      auto      what the field finds on the canvas by default; its `default` serves if there is none
      suggestions  values to pick from, besides which anything may be typed
      dtype     may be carriers, which are typed as 30:61 or in Python
    inputs, outputs  a name from PORTS, {like: that name, ...}, or "message ID"
    make        the constructor's call, which GRC also tries, to report the library's own errors
    uses        the modules of GNU Radio, besides papr, that the call needs
    trial       a quicker call to try in its place
    callbacks   calls made when a variable changes; {call, when} makes one conditional
    setters     callbacks that are also called once after the constructor
    widget      true for a Qt sink, which gets a GUI hint and has its qwidget() placed by it
    variable    in place of make, the value of a variable block

COMPANION in an expression is python/papr/blocks/companion.py.
"""

import re
import sys
from pathlib import Path
from typing import Any, Callable

import yaml
from gnuradio import papr
from gnuradio.papr.blocks import companion
from method_blocks import Spec, method_block, method_variable

HERE = Path(__file__).parent
SHARED: dict[str, Spec] = yaml.safe_load((HERE / "parameters.yml").read_text(encoding="utf-8"))
VECTOR = "${ (layout if hasattr(layout, 'fft_len') else layout[0]).fft_len }"
PORTS: dict[str, Spec] = {
    "bytes": {"dtype": "byte"},
    "samples": {"dtype": "complex"},
    "symbols": {"dtype": "complex", "vlen": VECTOR},
    "reliabilities": {"dtype": "float", "vlen": VECTOR, "label": "snr", "optional": True},
}
CATALOGUE = HERE.parent / "lib" / "core" / "methods" / "catalogue"
# A folder of the block tree for each folder of the catalogue.
FAMILIES = {
    "selection": "Selection and Scrambling",
    "reservation": "Tone Reservation",
    "clipping": "Clipping",
    "signs": "Sign Selection",
    "sidelobes": "Notches",
    "joint": "Peaks and Sidelobes",
}
# GRC sorts its tree by name, so this folder comes first.
FIRST_FOLDER = "Basics"
BASICS = {
    "variable_papr_method",
    "variable_papr_layout",
    *(f"papr_{name}" for name in ("mapper", "sspa", "probe")),
    *(f"papr_{name}" for name in ("slm", "pts", "tone_reservation", "ce_sign", "cg_sign")),
}
FOLDERS = {"amplifiers": "Power Amplifiers"}
# GRC evaluates some of a new block's fields before its imports.
COMPANION = "__import__('gnuradio.papr').papr._companion"
SUGGESTIONS = {
    "method": [companion.AUTO, *papr.methods()],
    "constellation": [*papr.CONSTELLATIONS, None],
    "mapping": ["plain", "balance", "rudin_shapiro", "rudin_shapiro:length=8,signs=optimised"],
    "modulation": list(papr.CONSTELLATIONS),
}


def suggest(values: Any) -> Spec:
    """A list to pick from. Unlike an enum, it takes a variable and never hides a wrong value."""
    return {"options": [repr(v) for v in values], "option_labels": [str(v) for v in values]}


def parameter(spec: str | Spec) -> Spec:
    own = {"id": spec} if isinstance(spec, str) else spec
    if own.get("dtype") == "enum":
        return dict(own)
    shared = SHARED.get(own["id"], {})
    merged = {**shared, **own, "id": shared.get("id", own["id"])}
    if values := merged.pop("suggestions", SUGGESTIONS.get(own["id"])):
        merged = suggest(values) | merged
    if merged.get("dtype") == "carriers":
        merged["dtype"] = f"${{ COMPANION.carriers_dtype({merged['id']!r}) }}"
    return merged


def make_automatic(description: Spec, name: str, kind: str, otherwise: str) -> None:
    """Has a block's expressions and templates resolve a field that says 'auto'."""
    arguments = f"{name}, {kind!r}, {otherwise!r}"
    field = next(each for each in description["parameters"] if each["id"] == name)
    field["default"] = repr(companion.AUTO)

    def resolving(text: str) -> str:
        if not (text.startswith("${") and re.search(rf"(?<!['.])\b{name}\b", text)):
            return text
        return f"${{ ({name} := COMPANION.value({arguments}), {text[2:-1].strip()})[-1] }}"

    for key in ("value", "parameters", "inputs", "outputs", "asserts"):
        if key in description:
            description[key] = each_text(description[key], resolving)
    description["templates"] = each_text(
        description["templates"],
        lambda text: text.replace(f"${{{name}}}", f"${{ COMPANION.code({arguments}) }}"),
    )


def each_text(tree: Any, change: Callable[[str], str]) -> Any:
    if isinstance(tree, dict):
        return {key: each_text(value, change) for key, value in tree.items()}
    if isinstance(tree, list):
        return [each_text(value, change) for value in tree]
    return change(tree) if isinstance(tree, str) else tree


def port(spec: str | Spec) -> Spec:
    own = {"like": spec} if isinstance(spec, str) else dict(spec)
    kind, _, name = own.pop("like").partition(" ")
    if kind == "message":
        return {"domain": "message", "id": name, "optional": True}
    return {"domain": "stream", **PORTS[kind], **own}


def as_python(template: str) -> str:
    return re.sub(r"\$\{(\w+)\}", r"\1", template)


def conditional(spec: str | Spec, ids: list[str], prefix: str = "") -> str:
    """The template of a call. In a template's own code, a parameter is called for its value."""
    if isinstance(spec, str):
        return prefix + spec
    when = re.sub(rf"(?<!')\b({'|'.join(ids)})\b", r"\1()", spec["when"])
    return f"% if {when}:\n{prefix}{spec['call']}\n% endif"


def trial(spec: Spec) -> list[Spec]:
    """Hidden parameters that fail, with the library's message, where the flowgraph would.

    A failed assert shows only its own text, but GRC quotes the exception from a `dtype`. That is
    evaluated before a new block's imports, so the package comes in as a parameter too.
    """
    setters = [f"{each['when']} and made.{each['call']}" for each in spec.get("setters", [])]
    steps = as_python(", ".join([f"made := {spec.get('trial', spec['make'])}", *setters]))
    return [
        {"id": "papr", "dtype": "raw", "default": "papr", "hide": "all"},
        {"id": "check", "dtype": f"${{ ({steps}, 'raw')[-1] }}", "hide": "all"},
    ]


def templates(spec: Spec, ids: list[str]) -> Spec:
    imports = {
        "imports": "\n".join(f"from gnuradio import {m}" for m in [*spec.get("uses", []), "papr"])
    }
    if "variable" in spec:
        value = "\\\n" + spec["variable"]
        var_make, callback = "self.${id} = ${id} = " + value, f"self.set_${{id}}({value})"
        return {**imports, "var_make": var_make, "callbacks": [callback]}
    setters = spec.get("setters", [])
    make = [spec["make"], *(conditional(setter, ids, "self.${id}.") for setter in setters)]
    if spec.get("widget"):
        make.append("${ gui_hint() % ('self.%s.qwidget()' % id) }")
    callbacks = [conditional(call, ids) for call in spec.get("callbacks", []) + setters]
    return {**imports, "make": "\n".join(make), "callbacks": callbacks}


def block(spec: Spec, category: str) -> Spec:
    hint = ["gui_hint"] if spec.get("widget") else []
    parameters = [parameter(each) for each in spec["parameters"] + hint]
    manual = [spec["doc"]]
    for each in parameters:
        manual.append(f"{each.pop('heading', '')}{each['label']}: {each.pop('doc')}")
    asserts = [f"${{ {each.pop('assert')} }}" for each in parameters if "assert" in each]
    automatic = [
        (each["id"], each.pop("auto"), each["default"]) for each in parameters if "auto" in each
    ]
    description = {
        "category": f"[PAPR]/{FIRST_FOLDER if spec['id'] in BASICS else category}",
        "flags": ["python", "need_qt_gui"] if hint else ["python"],
        **{key: spec[key] for key in ("id", "label", "flags", "value") if key in spec},
        "parameters": parameters + (trial(spec) if "make" in spec else []),
        **{side: [port(each) for each in spec.get(side, [])] for side in ("inputs", "outputs")},
        "asserts": asserts,
        "templates": templates(spec, [each["id"] for each in parameters]),
        "documentation": "\n\n".join(manual),
        "file_format": 1,
    }
    for field in automatic:
        make_automatic(description, *field)
    return dict(each_text(description, lambda text: text.replace("COMPANION", COMPANION)))


def main(directory: Path) -> None:
    blocks = [
        block(spec, FOLDERS.get(path.stem, path.stem.title()))
        for path in sorted(HERE.glob("blocks/*.yml"))
        for spec in yaml.safe_load(path.read_text(encoding="utf-8"))
    ]
    blocks.append(block(method_variable(), FIRST_FOLDER))
    folders = {source.stem: source.parent.name for source in CATALOGUE.glob("*/*.c")}
    for name in sorted(papr.methods().keys() - {"none"}):
        category = f"Methods by Name/{FAMILIES[folders[name]]}"
        blocks.append(block(method_block(papr.method_info(name)), category))
    directory.mkdir(parents=True, exist_ok=True)
    for stale in directory.glob("*papr_*.block.yml"):
        stale.unlink()
    for each in blocks:
        text = yaml.safe_dump(each, sort_keys=False, width=100)
        (directory / f"{each['id']}.block.yml").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
