// SPDX-License-Identifier: GPL-3.0-or-later
// The maps that were last asked for. A link goes back and forth between a few masks, and every
// block and thread that gets a layout wants the same map.

#include "methods/shaping/map.h"

#include "support/error.h"
#include "support/giving_up.h"

#include <pthread.h>
#include <string.h>
#include <time.h>

// However large, the maps of one link stay: those of its payload, preamble, header and leakage.
enum { FEWEST_ENTRIES = 5, MOST_ENTRIES = 128, MOST_BYTES = 64 << 20 };

typedef struct {
    papr_arena arena;
    const papr_layout *layout;
    papr_shaping shaping;
    const papr_map *map;
} entry;

// A map that some thread is factorising. It lies on that thread's stack.
typedef struct claim {
    entry wanted;
    struct claim *next;
} claim;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static entry entries[MOST_ENTRIES + 1]; // the latest used first
static size_t entry_count;
static claim *claims;
static pthread_cond_t claim_ended = PTHREAD_COND_INITIALIZER;

static size_t bytes_of(papr_matrix matrix)
{
    return matrix.rows * matrix.columns * sizeof(double);
}

static const papr_map *copy_map(papr_arena *arena, const papr_map *map, papr_error *error)
{
    papr_map copy = *map;
    copy.from.values = papr_arena_copy(arena, map->from.values, bytes_of(map->from));
    copy.to.values = papr_arena_copy(arena, map->to.values, bytes_of(map->to));
    copy.strengths.values = papr_arena_copy(arena, map->strengths.values, bytes_of(map->strengths));
    copy.notches = papr_arena_copy(arena, map->notches, map->notch_count * sizeof *map->notches);
    const papr_map *result = papr_arena_copy(arena, &copy, sizeof copy);
    return papr_arena_ok(arena, error) ? result : NULL;
}

static bool matches(const entry *cached, const papr_layout *layout, const papr_shaping *shaping)
{
    const papr_shaping *other = &cached->shaping;
    for (size_t band = 0; band < PAPR_MAX_BAND_WEIGHTS; band++)
        if (other->weights[band] != shaping->weights[band])
            return false;
    return other->kind == shaping->kind && other->ridge == shaping->ridge &&
           papr_layout_same_carriers(cached->layout, layout) &&
           (shaping->kind != PAPR_PROJECT ||
            memcmp(other->freedom, shaping->freedom, layout->fft_len) == 0);
}

// Puts `latest` first, in place of the entry at `index`.
static void promote(entry latest, size_t index)
{
    memmove(entries + 1, entries, index * sizeof *entries);
    entries[0] = latest;
}

static void insert(entry fresh)
{
    promote(fresh, entry_count++);
    size_t kept = 1;
    for (size_t bytes = 0; kept < entry_count && kept < MOST_ENTRIES; kept++) {
        bytes += 2 * bytes_of(entries[kept].map->from);
        if (bytes > MOST_BYTES && kept >= FEWEST_ENTRIES)
            break;
    }
    for (; entry_count > kept; entry_count--) {
        papr_layout_release(entries[entry_count - 1].layout);
        papr_arena_free(entries[entry_count - 1].arena);
    }
}

// Outside the lock, so that a slow factorisation holds up no other thread.
static const papr_map *design(papr_arena *arena, const papr_layout *layout,
                              const papr_shaping *shaping, papr_error *error)
{
    papr_arena workings = {0};
    papr_map map;
    entry fresh = {.shaping = *shaping};
    if (shaping->kind == PAPR_PROJECT)
        fresh.shaping.freedom = papr_arena_copy(&fresh.arena, shaping->freedom, layout->fft_len);
    if (papr_design_map(&workings, layout, shaping, &map, error))
        fresh.map = copy_map(&fresh.arena, &map, error);
    papr_arena_free(workings);
    const papr_map *result = fresh.map ? copy_map(arena, fresh.map, error) : NULL;
    if (!result) {
        papr_arena_free(fresh.arena);
        return NULL;
    }
    fresh.layout = papr_layout_retain(layout);
    pthread_mutex_lock(&mutex);
    insert(fresh);
    pthread_mutex_unlock(&mutex);
    return result;
}

static bool is_claimed(const papr_layout *layout, const papr_shaping *shaping)
{
    const claim *each = claims;
    while (each && !matches(&each->wanted, layout, shaping))
        each = each->next;
    return each != NULL;
}

// With the lock held. False if this thread gives up first.
static bool wait_for_others(const papr_layout *layout, const papr_shaping *shaping)
{
    enum { PATIENCE_NS = 20000000, SECOND_NS = 1000000000 };
    bool giving_up = false;
    while (!giving_up && is_claimed(layout, shaping)) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + PATIENCE_NS) / SECOND_NS;
        until.tv_nsec = (until.tv_nsec + PATIENCE_NS) % SECOND_NS;
        pthread_cond_timedwait(&claim_ended, &mutex, &until);
        pthread_mutex_unlock(&mutex);
        giving_up = papr_gives_up();
        pthread_mutex_lock(&mutex);
    }
    return !giving_up;
}

// With the lock held, which it lets go of meanwhile.
static const papr_map *claim_and_design(papr_arena *arena, const papr_layout *layout,
                                        const papr_shaping *shaping, papr_error *error)
{
    claim own = {{.layout = layout, .shaping = *shaping}, claims};
    claims = &own;
    pthread_mutex_unlock(&mutex);
    const papr_map *map = design(arena, layout, shaping, error);
    pthread_mutex_lock(&mutex);
    claim **link = &claims;
    while (*link != &own)
        link = &(*link)->next;
    *link = own.next;
    pthread_cond_broadcast(&claim_ended);
    return map; // NOLINT(clang-analyzer-core.StackAddressEscape): the loop has unlinked it
}

static const papr_map *find_or_design(papr_arena *arena, const papr_layout *layout,
                                      const papr_shaping *shaping, papr_error *error)
{
    for (size_t index = 0; index < entry_count; index++)
        if (matches(&entries[index], layout, shaping)) {
            promote(entries[index], index);
            return copy_map(arena, entries[0].map, error);
        }
    return claim_and_design(arena, layout, shaping, error);
}

const papr_map *papr_map_for(papr_arena *arena, const papr_layout *layout,
                             const papr_shaping *shaping, papr_error *error)
{
    const papr_map *map = NULL;
    pthread_mutex_lock(&mutex);
    if (wait_for_others(layout, shaping))
        map = find_or_design(arena, layout, shaping, error);
    else
        papr_out_of_memory(error);
    pthread_mutex_unlock(&mutex);
    return map;
}

const papr_map *papr_modes_for(papr_arena *arena, const papr_layout *layout, papr_shaping_kind kind,
                               papr_error *error)
{
    papr_shaping shaping = {.kind = kind};
    for (size_t band = 0; band < PAPR_MAX_BAND_WEIGHTS; band++)
        shaping.weights[band] = 1;
    return papr_map_for(arena, layout, &shaping, error);
}
