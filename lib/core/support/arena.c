// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/arena.h"

#include "support/error.h"

#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

struct papr_arena_block {
    struct papr_arena_block *next;
};

void *papr_arena_alloc(papr_arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;
    void *memory = NULL;
    if (arena->exhausted || __builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2 ||
        posix_memalign(&memory, ALIGNMENT, ALIGNMENT + bytes) != 0) {
        arena->exhausted = true;
        return NULL;
    }
    struct papr_arena_block *block = memory;
    block->next = arena->blocks;
    arena->blocks = block;
    arena->bytes += bytes;
    return memset((char *)memory + ALIGNMENT, 0, bytes);
}

void *papr_arena_copy(papr_arena *arena, const void *from, size_t bytes)
{
    void *copy = papr_arena_alloc(arena, bytes, 1);
    return copy && bytes ? memcpy(copy, from, bytes) : copy;
}

bool papr_arena_ok(const papr_arena *arena, papr_error *error)
{
    return !arena->exhausted || papr_out_of_memory(error);
}

void papr_arena_free(papr_arena arena)
{
    while (arena.blocks) {
        struct papr_arena_block *next = arena.blocks->next;
        free(arena.blocks);
        arena.blocks = next;
    }
}
