# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs methods through an amplifier and a channel, and recommends one."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..amplifiers.choice import Choice, amplifier_name, choose_amplifier, is_closed_form
from ..analysis.spectrum import narrow_ranges
from ..dsp.gaussian import symbol_ccdf
from ..dsp.methods import method_info
from ..emission.presets import EmissionChoice
from ..papr_python import _method_aims, expand_method
from ..profile import Profile, _choice
from ..support.files import Name
from ..support.numbers import as_integer, as_real
from ..support.ranges import as_ranges
from . import chain, figures, ranking, theory, trials
from .checkpoints import Tally
from .custom import CustomMethod, Function, try_out
from .emission import EmissionTrial, checked_choice
from .parcels import Parcel, pack
from .results import Comparison, Curve, Estimate, Measurements, MethodResult, Settings
from .shards import Job, Runner

PEAK_METHODS = ("slm", "pts", "tone_reservation", "clip_filter", "cg_sign:share=0.25")
NOTCH_METHODS = ("slm+precode", "clip_filter+precode", "sign_search+precode")
EVM_LIMIT_DB, DENSE_EVM_LIMITS_DB = -21, {"64qam": -27, "hex91": -27, "256qam": -33}
NOTCH_LIMIT_DB = 40.0
BACKOFFS_DB = (*range(13), 14, 16, 20, 24, 30)
# An amplifier's products fold back into the band at a lower rate.
LEAST_OVERSAMPLE = 4
# So many symbols are over the quoted PAPR by default, and at the least.
PEAKS_OVER, FEWEST_PEAKS_OVER = 20, 5
# Their spread gives the confidence intervals.
FEWEST_SHARDS = 8
# So that a shard holds whole bytes.
SYMBOL_STEP = 8
PEAK_SHARD_VALUES, LINK_SHARD_VALUES = 256_000, 32_768
MOST_SYMBOLS = 10**12
# For a BER of 1e-3. Noise is new on every carrier, but a fade only in every symbol.
NOISY_VALUES, FADED_SYMBOLS = 1 << 18, 8192
# EVM, notch and ACLR settle sooner than a low BER.
MOST_SWEEP_VALUES = 1 << 19
TRY_OUT_SYMBOLS = 16

Method = str | Function | CustomMethod


def _weights(given: Mapping[str, float] | None) -> dict[str, float]:
    # Complexity is a measured time, so by default it stays out of a figure that should repeat.
    if given is None:
        given = {factor: 1 for factor in ranking.FACTORS if factor != "complexity"}
    weights = dict.fromkeys(ranking.FACTORS, 0.0)
    for name, weight in given.items():
        factor = _choice("a factor of the fitness", name, ranking.FACTORS)
        weights[factor] = as_real(f"the weight of {factor}", weight, (0, 1e6))
    if not (total := sum(weights.values())):
        raise ValueError("the weights are all 0; give one factor of the fitness some")
    return {factor: weight / total for factor, weight in weights.items()}


