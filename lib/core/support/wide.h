// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdint.h> // for __GLIBC__

/// Also compiles a static function for AVX2, to run where the processor has it. No product is
/// fused with a sum, so both versions give the same bits. Clang is left out, because it
/// makes the dispatcher global, and two files' functions of one name then do not link.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define PAPR_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define PAPR_WIDE
#endif
