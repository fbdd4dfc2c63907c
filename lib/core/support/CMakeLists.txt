# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(papr_core PRIVATE arena.c error.c pool.c text.c version.c)
