/* The making of one wall piece. Points are in spacings, in the frame of its wall. */
#pragma once

#include "setup/profile.h"
#include "setup/solids.h"

typedef struct {
    Model *model;
    size_t brick_capacity, table_capacity;
    Piece *piece;
    const Solid *solid;
    Vec pivot;      /* m */
    double spacing; /* m */
    /* The earlier pieces that never move, if this one never does; their frames coincide. */
    const Piece **fixed_pieces;
    size_t fixed_piece_count;
} PieceMaker;

/* Spacings along a brick's side. */
#define BRICK_LENGTH (BRICK_NODES / 2.0)

static inline double maker_distance(const PieceMaker *maker, Vec point, double reach,
                                    Nearby *nearby) {
    Vec at = vec_step(maker->pivot, maker->spacing, point);
    return solid_distance(maker->solid, at, reach * maker->spacing, nearby) / maker->spacing;
}

size_t piece_brick_count(const Piece *piece);

/* The place of the brick's first node. */
Vec brick_corner(const Piece *piece, size_t brick);

/* Room for `length` numbers in the tables, for this brick of the piece. */
bool add_brick(PieceMaker *maker, size_t brick, size_t length, vsph_error *error);

/* Distances and corrections to the weight, for pressure walls. */
bool make_table(PieceMaker *maker, vsph_error *error);

/* Wall particles, for repulsive walls. */
bool make_sites(PieceMaker *maker, vsph_error *error);
