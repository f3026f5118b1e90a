/* What a run will write, and whether the disk has room for it. */
#pragma once

#include "setup/setup.h"

/* In bytes, for the particles that there are at the start. */
typedef struct {
    size_t frames;
    double frame, row; /* each frame's files; a row of every table */
    double rows;       /* the number of rows in a table */
    double checkpoint, report;
} DiskUse;

bool foresee_disk_use(const Setup *setup, DiskUse *use, vsph_error *error);

/* A checkpoint counts twice, since the last one stays until the next is whole. */
static inline double disk_bytes(const DiskUse *use) {
    return (double)use->frames * use->frame + use->rows * use->row + 2 * use->checkpoint +
           use->report;
}

/* Refuses a run whose results cannot fit, with an interval or else a spacing that would. Results in
 * the folder count as room, since the run replaces them or has them among its own. */
bool check_disk_space(const Setup *setup, const DiskUse *use, const char *folder,
                      vsph_error *error);
