// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// All the memory of one handle, so that it has one check and one clean-up path.

#include <papr/types.h>

PAPR_BEGIN_DECLS

/// Starts as `{0}`.
typedef struct {
    struct papr_arena_block *blocks;
    size_t bytes;
    bool exhausted; ///< an allocation has failed
} papr_arena;

/// Zeroed, and aligned for the widest vector. NULL once the arena is exhausted.
void *papr_arena_alloc(papr_arena *arena, size_t count, size_t size);

#define PAPR_NEW(arena, type, count) ((type *)papr_arena_alloc(arena, count, sizeof(type)))

void *papr_arena_copy(papr_arena *arena, const void *from, size_t bytes);

/// Whether every allocation so far succeeded. Ask once, before the memory is used.
bool papr_arena_ok(const papr_arena *arena, papr_error *error);

/// Takes the arena by value, so it may lie in its own memory.
void papr_arena_free(papr_arena arena);

PAPR_END_DECLS
