// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/giving_up.h"

static _Thread_local bool (*thread_check)(void *);
static _Thread_local void *thread_context;

void papr_give_up_when(bool (*check)(void *context), void *context)
{
    thread_check = check;
    thread_context = context;
}

bool papr_gives_up(void)
{
    return thread_check && thread_check(thread_context);
}
