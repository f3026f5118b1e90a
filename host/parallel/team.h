/* The ranks that share a job. With one rank, every call here returns at once.
 *
 * Each call is collective, and begins by asking whether any rank has failed. A rank that fails
 * therefore just unwinds to a team_agree, which meets whatever call the others have come to. From
 * then on every call fails everywhere, with the first failure's message, and nobody waits. */
#pragma once

#include "base/memory.h"

typedef struct {
    const vsph_ranks *ranks;
    size_t rank, size;
    vsph_error failure;
} Team;

/* `ranks` may be NULL. */
Team team_of(const vsph_ranks *ranks);

/* The rank that writes what there is only one of. */
static inline bool team_leads(const Team *team) {
    return team->rank == 0;
}

bool team_agree(Team *team, bool ok, vsph_error *error);

/* Every rank's `length` bytes, in order of rank; release with free(). */
void *team_gather(Team *team, const void *mine, size_t length, vsph_error *error);

/* Gives every rank the leader's bytes. */
bool team_broadcast(Team *team, void *bytes, size_t length, vsph_error *error);

/* Sums in order of rank, so that all get the same bits; but takes the largest of the values from
 * `first_largest` up to `end_largest`, where NaN counts as infinity. */
bool team_reduce(Team *team, double *values, size_t count, size_t first_largest, size_t end_largest,
                 vsph_error *error);
bool team_sum(Team *team, double *values, size_t count, vsph_error *error);
bool team_any(Team *team, bool *flag, vsph_error *error);

/* Passes each rank's bytes in turn to the leader's `sink`, a little at a time. */
typedef void Sink(void *user, const void *bytes, size_t length);
bool team_funnel(Team *team, const void *bytes, size_t length, Sink *sink, void *user,
                 vsph_error *error);
