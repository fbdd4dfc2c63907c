// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/error.h"

#include <stdarg.h>
#include <stdio.h>

bool papr_refuse(papr_error *error, const char *format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        error->status = PAPR_BAD_ARGUMENT;
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return false;
}

bool papr_out_of_memory(papr_error *error)
{
    if (error)
        *error = (papr_error){PAPR_OUT_OF_MEMORY, "out of memory"};
    return false;
}

bool papr_check_range(const char *name, double value, double minimum, double maximum,
                      papr_error *error)
{
    if (value >= minimum && value <= maximum)
        return true;
    return papr_refuse(error, "%s is %.10g; it must be from %.10g to %.10g", name, value, minimum,
                       maximum);
}

bool papr_check_fft_len(int fft_len, papr_error *error)
{
    if (fft_len >= PAPR_MIN_FFT_LEN && fft_len <= PAPR_MAX_FFT_LEN && fft_len % 2 == 0)
        return true;
    return papr_refuse(error, "fft_len is %d; it must be an even number from %d to %d", fft_len,
                       PAPR_MIN_FFT_LEN, PAPR_MAX_FFT_LEN);
}
