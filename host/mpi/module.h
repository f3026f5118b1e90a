/* The program loads MPI as a module, and only under a launcher, so a plain run never needs it. */
#pragma once

#include <vsph/vsph.h>

typedef struct {
    void (*start)(vsph_ranks *ranks);
    void (*stop)(void);
} MpiModule;

VSPH_API extern const MpiModule vsph_mpi_module;
