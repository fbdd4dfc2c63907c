// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_RUNTIME_H
#define PAPR_RUNTIME_H

/// \file
/// Settings of the library for a whole process or thread.

#include <papr/types.h>

PAPR_BEGIN_DECLS

PAPR_EXPORT const char *papr_version(void);

/// The kernels in use: "avx512", "avx2" or "baseline". They are the widest that the processor
/// runs, unless the environment variable PAPR_KERNEL names others. NULL if it names kernels that
/// cannot run here; everything that needs kernels then fails with the same error.
///
/// The choice governs every vectorised loop of this library, but not those of FFTW, LAPACK or
/// VOLK, which has the Viterbi decoder's. The variable is read when the library loads, by this
/// function, and for each new handle that needs kernels.
PAPR_EXPORT const char *papr_kernel_name(papr_error *error);

/// The `index`th kernels that this processor runs, widest first; NULL past the last.
PAPR_EXPORT const char *papr_kernel_available(size_t index);

/// FFTW's planner is process-wide and not thread-safe. A program that also plans elsewhere gives
/// its own lock here, before it creates any handle.
PAPR_EXPORT void papr_set_planner_lock(void (*lock)(void), void (*unlock)(void));

/// From now on, a factorisation on the calling thread asks `check` now and then. Once that is true
/// it gives up, and its caller fails as though memory had run out. NULL ends this.
PAPR_EXPORT void papr_give_up_when(bool (*check)(void *context), void *context);

PAPR_END_DECLS

#endif
