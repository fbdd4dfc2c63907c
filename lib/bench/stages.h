// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/// Times every stage of a chain on the reference plan, and prints a JSON object for each.
void print_stages(int fft_len, double seconds);
