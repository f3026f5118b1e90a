/* The making of one wall patch. Points are in spacings, in the frame of its wall. */
#pragma once

#include "model/profile.h"
#include "setup/walls/solids.h"
#include "setup/walls/tables/block_sample.h"

/* A patch that has been made. */
typedef struct {
    const Patch *patch;
    Solid solid;
    const Wall *wall;
    Vec pivot;             /* m */
    bool is_within_bounds; /* its solid does not go on past those of the patch */
    bool has_core;         /* its solid may be so thick that its table leaves out the middle */
    double radius;         /* by effect_radius */
} MadePatch;

/* An earlier patch that keeps its place beside the one being made. */
typedef struct {
    const MadePatch *made;
    Vec shift; /* to its frame */
} Neighbour;

typedef struct {
    Model *model;
    size_t brick_capacity, table_capacity;
    Patch *patch;
    const Solid *solid;
    /* A container, if this is a slab that has a table at its ends and holes alone. */
    const Wall *rim_of;
    bool is_cut;     /* ground, of which the patch is only the part in `block` */
    Bounds block;    /* m */
    Vec pivot;       /* m */
    double spacing;  /* m */
    MadePatch *made; /* one for each of the model's patches so far */
    Neighbour *neighbours;
    size_t neighbour_count;
    Profile profile;
    const struct PlaneBalance *plane; /* NULL until a table needs it */
    Arena arena;
} PatchMaker;

/* Spacings along a brick's side. */
#define BRICK_LENGTH (BRICK_NODES / 2.0)

static inline Vec maker_point(const PatchMaker *maker, Vec point) {
    return vec_step(maker->pivot, maker->spacing, point);
}

static inline double maker_distance(const PatchMaker *maker, Vec point, double reach,
                                    DistanceCache *nearby) {
    Vec place = maker_point(maker, point);
    double distance = solid_distance(maker->solid, place, reach * maker->spacing, nearby);
    if (maker->is_cut)
        distance = fmax(distance, box_distance(maker->block, place, maker->model->dimensions));
    return distance / maker->spacing;
}

/* A patch in a crowd is balanced in quicker ways, whose single precision rounds differently by
 * about 1e-6. Any other is balanced term by term, in double precision. */
static inline bool is_crowded(const PatchMaker *maker) {
    return maker->neighbour_count > 16;
}

size_t patch_brick_count(const Patch *patch);

/* The place of the brick's first node. */
Vec brick_corner(const Patch *patch, size_t brick);

/* Numbers past the end of the tables that a row may read, and never uses. */
enum { TABLE_SLACK = 2 };

/* Room at the end of the tables for `length` more numbers, which are not yet set. */
bool extend_tables(PatchMaker *maker, size_t length, vsph_error *error);

/* Wall particles, for repulsive walls. */
bool make_sites(PatchMaker *maker, vsph_error *error);

/* ---- table.c: for pressure walls. Each node has a distance, and a correction to the log of the
 * weight that a plane at that distance would give. ---- */

/* Leaves the corrections at 0. */
bool tabulate_distances(PatchMaker *maker, vsph_error *error);
bool tabulate_corrections(PatchMaker *maker, vsph_error *error);

int nodes_per_brick(int dimensions); /* with its apron */
Vec node_place(Vec corner, int node, int dimensions);
Vec brick_middle(const Model *model, Vec corner);
double brick_radius(const Model *model);

/* share_bricks.c: once every table is made. */
bool share_equal_bricks(Model *model, vsph_error *error);

/* balance.c: the corrections, at all nodes but the aprons. */
bool balance_weights(PatchMaker *maker, vsph_error *error);
