# SPDX-License-Identifier: GPL-3.0-or-later
"""A paper's usual figures, in three_figures.png: CCDF, and spectrum and BER behind an amplifier."""

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import papr

figure, (peaks, spectrum, errors) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
levels_db, ebn0s_db, carriers = np.arange(4, 12, 0.1), range(6, 28, 3), np.arange(-512, 512)
for method in ("none", "slm", "tone_reservation", "clip_filter"):
    layout = papr.Profile(method=method, modulation="64qam", oversample=4, rolloff=16).layout()
    symbols = papr.random_symbols(layout, 2000, seed=1)
    sent = papr.reduce(symbols, layout, method)
    samples = papr.amplify(papr.modulate(sent, layout), backoff_db=6)
    arrived = papr.equalise(sent, papr.demodulate(samples, layout), layout)
    noisy = (papr.add_noise(arrived, layout, ebn0_db, seed=2) for ebn0_db in ebn0s_db)
    rates = [papr.ber(symbols, papr.restore(each, layout, method), layout) for each in noisy]
    power = papr.power_spectrum(samples, len(carriers))
    peaks.plot(levels_db, papr.ccdf(papr.papr_db(sent, layout), levels_db), label=method)
    spectrum.plot(carriers, 10 * np.log10(power / power[abs(carriers) < 100].mean()))
    errors.plot(ebn0s_db, rates, marker="o")
peaks.set(xlabel="PAPR (dB)", ylabel="CCDF", yscale="log", ylim=(1e-3, 1.2))
spectrum.set(xlabel="Subcarrier", ylabel="Power density (dB)", ylim=(-70, 5))
errors.set(xlabel="Eb/N0 (dB)", ylabel="BER", yscale="log", ylim=(1e-5, 0.3))
figure.legend(loc="upper right")
figure.savefig("three_figures.png")
