// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/// Times the pruned and whole kernels and FFTW on ever emptier masks, and prints a JSON object for
/// each mask and direction.
void print_pruning(int fft_len, double seconds);
