/* What the walls do to the packing particles. */
#pragma once

#include "boundary/block_sample.h"
#include "geometry/box_tree.h"
#include "model/wall_effect.h"
#include "setup/packing/particles.h"

/* Spacings that a particle may move in a step. */
#define LONGEST_MOVE 0.1

enum { MOST_CONTACTS = 4, MOST_POINTS = 64 };

typedef struct {
    const Model *model;
    const Pose *poses;
    Bounds *reaches; /* of each patch, where it stands */
    double *radii;   /* of each patch, by effect_radius */
    Profile profile;
    BoxTree tree; /* of the reaches */
} PatchIndex;

bool index_patches(const Packing *packing, PatchIndex *index, Arena *arena, vsph_error *error);

/* The nearest patches whose contact springs one move can reach. */
typedef struct {
    double nearest; /* spacings to any spring */
    uint32_t patches[MOST_CONTACTS];
    int count;
} Springs;

/* What all patches together do at a point. */
typedef struct {
    double log_factor;
    Vec slope; /* of the log factor */
    Springs springs;
    float gaps[MOST_CONTACTS]; /* spacings to those springs */
} WallSum;

/* Sums at up to MOST_POINTS points that lie close together. `scratch` has an entry a patch. */
void sum_patches(const PatchIndex *index, const Vec *points, size_t count, uint32_t *scratch,
                 WallSum *sums);
