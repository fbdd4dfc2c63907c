# SPDX-License-Identifier: GPL-3.0-or-later
"""Masks from sweeps that are written here as each tool writes them."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.sweep.detection import detect, terms_in

TOOLS = ("rtl_power", "hackrf_sweep", "soapy_power")
CENTRE, RATE, CARRIERS, HOP, BINS = 5_805_000_000, 8_000_000, 128, 5_000_000, 50
SIGNALS = ((-2.43e6, -1.88e6), (1.02e6, 1.13e6))
BAND = f"--freq {CENTRE} --rate 8M --fft-len {CARRIERS}"


def centres(tool, low):
    return low + (np.arange(BINS) + 0.5 * (tool == "hackrf_sweep")) * HOP / BINS


def busy(frequencies, signals=SIGNALS):
    offsets = frequencies - CENTRE
    return sum((low < offsets) & (offsets < high) for low, high in signals) > 0


def sweep(tool, sweeps=1, signals=SIGNALS, cell="{:.2f}".format):
    rng, lines = np.random.default_rng(3), []
    for low in sorted([CENTRE - HOP, CENTRE], reverse=tool == "hackrf_sweep") * sweeps:
        powers = rng.normal(-70, 0.7, BINS) + 25 * busy(centres(tool, low), signals)
        ends = [f"{end}{'.0' * (tool == 'soapy_power')}" for end in (low, low + HOP)]
        samples = "200" if tool == "hackrf_sweep" else "4096"
        cells = [*map(cell, powers), *[cell(powers[-1])] * (tool == "rtl_power")]
        lines.append(", ".join(["2024-03-01", "12:00:00", *ends, "100000.00", samples, *cells]))
    return "\n".join(lines) + "\n"


def expected(tool, guard=2):
    """By brute force: every carrier against every busy bin."""
    bins = np.concatenate([centres(tool, low) for low in (CENTRE - HOP, CENTRE)])
    spacing, carriers = RATE / CARRIERS, np.arange(-64, 64)
    apart = np.abs(CENTRE + carriers[:, None] * spacing - bins[busy(bins)])
    occupied = carriers[(apart < (spacing + HOP / BINS) / 2).any(axis=1)]
    near = {int(carrier) + shift for carrier in occupied for shift in range(-guard, guard + 1)}
    return papr.parse_ranges(papr.format_ranges(near))


@pytest.fixture
def mask(tmp_path):
    def find(text, frequency=CENTRE, **options):
        path = tmp_path / "sweep.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return papr.mask_from_sweep(path, frequency, RATE, CARRIERS, **options)

    return find


def european(text):
    """Also without needless zeros, as a spreadsheet saves it."""
    text = re.sub(r"\.0+\b|(?<=\.\d)0\b", "", text).replace("2024-03-01", "01/03/2024")
    return text.replace(", ", ";").replace(".", ",").replace("\n", ";;\r\n")


def grouped(text, mark):
    return re.sub(r"\b\d{6,}", lambda digits: f"{int(digits[0]):,}".replace(",", mark), text)


FORMS = {
    "clean": lambda text: text,
    "no spaces": lambda text: text.replace(", ", ","),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "header": lambda text: "Roof, March\n\ndate,time,low,high,step,samples,0,1,2\n" + text,
    "spreadsheet": european,
    "grouped digits": lambda text: grouped(european(text), "."),
    "spaced digits": lambda text: grouped(european(text), "\xa0").encode("cp1252"),
    "quoted": lambda text: re.sub(r"[^;\r\n]+", r'"\g<0>"', european(text)).replace(";", ","),
    "one column": lambda text: re.sub(r".+", r'"\g<0>"', text),
    "unicode text": lambda text: text.replace(", ", "\t").encode("utf-16"),
    "bom and minus": lambda text: text.replace(" -", " \N{MINUS SIGN}").encode("utf-8-sig"),
    "index column": lambda text: re.sub(r"(?m)^2", "7,2", text),
    "sep line and fence": lambda text: "sep=,\n```csv\n" + text + ",,,,\n```\n",
    "serial date": lambda text: text.replace("2024-03-01, 12:00:00", "45352, 0.5"),
    "joined date": lambda text: text.replace("-01, ", "-01 "),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("tool", TOOLS)
def test_files_as_people_have_them(mask, tool, form):
    for sweeps in (1, 3):
        found = mask(FORMS[form](sweep(tool, sweeps)))
        assert (found.avoid, found.warnings) == (expected(tool), [])
        assert (found.sweep.tool, found.sweep.sweeps) == (tool, sweeps)
        assert found.noise_floor_db == pytest.approx(-70, abs=1)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_last_line_cut_anywhere(mask, tool):
    whole, line = sweep(tool), sweep(tool).splitlines()[1]
    for length in [*range(1, 90), *range(len(line) - 20, len(line))]:
        found = mask(whole + line[:length])
        assert found.avoid == expected(tool)
        assert np.nanmax(found.sweep.power_db) < -40
    assert "line 3 is cut short" in mask(european(whole + line[:203] + "\n")).warnings[0]


@pytest.mark.parametrize("cell", ["-inf", "nan", "-nan", "-1.#J", "#NAME?", ""])
def test_an_unknown_bin_is_not_free_until_it_is_seen(mask, cell):
    cells = sweep("rtl_power").split(", ")
    cells[-21] = cell  # 3 MHz up, which is carrier 48
    found = mask(", ".join(cells))
    assert found.unknown == ((47, 49),)
    assert found.avoid == (*expected("rtl_power"), (45, 51))
    assert mask(", ".join(cells) + sweep("rtl_power")).avoid == expected("rtl_power")


def test_what_is_not_covered_is_not_free(mask):
    assert mask(sweep("hackrf_sweep"), CENTRE + 2e6).unknown == ((48, 63),)
    upper, lower = sweep("hackrf_sweep").splitlines(keepends=True)
    assert mask(upper).unknown == ((-64, 0),)
    assert mask(upper + lower[: len(lower) // 2]).unknown[0][1] == 0


def test_a_signal_in_one_sweep_of_many(mask):
    quiet = sweep("rtl_power", 20, signals=[(0, 0)])
    assert mask(quiet).avoid == ()
    assert mask(quiet + sweep("rtl_power") + quiet).avoid == expected("rtl_power")


def test_dc_is_not_listed_but_the_notch_stays_whole(mask):
    found = mask(sweep("hackrf_sweep", signals=[(-2e5, 2e5)]))
    assert (found.avoid, found.tx_option) == (((-5, -1), (1, 5)), "--avoid=-5:5")


def test_a_neighbour_has_its_guard_in_the_band(mask):
    assert mask(sweep("hackrf_sweep", signals=[(4e6, 5e6)])).avoid == ((62, 63),)


@pytest.mark.parametrize("bins, cells, step", [(65536, 65537, 2e6 / 65536), (409, 411, 4889.97)])
def test_a_rounded_step_and_a_cropped_hop(tmp_path, bins, cells, step):
    high = 100_000_000 + int(bins * step)
    row = f"2024-03-01, 12:00:00, 100000000, {high}, {step:.2f}, 8" + ", -20.00" * cells
    (tmp_path / "s.csv").write_text(row + "\n")
    found = papr.read_sweep(tmp_path / "s.csv")
    assert found.tool == "rtl_power"
    places = np.arange(cells - 1) - (cells - 1) / 2
    assert found.centres == pytest.approx((1e8 + high) / 2 + step * places, abs=1)


def test_linear_power(mask):
    found = mask(sweep("soapy_power", cell=lambda db: f"{10 ** (db / 10):.6e}"))
    assert (found.avoid, found.sweep.scale) == (expected("soapy_power"), "linear")
    assert found.noise_floor_db == pytest.approx(-70, abs=0.3)


@pytest.mark.parametrize("averages", [1, 4, 100])
@pytest.mark.parametrize("share", [0, 0.8])
def test_the_threshold_clears_noise_however_it_was_averaged(rng, averages, share):
    noise = 10 * np.log10(rng.gamma(averages, 1 / averages, 5000))
    taken = np.arange(5000) < share * 5000
    power_db = noise + 22 * taken
    assert terms_in(power_db) == pytest.approx(averages, rel=0.15)
    _, floor, threshold = detect(power_db, np.zeros(5000, bool), terms_in(power_db), 5000)
    assert floor == pytest.approx(np.median(noise), abs=0.5)
    assert noise.max() < threshold < 15


def test_the_command_and_tx(call):
    Path("s.csv").write_text(sweep("rtl_power"))
    report = call(f"mask s.csv {BAND} --json --plot s.svg")
    assert (report["version"], report["avoid"]) == (1, [list(r) for r in expected("rtl_power")])
    assert b"<svg" in Path("s.svg").read_bytes()
    for options, avoid in (("--guard 0", expected("rtl_power", 0)), ("--threshold -30", ())):
        option = call(f"mask s.csv {BAND} {options}").split()[-1]
        profile = call(f"tx in out.cf32 --fft-len {CARRIERS} {option} --json")["profile"]
        assert profile["avoid"] == [list(pair) for pair in avoid]
    assert call(f"mask s.csv {BAND} --rate 32M --oversample 4 --json") == report


@pytest.mark.parametrize(
    "text, options, words",
    [
        ("", "", "no row of date"),
        ("PK\3\4", "", "workbook"),
        (sweep("rtl_power").replace("-7", "x7", 1), "", "line 1: 'x7"),
        (sweep("rtl_power").replace(".", ","), "", "decimal marks"),
        (re.sub(r"58\d{8}", "5.8E+09", sweep("rtl_power")), "", "with all their digits"),
        (sweep("rtl_power")[:200], "", "no row is whole"),
        (sweep("soapy_power").replace(" -", " "), "", "give --scale"),
        (sweep("soapy_power"), "--scale linear", "not linear"),
        (sweep("rtl_power"), "--freq 433M", "from 5799.95 to 5809.95 MHz"),
        (sweep("rtl_power"), "--freq 5805", "was 5805M (5805e6) meant"),
        (sweep("rtl_power"), "--freq 5805000", "was 5805000k (5805000e3) meant"),
        (sweep("rtl_power"), "--freq 5.805 --rate 2", "was 5.805G meant"),
        (sweep("rtl_power"), "--rate 2", "was 2M (2e6) meant"),
        (sweep("rtl_power"), "--rate 61.44", "was 61.44M"),
        (sweep("rtl_power"), "--fft-len 127", "must be even"),
        (sweep("rtl_power"), "--guard -1", "guard is -1"),
        (sweep("rtl_power"), "--threshold nan", "threshold_db is nan"),
        (sweep("rtl_power"), "--plot s.jpg", ".png, .svg or .pdf"),
    ],
    ids=range(18),
)
def test_bad_input_is_named(call, text, options, words):
    Path("s.csv").write_text(text)
    assert words in call(f"mask s.csv {BAND} {options}", status=2)
