# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that take an emission mask share."""

import sys

from ..emission.presets import PRESETS
from ..emission.verdict import FAIL, INCOMPLETE, EmissionVerdict
from .exit_status import FAILED, PARTLY_MEASURED
from .output import print_paragraph

SUMMARY = f"a file, or {', '.join(PRESETS)}"


def print_caveats(*verdicts: EmissionVerdict) -> None:
    for reason in dict.fromkeys(each for verdict in verdicts for each in verdict.unmeasured):
        print_paragraph(f"The emission mask is not wholly measured, because {reason}.")
    for note in dict.fromkeys(each for verdict in verdicts for each in verdict.notes):
        print_paragraph(f"A note on the emission mask: {note}.")


def exit_unless_passed(outcome: str | None) -> None:
    if status := {FAIL: FAILED, INCOMPLETE: PARTLY_MEASURED}.get(outcome or ""):
        sys.stdout.flush()
        sys.exit(status)
