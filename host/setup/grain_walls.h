/* What the walls do to the grains of a packing. */
#pragma once

#include "geometry/box_tree.h"
#include "setup/block_sample.h"
#include "setup/packing.h"
#include "setup/wall_effect.h"

/* Spacings that a grain may move in a step. */
#define LONGEST_MOVE 0.1

enum { MOST_CONTACTS = 4, MOST_POINTS = 64 };

typedef struct {
    const Packing *packing;
    Bounds *reaches; /* of each piece, where it stands */
    double *radii;   /* of each piece, by effect_radius */
    Profile profile;
    BoxTree tree; /* of the reaches */
} PieceIndex;

bool index_pieces(const Packing *packing, PieceIndex *index, Arena *arena, vsph_error *error);

/* The nearest pieces whose contact springs one move can reach. */
typedef struct {
    double nearest; /* spacings to any spring */
    uint32_t pieces[MOST_CONTACTS];
    int count;
} Springs;

/* What all pieces together do at a point. */
typedef struct {
    double log_weight;
    Vec slope; /* of the log weight */
    Springs springs;
    float gaps[MOST_CONTACTS]; /* to those */
} WallSum;

/* At up to MOST_POINTS points that lie close together. `room` has a number for each piece. */
void sum_pieces(const PieceIndex *index, const Vec *points, size_t count, uint32_t *room,
                WallSum *sums);
