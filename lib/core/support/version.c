// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/runtime.h>

const char *papr_version(void)
{
    return PAPR_VERSION;
}
