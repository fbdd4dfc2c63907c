// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <papr/plan.h>

/// As papr_layout_plan(), but an avoided run that is no wider than its two guards gets guards of a
/// quarter of its width, so that every run has protected carriers.
const papr_layout *papr_layout_plan_narrowing(const papr_plan_config *config, papr_error *error);
