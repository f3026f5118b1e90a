/* Makes the tables of boundary patches, one patch at a time, from their solids' signed distances.
 * Unless marked otherwise, lengths are in spacings, in the wall's frame. */
#pragma once

#include "boundary/block_sample.h"
#include "boundary/bricks.h"
#include "geometry/shape.h"
#include "model/profile.h"

struct Solid; /* the caller's */

typedef struct {
    const Patch *patch;
    const struct Solid *solid;
    Vec pivot;             /* m: the origin of its frame */
    bool is_within_bounds; /* the solid ends within the patch's bounds */
    bool has_core;         /* the solid may be so thick that its table leaves out the middle */
    double radius;         /* see effect_radius */
} MadePatch;

/* An earlier patch that does not move relative to the one being made. */
typedef struct {
    const MadePatch *made;
    Vec shift; /* to its frame */
} Neighbour;

typedef struct {
    Model *model;
    double spacing; /* m */
    /* m: the signed distance to a solid, exact up to `reach`; and the distance from the nearest
     * open end or hole of a container's slab, inwards. */
    double (*distance)(const struct Solid *solid, Vec point, double reach, DistanceCache *nearby);
    double (*rim_depth)(const struct Solid *solid, Vec point);

    /* The patch being made. If it `is_box`, it is a slab with a table only near its rims. */
    Patch *patch;
    const struct Solid *solid;
    const Shape *shape; /* the solid's, before any holes are cut */
    bool has_holes;
    bool is_cut;  /* it is ground, and only the part in `block` is kept */
    Bounds block; /* m */
    Vec pivot;    /* m */
    Neighbour *neighbours;
    size_t neighbour_count;

    size_t brick_capacity, table_capacity;
    Profile profile;
    const struct PlaneSolution *plane; /* NULL until a table needs it */
    Arena arena;
} PatchMaker;

static inline Vec maker_point(const PatchMaker *maker, Vec point) {
    return vec_step(maker->pivot, maker->spacing, point);
}

static inline double maker_distance(const PatchMaker *maker, Vec point, double reach,
                                    DistanceCache *nearby) {
    Vec place = maker_point(maker, point);
    double distance = maker->distance(maker->solid, place, reach * maker->spacing, nearby);
    if (maker->is_cut)
        distance = fmax(distance, box_distance(maker->block, place, maker->model->dimensions));
    return distance / maker->spacing;
}

/* A patch with many neighbours, as in a bed of stones, is solved in quicker ways, whose single
 * precision rounds differently by about 1e-6. */
static inline bool is_crowded(const PatchMaker *maker) {
    return maker->neighbour_count > 16;
}

/* Makes the patch's table, and sets `has_core` and `radius` in its record. */
bool make_table(PatchMaker *maker, MadePatch *made, vsph_error *error);

/* Its parts: a repulsive wall's lists of wall particles, and a pressure wall's corrections to the
 * wall renormalisation factor, at all nodes but the aprons. */
bool list_wall_particles(PatchMaker *maker, vsph_error *error);
bool solve_corrections(PatchMaker *maker, vsph_error *error);
