// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/// Sends whole 16QAM frames on the reference plan at 4 times oversampling for about `seconds`, and
/// prints their cost and their notch as members of a JSON object.
void print_frames(const char *method, int fft_len, int threads, double seconds);
