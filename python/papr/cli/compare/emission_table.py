# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison's table for an emission mask."""

from ...emission.verdict import INCOMPLETE
from ...study.emission import REMEDIES
from ...study.results import Comparison, MethodResult
from ...transfer.rates import in_units
from ..emission import print_caveats
from ..output import print_paragraph, print_table
from .cells import cell


def _cells(result: MethodResult, backoff_db: float, in_dbm: bool) -> list[str]:
    assert result.emission and result.measured and result.measured.emission_margin_db
    verdict, most = result.emission.verdict, result.emission.most_power
    cells = [
        result.method,
        verdict.outcome,
        cell(result.measured.emission_margin_db.at(backoff_db)),
        in_units(verdict.worst.offset_hz, digits=4) if verdict.worst else "-",
    ]
    if most is None:
        return [*cells, "never passes", "-", "-"]
    power = cell(most.output_dbm if in_dbm else -most.output_backoff_db)
    return [*cells, power, cell(most.backoff_db), in_units(most.offset_hz, digits=4)]


def print_emission(comparison: Comparison) -> None:
    settings = comparison.settings
    judged = [result for result in comparison.results if result.emission]
    verdicts = [result.emission.verdict for result in judged if result.emission]
    if not (verdicts and settings.emission_mask and settings.carrier_spacing):
        return
    in_dbm = verdicts[0].power_dbm is not None
    partly = comparison.emission_outcome == INCOMPLETE
    print_paragraph(
        f"Against {'a part of ' if partly else ''}the emission mask {settings.emission_mask.name}, "
        f"with carriers {in_units(settings.carrier_spacing)} apart:"
    )
    headings = (
        "Method",
        f"At {settings.backoff_db:g} dB of|back-off",
        "Margin|dB",
        "Least at",
        f"Most power|{'dBm' if in_dbm else 'dB re saturation'}",
        "Its back-off|dB",
        "Limited at",
    )
    print_table(headings, (_cells(each, settings.backoff_db, in_dbm) for each in judged), words=2)
    print()
    print_paragraph("Most power is the highest mean output that passes, whatever the other limits.")
    print_caveats(*verdicts)
    if verdicts[0].unmeasured:
        print_paragraph(f"So no method is shown to pass all of it. Here {REMEDIES}.")
    print()
