# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(papr_core PRIVATE arena.c error.c giving_up.c pool.c samples.c settings.c text.c
                                 version.c wide.c)