def _split(symbols: int, values: int, fft_len: int) -> tuple[int, int]:
    """The number of shards, and the symbols in each."""
    wanted = min(values / fft_len, symbols / FEWEST_SHARDS)
    count = SYMBOL_STEP * math.ceil(wanted / SYMBOL_STEP)
    return max(-(-symbols // count), FEWEST_SHARDS), count


def _deep_notch(limit_db: float) -> str:
    """It may spend half of the error power, and the amplifier the other half."""
    (budget,) = (each for each in method_info("deep_notch").parameters if each.name == "evm_db")
    return f"deep_notch:evm_db={max(limit_db - 3, budget.minimum or -math.inf):g}"


def _by_name(
    methods: Iterable[Method] | Method | None, settings: Settings
) -> dict[str, str | CustomMethod]:
    """No reduction first, and no method twice under different spellings."""
    notched = settings.notch_db is not None
    if methods is None:
        usual = (*NOTCH_METHODS, _deep_notch(settings.evm_db)) if notched else PEAK_METHODS
        methods = (*usual, settings.profile.method)
    baselines = ranking.BASELINES if notched else ranking.BASELINES[:1]
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    spellings: dict[str, str] = {}
    named: dict[str, str | CustomMethod] = {}
    for method in (*baselines, *methods):
        if isinstance(method, str):
            name = method = spellings.setdefault(expand_method(method), method)
        else:
            method = method if isinstance(method, CustomMethod) else CustomMethod(method)
            name = method.name
        if named.setdefault(name, method) != method:
            raise ValueError(
                f"two methods are named {name}; rename yours, or use papr.CustomMethod(name=...)"
            )
        if not isinstance(method, str) and name in (*ranking.BASELINES, "theory", "linear"):
            raise ValueError(f"the results keep the name {name} for a baseline; rename your method")
    return named


class _Study:
    """The jobs of a comparison, and what they share."""

    def __init__(
        self, settings: Settings, methods: Mapping[str, str | CustomMethod], runner: Runner
    ) -> None:
        self.settings = settings
        self._custom = {name: each for name, each in methods.items() if not isinstance(each, str)}
        self._runner = runner
        self._parcels: dict[str, Parcel] = {}
        self.layout = settings.profile.replace(method="none").layout()
        self.backoffs_db = sorted({*map(float, BACKOFFS_DB), settings.backoff_db})
        self._model = model = settings.amplifier_model
        # A checkpoint's name holds the text, so it cannot outlive a change to the model's file.
        self._amplifier: dict[str, Any] = (
            {"text": model.text}
            if model
            else {"model": settings.amplifier, "smoothness": settings.smoothness}
        )
        _, count = _split(settings.sweep_symbols, LINK_SHARD_VALUES, self.layout.fft_len)
        self.emission = EmissionTrial.of(settings, count)
        # Around the Eb/N0 at which theory meets the target; hex91 has the bits of 64QAM.
        modulation = settings.profile.modulation.replace("hex91", "64qam")
        wide = np.arange(-10.0, 100)
        rates = theory.ber(wide, modulation, settings.channel)
        self.ebn0_db = float(round(theory.share_crossing(wide, rates, settings.ber) or 0))
        offsets = range(-20, 17, 2) if settings.channel == "rayleigh" else range(-6, 13)
        self.ebn0s_db = [self.ebn0_db + offset for offset in offsets]

    def refusal(self, method: str) -> str | None:
        """Why it cannot serve the plan. A custom method that can is tried, and packed for jobs."""
        rng = np.random.default_rng(0)
        try:
            layout = trials.random_burst(rng, self._profile(method).to_dict(), 1).layout
        except ValueError as error:
            return str(error)
        if custom := self._custom.get(method):
            _, symbols = chain.random_symbols(rng, layout, TRY_OUT_SYMBOLS)
            self._parcels[method] = pack(custom, try_out(custom, symbols, layout), self._runner)
        return None

    def _profile(self, method: str) -> Profile:
        custom = self._custom.get(method)
        return self.settings.profile.replace(method=custom.layout_of if custom else method)

    def _aims(self, method: str) -> bool:
        return self._model is not None and method not in self._custom and _method_aims(method)

    def _job(self, trial: Callable[..., trials.Sums], method: str, **arguments: Any) -> Job:
        settings = self.settings
        symbols, values = {
            trials.peaks: (settings.symbols, PEAK_SHARD_VALUES),
            trials.sweep: (settings.sweep_symbols, LINK_SHARD_VALUES),
            trials.errors: (settings.link_symbols, LINK_SHARD_VALUES),
        }[trial]
        shards, count = _split(symbols, values, self.layout.fft_len)
        arguments |= {"profile": self._profile(method).to_dict(), "count": count}
        if method in self._custom:
            arguments["custom"] = self._parcels[method]
        if self._aims(method):
            arguments["target"] = self._amplifier["text"]
        return Job(trial, arguments, shards, settings.seed)

    def errors(self, method: str, backoff_db: float | None) -> Job:
        return self._job(
            trials.errors,
            method,
            amplifier=self._amplifier,
            backoff_db=backoff_db,
            channel=self.settings.channel,
            ebn0s_db=self.ebn0s_db,
        )

    def jobs(self, method: str) -> list[Job]:
        # Only where there are some, so that other runs still find their checkpoints.
        narrow = narrow_ranges(self.settings.profile.replace(method="none"))
        sweep = self._job(
            trials.sweep,
            method,
            amplifier=self._amplifier,
            backoffs_db=self.backoffs_db,
            notches=as_ranges("protected", self.layout.protected),
            **{"narrow": narrow} if narrow else {},
            **{"emission": self.emission.to_dict()} if self.emission else {},
        )
        drive = {"backoff_db": self.settings.backoff_db} if self._aims(method) else {}
        peaks = self._job(trials.peaks, method, **drive)
        return [peaks, sweep, self.errors(method, self.settings.backoff_db)]

    def measurements(self, method: str, peaks: Tally, sweep: Tally, errors: Tally) -> Measurements:
        layout = self._profile(method).layout()
        ber = figures.ber_curve(errors, self.ebn0s_db)
        found = figures.measurements(
            layout, peaks, sweep, ber, self.backoffs_db, self.settings.ccdf
        )
        if self.emission:
            margins = self.emission.margins(sweep, self.backoffs_db)
            found = dataclasses.replace(found, emission_margin_db=margins)
        if self._model is None or self._model.saturation_dbm is None:
            return found
        in_dbm = figures.output_power(found.output_backoff_db, self._model.saturation_dbm)
        return dataclasses.replace(found, output_dbm=in_dbm)

    def theory(self) -> tuple[Curve, Curve | None]:
        layout, settings = self.layout, self.settings
        carriers, levels_db = trials.loaded_carriers(layout), figures.LEVELS_DB[20:161]
        ccdf = figures.curve(levels_db, symbol_ccdf(levels_db, layout))
        modulation = settings.profile.modulation
        if modulation not in theory.BER_CONSTELLATIONS or layout.mapping != "plain":
            return ccdf, None
        # The pilots take their share of Eb.
        on_data_db = np.add(self.ebn0s_db, 10 * math.log10(len(layout.data) / carriers))
        rates = theory.ber(on_data_db, modulation, settings.channel)
        return ccdf, figures.curve(self.ebn0s_db, rates)


def _run(runner: Runner, jobs: list[Job], before: int, after: int) -> list[Tally]:
    """Counts the shards `before` and `after` these jobs in the progress."""
    report = runner.progress

    def progress(done: int, total: int) -> None:
        if report:
            report(before + done, before + total + after)

    return dataclasses.replace(runner, progress=progress).run(jobs)


def _compare(
    settings: Settings, methods: Mapping[str, str | CustomMethod], runner: Runner
) -> Comparison:
    study = _Study(settings, methods, runner)
    results = {method: MethodResult(method, study.refusal(method)) for method in methods}
    served = [method for method in methods if not results[method].problem]
    linear = study.errors("none", None)
    jobs = [linear, *(job for method in served for job in study.jobs(method))]
    tallies = iter(_run(runner, jobs, 0, len(served) * linear.shards))
    linear_ber = figures.ber_curve(next(tallies), study.ebn0s_db)
    measured: dict[str, Measurements] = {}
    backoffs: dict[str, Estimate] = {}
    for method, peaks, sweep, errors in zip(served, tallies, tallies, tallies):
        measured[method] = study.measurements(method, peaks, sweep, errors)
        trial = study.emission
        emission = trial.result(sweep, measured[method], settings.backoff_db) if trial else None
        found = ranking.least_backoff(measured[method], settings)
        problem = found if isinstance(found, str) else None
        results[method] = MethodResult(method, problem, measured[method], emission=emission)
        if isinstance(found, Estimate):
            backoffs[method] = found

    done = sum(job.shards for job in jobs)
    jobs = [study.errors(method, backoff.value) for method, backoff in backoffs.items()]
    linear_ebn0 = figures.level_at(linear_ber, settings.ber)
    for (method, backoff), errors in zip(backoffs.items(), _run(runner, jobs, done, 0)):
        ber = figures.ber_curve(errors, study.ebn0s_db)
        point = ranking.operating_point(
            measured[method], measured["none"], backoff, ber, linear_ebn0, settings.ber
        )
        results[method] = dataclasses.replace(results[method], point=point)
    ranked = ranking.rank(list(results.values()), settings, study.ebn0_db)
    return Comparison(settings, *ranked, *study.theory(), linear_ber)


def compare(
    methods: Iterable[Method] | Method | None = None,
    profile: Profile | None = None,
    *,
    amplifier: Choice = "sspa",
    smoothness: float = 3.0,
    channel: str = "awgn",
    backoff_db: float = 6.0,
    evm_db: float | None = None,
    notch_db: float | None = None,
    aclr_db: float | None = None,
    emission_mask: EmissionChoice | None = None,
    carrier_spacing: float | None = None,
    ccdf: float = 1e-3,
    ber: float = 1e-3,
    weights: Mapping[str, float] | None = None,
    symbols: int | None = None,
    link_symbols: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Name | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Measures methods on a profile's plan, and finds the least back-off that meets the limits.

    A method is a string, a function(symbols, layout) that returns symbols, or a CustomMethod. A
    function's result is under its `__name__`.

    The limits are `evm_db` (by default one that suits the modulation), `notch_db` (40 if the plan
    avoids a band) and `aclr_db`. PAPR is quoted at the share `ccdf` of `symbols` symbols.
    `link_symbols` go through the amplifier and the channel; the BER curves are at `backoff_db`,
    and the total degradation is at the rate `ber`. `weights` are those of the fitness, by factor.

    An `emission_mask`, which is whatever load_emission_mask() takes, is one more limit. It needs
    the `carrier_spacing` in hertz, and for its limits in dBm an amplifier with `saturation_dbm`.

    `amplifier` is "sspa", "soft_limiter" or "twt", or else whatever load_amplifier() takes, which
    deep_notch then aims at. A model's memory is taken in the profile's samples.

    Only the speed depends on `workers`, or on the Dask cluster at `scheduler`. A run resumes from
    its `checkpoint` folder. `progress` is called with the shards done and their total.
    """
    profile = Profile() if profile is None else profile
    if not isinstance(profile, Profile):
        raise ValueError(f"profile is {profile!r:.60}; it must be a papr.Profile")
    profile = profile.replace(oversample=max(profile.oversample, LEAST_OVERSAMPLE))
    fft_len = profile.fft_len
    model = choose_amplifier(amplifier, smoothness)
    channel = _choice("channel", channel, theory.CHANNELS)
    if channel == "rayleigh" and profile.cp_len < chain.PATHS - 1:
        raise ValueError(
            f"cp_len is {profile.cp_len}; the Rayleigh channel's echoes need {chain.PATHS - 1}"
        )
    if profile.avoid:
        notch_db = NOTCH_LIMIT_DB if notch_db is None else as_real("notch_db", notch_db, (0, 140))
    elif notch_db is not None:
        raise ValueError("a notch limit needs a protected band: avoid some carriers")
    if evm_db is None:
        evm_db = DENSE_EVM_LIMITS_DB.get(profile.modulation, EVM_LIMIT_DB)
    ccdf = as_real("ccdf", ccdf, (1e-9, 0.5))
    symbols = round(PEAKS_OVER / ccdf) if symbols is None else symbols
    if as_integer("symbols", symbols, (1, MOST_SYMBOLS)) < round(FEWEST_PEAKS_OVER / ccdf):
        raise ValueError(
            f"symbols is {symbols}; a CCDF of {ccdf:g} needs {round(FEWEST_PEAKS_OVER / ccdf)}"
        )
    ber = as_real("ber", ber, (1e-8, 0.1))
    if link_symbols is None:
        usual = FADED_SYMBOLS if channel == "rayleigh" else NOISY_VALUES / fft_len
        link_symbols = round(usual * max(1e-3 / ber, 1))
    link_symbols = as_integer("link_symbols", link_symbols, (1, MOST_SYMBOLS))

    def in_whole_shards(count: int, values: int = LINK_SHARD_VALUES) -> int:
        return math.prod(_split(count, values, fft_len))

    settings = Settings(
        profile=profile,
        amplifier=amplifier_name(amplifier),
        smoothness=float(smoothness),
        channel=channel,
        backoff_db=as_real("backoff_db", backoff_db, (0, BACKOFFS_DB[-1])),
        evm_db=as_real("evm_db", evm_db, (-140, 0)),
        notch_db=notch_db,
        aclr_db=None if aclr_db is None else as_real("aclr_db", aclr_db, (0, 140)),
        ccdf=ccdf,
        ber=ber,
        weights=_weights(weights),
        symbols=in_whole_shards(int(symbols), PEAK_SHARD_VALUES),
        link_symbols=in_whole_shards(link_symbols),
        sweep_symbols=in_whole_shards(min(link_symbols, MOST_SWEEP_VALUES // fft_len)),
        seed=as_integer("seed", seed, (0, 2**63 - 1)),
        amplifier_model=None if is_closed_form(amplifier) else model,
        **checked_choice(emission_mask, carrier_spacing),
    )
    runner = Runner(workers, scheduler, checkpoint, progress)
    return _compare(settings, _by_name(methods, settings), runner)
