// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/batched_signs.h"

#include <complex.h>
#include <math.h>

enum { BATCHES = 32 };

// Over the RMS. A higher one leaves so few peaks that a batch overshoots them.
static const float CLIPPING_LEVEL = 1.4F;

void papr_add_batched_signs(papr_clip_engine *engine, const papr_complex *symbol,
                            papr_carriers bins, papr_complex *partial)
{
    const papr_transform *transform = engine->transform;
    for (size_t batch = 1, i = 0; batch <= BATCHES; batch++) {
        const float power = transform->kernels->energy(partial, transform->fft_len);
        papr_clip_load(engine, partial);
        papr_clip_analyse(engine, CLIPPING_LEVEL * sqrtf(power));
        for (; i < bins.count * batch / BATCHES; i++) {
            const int bin = bins.index[i];
            const float along = crealf(engine->spectrum[bin] * conjf(symbol[bin]));
            partial[bin] = copysignf(1, -along) * symbol[bin];
        }
    }
}
