#include "boundary/open_cells.h"

#include "model/wall_effect.h"

/* Spacings from a surface past which a cell is wholly open or shut, whatever the rounding. */
static const float CUT_WITHIN = 0.26F;

/* The part of a cell that two surfaces both leave open. It is the product of their shares if they
 * are at right angles, and tends to the exact overlap as they become parallel. */
OpenPart open_to_both(OpenPart a, OpenPart b) {
    if (a.share == 1 && vec_dot(a.normal, a.normal) == 0)
        return b;
    double facing = vec_dot(vec_unit(a.normal), vec_unit(b.normal));
    double parallel = facing > 0 ? fmin(a.share, b.share) : fmax(a.share + b.share - 1, 0);
    double crossing = a.share * b.share;
    return (OpenPart){crossing + fabs(facing) * (parallel - crossing),
                      a.share < b.share ? a.normal : b.normal};
}

/* A neighbouring patch, as seen from one block. */
typedef struct {
    const PatchMaker *maker;
    const MadePatch *other;
    Vec first;        /* the middle of the block's first cell, in the neighbour's frame */
    bool may_be_deep; /* cells may lie so far inside it that it has no bricks there */
    DistanceCache nearby;
} Encounter;

/* Takes the neighbour's solid out of the cell, and gives its log factor there. */
static double cut_cell(Encounter *encounter, int cell, OpenPart *part) {
    const PatchMaker *maker = encounter->maker;
    const MadePatch *other = encounter->other;
    Vec x = cell_middle(encounter->first, cell, maker->model->dimensions);
    WallEffect effect;
    if (!effect_in_frame(maker->model, other->patch, x, &effect)) {
        if (encounter->may_be_deep)
            part->share *= maker->distance(other->solid, vec_step(other->pivot, maker->spacing, x),
                                           maker->spacing, &encounter->nearby) > 0;
        return 0;
    }
    if (open_share(effect.distance) < 1)
        *part = open_to_both(*part, (OpenPart){open_share(effect.distance), effect.normal});
    return effect.log_factor;
}

/* Samples the whole block at once, and evaluates singly only the cells that the surface may cut. */
static void add_sampled(Encounter *encounter, bool may_cut, OpenPart *parts, float *log_factors) {
    const PatchMaker *maker = encounter->maker;
    float distances[BLOCK_CELLS];
    sample_block(maker->model, &maker->profile, encounter->other->patch, encounter->other->radius,
                 encounter->first, may_cut ? distances : NULL, log_factors);
    int count = may_cut ? cells_per_block(maker->model->dimensions) : 0;
    bool may_be_deep = encounter->may_be_deep;
    for (int cell = 0; cell < count; cell++) {
        if ((distances[cell] > CUT_WITHIN && !(may_be_deep && isinf(distances[cell]))) ||
            parts[cell].share == 0)
            continue;
        if (distances[cell] < -CUT_WITHIN)
            parts[cell].share = 0;
        else
            cut_cell(encounter, cell, &parts[cell]);
    }
}

/* `middle` is that of the block's brick. For a crowded patch the log factors go to `sampled`. */
static void add_neighbour(const PatchMaker *maker, const Neighbour *neighbour, Vec middle,
                          OpenCells *cells, float *sampled) {
    const Model *model = maker->model;
    const MadePatch *other = neighbour->made;
    middle = image_beside(model, other->patch, vec_add(middle, neighbour->shift));
    Vec diagonal = vec(1, 1, model->dimensions == 3),
        first = vec_step(middle, 0.5 - BRICK_LENGTH / 2, diagonal);
    Bounds block = {first, vec_step(first, BRICK_LENGTH - 0.5, diagonal)};
    if (other->is_within_bounds && !bounds_overlap(block, near_bounds(other->patch)))
        return;
    Encounter encounter = {maker, other, .first = first};
    double radius = brick_radius(model), reach = wall_reach(model) + radius + 1;
    double distance = maker->distance(other->solid, vec_step(other->pivot, maker->spacing, middle),
                                      reach * maker->spacing, &encounter.nearby) /
                      maker->spacing;
    encounter.may_be_deep = distance < radius && other->has_core;
    if (distance >= reach - 0.5)
        return;
    if (is_crowded(maker) && distance >= -radius) {
        add_sampled(&encounter, distance < radius + CUT_WITHIN, cells->parts, sampled);
        return;
    }
    for (int cell = 0; cell < cells_per_block(model->dimensions); cell++)
        if (distance < -radius)
            cells->parts[cell].share = 0;
        else
            cells->log_factors[cell] += cut_cell(&encounter, cell, &cells->parts[cell]);
}

void find_open_cells(const PatchMaker *maker, Vec corner, OpenCells *cells) {
    int count = cells_per_block(maker->model->dimensions);
    float sampled[BLOCK_CELLS];
    for (int cell = 0; cell < count; cell++) {
        cells->parts[cell] = (OpenPart){.share = 1};
        cells->log_factors[cell] = sampled[cell] = 0;
    }
    Vec middle = brick_middle(maker->model, corner);
    for (size_t k = 0; k < maker->neighbour_count; k++)
        add_neighbour(maker, &maker->neighbours[k], middle, cells, sampled);
    for (int cell = 0; cell < count; cell++)
        cells->log_factors[cell] += sampled[cell];
}
