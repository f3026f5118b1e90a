/* Particles are made in batches, on any thread, and are then numbered and kept in batch order. */
#pragma once

#include "scene/motion/formula.h"
#include "setup/fluid/water.h"
#include "setup/packing/region.h"
#include "setup/setup.h"

typedef struct {
    const Scene *scene;
    const vsph_ranks *ranks;
    Fluid *fluid;
    Water water;
    WetGrid grid;                          /* empty without gravity */
    PackingRegion *to_mark;                /* or NULL */
    const PackingRegion *only;             /* NULL, or the only particles to keep */
    const Formula *velocity[3], *pressure; /* of the region being filled */
    bool finds_surface; /* mark the whole free surface, which shifting must spare */
    Vec gravity, up;    /* m/s^2 at the start, and the unit vector against it */
    Arena arena;
} Filler;

/* Starts as {0}. */
typedef struct {
    Fluid made; /* with ids from 0, and no `count`, `first` or `offsets` */
    Vec *marks; /* m: points to mark in the packing region */
    size_t mark_count, mark_capacity;
    bool needs_packing;
    size_t first_id, first_held; /* in the whole fluid */
    bool follows_surface;        /* an earlier batch has a particle at a free surface */
} Batch;

/* Empties it, but keeps its memory. */
void begin_batch(const Filler *filler, Batch *batch);

/* Gives the particle the velocity and the pressure that its region asks for. */
bool add_particle(const Filler *filler, const Region *region, FluidParticle particle, Batch *batch,
                  vsph_error *error);
bool keep_batches(Filler *filler, Batch *batches, size_t count, vsph_error *error);
void batch_free(Batch *batch);

/* Fills a region that is a shape with particles on a lattice. */
bool fill_shape(Filler *filler, size_t region, vsph_error *error);
