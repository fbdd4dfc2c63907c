// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { EXIT_USAGE = 2 };

__attribute__((format(printf, 2, 3))) static inline _Noreturn void quit(int status,
                                                                        const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("papr_bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(status);
}
