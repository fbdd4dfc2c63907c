// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/kernels.h"

#include "support/error.h"
#include "support/text.h"
#include "support/wide.h"

#include <papr/runtime.h>

#include <stdlib.h>
#include <string.h>

extern const papr_kernels papr_kernels_avx512, papr_kernels_avx2, papr_kernels_baseline;

const papr_kernels *papr_kernels_at(size_t index)
{
    const papr_kernels *runnable[3];
    size_t count = 0;
#ifdef PAPR_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        runnable[count++] = &papr_kernels_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        runnable[count++] = &papr_kernels_avx2;
#endif
    runnable[count++] = &papr_kernels_baseline;
    return index < count ? runnable[index] : NULL;
}

static const papr_kernels *choose(papr_error *error)
{
    const char *wanted = getenv("PAPR_KERNEL");
    char names[64];
    papr_text allowed = {names, sizeof names, 0};
    for (size_t i = 0; papr_kernels_at(i); i++) {
        const papr_kernels *kernels = papr_kernels_at(i);
        if (!wanted || !*wanted || strcmp(wanted, kernels->name) == 0)
            return kernels;
        papr_text_add(&allowed, "%s%s", i ? ", " : "", kernels->name);
    }
    papr_refuse(error, "PAPR_KERNEL is '%.64s'; on this processor it must be one of %s", wanted,
                names);
    return NULL;
}

const papr_kernels *papr_kernels_in_use(papr_error *error)
{
    const papr_kernels *kernels = choose(error);
    __atomic_store_n(&papr_wide_allowed, kernels && kernels != &papr_kernels_baseline,
                     __ATOMIC_RELAXED);
    return kernels;
}

// For code that has PAPR_WIDE loops and never asks for kernels.
__attribute__((constructor)) static void choose_at_load(void)
{
#ifdef PAPR_X86_KERNELS
    __builtin_cpu_init();
#endif
    papr_kernels_in_use(NULL);
}

const char *papr_kernel_name(papr_error *error)
{
    const papr_kernels *kernels = papr_kernels_in_use(error);
    return kernels ? kernels->name : NULL;
}

const char *papr_kernel_available(size_t index)
{
    const papr_kernels *kernels = papr_kernels_at(index);
    return kernels ? kernels->name : NULL;
}
