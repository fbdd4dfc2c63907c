// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <papr/runtime.h>

/// Asks this thread's check of papr_give_up_when().
bool papr_gives_up(void);
