#include "parallel/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bytes in one message to the leader, and so the memory that it needs for them. */
enum { FUNNEL_BYTES = 1 << 20 };

Team team_of(const vsph_ranks *ranks) {
    return ranks ? (Team){ranks, (size_t)ranks->rank, .size = (size_t)ranks->size}
                 : (Team){.size = 1};
}

bool team_agree(Team *team, bool ok, vsph_error *error) {
    if (team->size == 1)
        return ok;
    if (team->failure.status == VSPH_OK) {
        int failing = team->ranks->lowest(ok ? (int)team->size : (int)team->rank);
        if (failing == (int)team->size)
            return ok;
        bool everywhere = team->ranks->lowest(!ok);
        if (!ok)
            team->failure = *error;
        team->ranks->broadcast(&team->failure, sizeof team->failure, failing);
        if (!everywhere && failing > 0)
            error_prefix(&team->failure, "rank %d", failing);
    }
    *error = team->failure;
    return false;
}

vsph_status vsph_ranks_agree(const vsph_ranks *ranks, vsph_status status, vsph_error *error) {
    Team team = team_of(ranks);
    return status_of(team_agree(&team, status == VSPH_OK, error), error);
}

void *team_gather(Team *team, const void *mine, size_t length, vsph_error *error) {
    void *all = allocate(team->size, length, error);
    if (!team_agree(team, all != NULL, error) || !all) {
        free(all);
        return NULL;
    }
    if (team->size == 1)
        memcpy(all, mine, length);
    else
        team->ranks->gather(mine, all, length);
    return all;
}

bool team_broadcast(Team *team, void *bytes, size_t length, vsph_error *error) {
    bool ok = team_agree(team, true, error);
    if (ok && team->size > 1)
        team->ranks->broadcast(bytes, length, 0);
    return ok;
}

bool team_reduce(Team *team, double *values, size_t count, size_t first_largest, size_t end_largest,
                 vsph_error *error) {
    if (team->size == 1)
        return true;
    double *all = team_gather(team, values, count * sizeof *values, error);
    if (!all)
        return false;
    for (size_t k = 0; k < count; k++) {
        bool largest = k >= first_largest && k < end_largest;
        values[k] = largest ? -INFINITY : 0;
        for (size_t rank = 0; rank < team->size; rank++) {
            double value = all[rank * count + k];
            values[k] = !largest       ? values[k] + value
                        : isnan(value) ? INFINITY
                                       : fmax(values[k], value);
        }
    }
    free(all);
    return true;
}

bool team_sum(Team *team, double *values, size_t count, vsph_error *error) {
    return team_reduce(team, values, count, 0, 0, error);
}

bool team_any(Team *team, bool *flag, vsph_error *error) {
    bool ok = team_agree(team, true, error);
    if (ok && team->size > 1)
        *flag = team->ranks->lowest(!*flag) == 0;
    return ok;
}

bool team_funnel(Team *team, const void *bytes, size_t length, Sink *sink, void *user,
                 vsph_error *error) {
    size_t *out = allocate(2 * team->size, sizeof *out, error);
    char *chunk = out ? allocate(team->size > 1 ? FUNNEL_BYTES : 0, 1, error) : NULL;
    size_t *lengths = chunk ? team_gather(team, &length, sizeof length, error) : NULL;
    if (lengths && team_leads(team) && length)
        sink(user, bytes, length);
    for (size_t rank = 1; lengths && rank < team->size; rank++) {
        size_t *in = out + team->size, *part = team_leads(team) ? &in[rank] : &out[0];
        for (size_t done = 0; (team_leads(team) || rank == team->rank) && done < lengths[rank];
             done += *part) {
            *part = lengths[rank] - done < FUNNEL_BYTES ? lengths[rank] - done : FUNNEL_BYTES;
            team->ranks->exchange(team_leads(team) ? NULL : (const char *)bytes + done, out, chunk,
                                  in);
            if (team_leads(team))
                sink(user, chunk, *part);
        }
        *part = 0;
    }
    bool ok = lengths != NULL;
    free(out);
    free(chunk);
    free(lengths);
    return ok;
}
