// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// PAPR_WIDE marks a plain loop, outside the lane kernels, that is worth compiling a second time for
// wider vectors. The loader picks one; without fused multiplication both round alike.

#include <stdlib.h> // for __GLIBC__

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__) &&                  \
    !defined(__clang__)
#define PAPR_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define PAPR_WIDE
#endif
