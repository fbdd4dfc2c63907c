# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(papr_core PRIVATE band_tracker.c canceller.c cfr.c evm_budget.c
                                 level_tracker.c notch_tracker.c)
