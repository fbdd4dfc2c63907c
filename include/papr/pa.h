// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_PA_H
#define PAPR_PA_H

/// \file
/// A power amplifier (PA) of any kind: an immutable model, and a handle that runs it on a stream.
///
/// A model's text is `kind[:name=value[,...]]`, such as "rapp:saturation=1,smoothness=3". The
/// manual lists the kinds. Amplitudes are on the scale of the samples.

#include <papr/amplifier.h>

PAPR_BEGIN_DECLS

typedef struct papr_pa_model papr_pa_model;
typedef struct papr_pa papr_pa;

PAPR_EXPORT const papr_pa_model *papr_pa_model_parse(const char *text, papr_error *error);

/// The model of one of the closed forms.
PAPR_EXPORT const papr_pa_model *papr_pa_model_of(const papr_amplifier *amplifier,
                                                  papr_error *error);

/// The model with its input and output scaled as by papr_pa_normalise().
PAPR_EXPORT const papr_pa_model *papr_pa_model_normalised(const papr_pa_model *model,
                                                          double saturation, papr_error *error);

/// Models count their references, and threads may share them. Both accept NULL.
PAPR_EXPORT const papr_pa_model *papr_pa_model_retain(const papr_pa_model *model);
PAPR_EXPORT void papr_pa_model_release(const papr_pa_model *model);

/// Lasts as long as the model.
PAPR_EXPORT const char *papr_pa_model_text(const papr_pa_model *model);

/// The gain in amplitude and phase for small signals, and the largest output amplitude of a tone.
PAPR_EXPORT void papr_pa_model_gain(const papr_pa_model *model, papr_complex *gain);
PAPR_EXPORT double papr_pa_model_saturation(const papr_pa_model *model);

/// Whether an output depends on other samples than its own.
PAPR_EXPORT bool papr_pa_model_has_memory(const papr_pa_model *model);

/// The samples by which papr_pa_apply() delays a stream, since a fitted model also looks ahead.
PAPR_EXPORT size_t papr_pa_model_delay(const papr_pa_model *model);

/// AM/AM and AM/PM: the output for a steady input of an amplitude, 0 or more.
PAPR_EXPORT void papr_pa_model_curve(const papr_pa_model *model, const float *amplitudes,
                                     size_t count, papr_complex *outputs);

/// Keeps its own reference to the model.
PAPR_EXPORT papr_pa *papr_pa_create(const papr_pa_model *model, papr_error *error);
PAPR_EXPORT void papr_pa_destroy(papr_pa *pa);

/// Forgets the stream, as if only zeros had come.
PAPR_EXPORT void papr_pa_reset(papr_pa *pa);

/// Scales input and output so that the gain is 1 and the largest output amplitude `saturation`,
/// from 1e-9 to 1e9. A back-off then means the same for every model.
PAPR_EXPORT bool papr_pa_normalise(papr_pa *pa, double saturation, papr_error *error);

/// Normalises the amplifier, and keeps its saturation power `backoff_db`, from -100 to 100, over
/// the input's mean power, until papr_pa_normalise(). The mean is that of all samples so far, and
/// later has a time constant of 65,536 samples. Exact zeros, as between bursts, do not count.
PAPR_EXPORT bool papr_pa_track_backoff(papr_pa *pa, double backoff_db, papr_error *error);

/// The largest output amplitude now.
PAPR_EXPORT double papr_pa_saturation(const papr_pa *pa);

/// Amplifies the stream's next samples, in place if wanted, however the stream is cut. A sample
/// that is not finite is taken as zero; returns how many were.
PAPR_EXPORT size_t papr_pa_apply(papr_pa *pa, const papr_complex *in, papr_complex *out,
                                 size_t count);

PAPR_END_DECLS

#endif
