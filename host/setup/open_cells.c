#include "setup/open_cells.h"

#include "setup/wall_effect.h"

/* Spacings from a surface past which a cell is whole or shut, whatever the rounding. */
static const float CUT_WITHIN = 0.26F;

/* Surfaces that cross leave the product of their shares, and those that face each other less. */
OpenPart open_to_both(OpenPart a, OpenPart b) {
    if (a.share == 1 && vec_dot(a.normal, a.normal) == 0)
        return (OpenPart){b.share, b.normal};
    double facing = vec_dot(vec_unit(a.normal), vec_unit(b.normal));
    double parallel = facing > 0 ? fmin(a.share, b.share) : fmax(a.share + b.share - 1, 0);
    double crossing = a.share * b.share;
    return (OpenPart){crossing + fabs(facing) * (parallel - crossing),
                      a.share < b.share ? a.normal : b.normal};
}

/* `distance` is the neighbour's from the middle of the block, and `distances` those of its cells.
 */
static void cut_cells(const PieceMaker *maker, const MadePiece *other, Vec first, double distance,
                      const float *distances, OpenPart *parts) {
    const Model *model = maker->model;
    bool may_be_deep = distance < brick_radius(model) && other->piece->first_brick >= 0;
    Nearby nearby = {0};
    for (int cell = 0, count = cells_per_block(model->dimensions); cell < count; cell++) {
        if ((distances[cell] > CUT_WITHIN && !(may_be_deep && isinf(distances[cell]))) ||
            parts[cell].share == 0)
            continue;
        Vec x = cell_middle(first, cell, model->dimensions);
        WallEffect effect;
        if (distances[cell] < -CUT_WITHIN)
            parts[cell].share = 0;
        else if (isinf(distances[cell]))
            parts[cell].share *=
                solid_distance(&other->solid, vec_step(other->pivot, maker->spacing, x),
                               maker->spacing, &nearby) > 0;
        else if (effect_in_frame(model, other->piece, x, &effect) &&
                 open_share(effect.distance) < 1)
            parts[cell] =
                open_to_both(parts[cell], (OpenPart){open_share(effect.distance), effect.normal});
    }
}

/* `middle` is that of the block's brick. */
static void add_neighbour(const PieceMaker *maker, const Neighbour *neighbour, Vec middle,
                          OpenCells *cells) {
    const Model *model = maker->model;
    const MadePiece *other = neighbour->made;
    middle = image_beside(model, other->piece, vec_add(middle, neighbour->shift));
    Vec diagonal = vec(1, 1, model->dimensions == 3),
        first = vec_step(middle, 0.5 - BRICK_LENGTH / 2, diagonal);
    Bounds block = {first, vec_step(first, BRICK_LENGTH - 0.5, diagonal)};
    Bounds near = near_bounds(other->piece);
    if (other->is_within_bounds &&
        (!bounds_overlap(block, near) ||
         box_distance(block, bounds_center(near), model->dimensions) > other->radius))
        return;
    double radius = brick_radius(model), reach = wall_reach(model) + radius + 1;
    double distance = solid_distance(&other->solid, vec_step(other->pivot, maker->spacing, middle),
                                     reach * maker->spacing, &(Nearby){0}) /
                      maker->spacing;
    if (distance >= reach - 0.5)
        return;
    for (int cell = 0; distance < -radius && cell < cells_per_block(model->dimensions); cell++)
        cells->parts[cell].share = 0;
    if (distance < -radius)
        return;
    float distances[BLOCK_CELLS];
    bool may_cut = distance < radius + CUT_WITHIN;
    sample_block(model, &maker->profile, other->piece, other->radius, first,
                 may_cut ? distances : NULL, cells->log_weights);
    if (may_cut)
        cut_cells(maker, other, first, distance, distances, cells->parts);
}

void find_open_cells(const PieceMaker *maker, Vec corner, OpenCells *cells) {
    for (int cell = 0; cell < cells_per_block(maker->model->dimensions); cell++) {
        cells->parts[cell] = (OpenPart){.share = 1};
        cells->log_weights[cell] = 0;
    }
    Vec middle = brick_middle(maker->model, corner);
    for (size_t k = 0; k < maker->neighbour_count; k++)
        add_neighbour(maker, &maker->neighbours[k], middle, cells);
}
