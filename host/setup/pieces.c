/* Walls to pieces. */
#include "setup/pieces.h"

#include "setup/stages.h"

#include <string.h>

/* A piece's index of bricks is dense, at 4 bytes each. A box with more does without its table. */
static const double MOST_BRICKS = 2e8, MOST_BRICKS_OF_A_BOX = 2e5;

size_t piece_brick_count(const Piece *piece) {
    return (size_t)(piece->bricks[0] * piece->bricks[1] * piece->bricks[2]);
}

Vec brick_corner(const Piece *piece, size_t brick) {
    Vec corner = fixed_point(piece->near_min);
    for (int axis = 2; axis >= 0; axis--) {
        corner.e[axis] += BRICK_LENGTH * (double)(brick % (size_t)piece->bricks[axis]);
        brick /= (size_t)piece->bricks[axis];
    }
    return corner;
}

static bool too_large(vsph_error *error) {
    return BAD_INPUT(error, "it is too large to resolve at this spacing; crop it to where water "
                            "can go, or use a larger spacing");
}

bool add_brick(PieceMaker *maker, size_t brick, size_t length, vsph_error *error) {
    Model *model = maker->model;
    size_t needed = model->table_length + length;
    if (needed > INT32_MAX || 4.0 * sizeof(float) * (double)needed > available_memory())
        return too_large(error);
    if (!reserve(&model->tables, &maker->table_capacity, needed, sizeof(float), error))
        return false;
    model->bricks[(size_t)maker->piece->first_brick + brick] = (int32_t)model->table_length;
    memset(model->tables + model->table_length, 0, length * sizeof(float));
    model->table_length = needed;
    return true;
}

static bool add_index(PieceMaker *maker, vsph_error *error) {
    Model *model = maker->model;
    size_t count = piece_brick_count(maker->piece);
    if (!reserve(&model->bricks, &maker->brick_capacity, model->brick_count + count,
                 sizeof(int32_t), error))
        return false;
    maker->piece->first_brick = (fixed)model->brick_count;
    memset(model->bricks + model->brick_count, -1, count * sizeof(int32_t));
    model->brick_count += count;
    return true;
}

/* A box needs a table only for its edges. Those of a box with a prescribed motion mostly slide
 * along other walls, where they are no edges at all. */
static bool make_piece(PieceMaker *maker, const Wall *wall, vsph_error *error) {
    const Model *model = maker->model;
    Piece *piece = maker->piece;
    Bounds bounds = maker->solid->shape.bounds;
    Vec low = reduced_offset(bounds.min, maker->pivot, maker->spacing);
    Vec high = reduced_offset(bounds.max, maker->pivot, maker->spacing);
    double margin = ceil(wall_reach(model) + 1), bricks = 1;
    for (int axis = 0; axis < 3; axis++) {
        piece->bricks[axis] = 1;
        if (axis >= model->dimensions)
            continue;
        double min = clamp(low.e[axis], -POSITION_LIMIT, POSITION_LIMIT);
        double max = clamp(high.e[axis], -POSITION_LIMIT, POSITION_LIMIT);
        piece->min[axis] = fixed_of(min);
        piece->max[axis] = fixed_of(max);
        piece->near_min[axis] = fixed_of(min - margin);
        piece->near_max[axis] = fixed_of(max + margin);
        piece->bricks[axis] = (fixed)((max - min + 2 * margin + 0.5) / BRICK_LENGTH) + 1;
        bricks *= (double)piece->bricks[axis];
    }
    piece->first_brick = -1;
    if (model->pressure_walls && maker->solid->shape.kind == SHAPE_BOX &&
        (wall->container || wall->path || maker->solid->spans || bricks > MOST_BRICKS_OF_A_BOX))
        return true;
    if (bricks > MOST_BRICKS)
        return too_large(error);
    return add_index(maker, error) &&
           (model->pressure_walls ? make_table(maker, error) : make_sites(maker, error));
}

static bool add_wall(PieceMaker *maker, const Setup *setup, size_t index, size_t *fixed_pieces,
                     vsph_error *error) {
    static const int frictions[] = {[SLIP_WALL_LAW] = FRICTION_WALL_LAW,
                                    [SLIP_FREE] = FRICTION_FREE,
                                    [SLIP_NONE] = FRICTION_NO_SLIP};
    const Wall *wall = scene_wall(setup->scene, index);
    bool stays = !wall->path && !wall->floating.present;
    Solid solids[MOST_SOLIDS];
    int count = wall_solids(setup->scene, wall, solids), slot = setup->slot_of_wall[index];
    fixed first = (fixed)maker->model->piece_count;
    if (slot >= 0)
        maker->model->slot_pieces[slot] = (PieceRange){first, first + count};
    for (int k = 0; k < count; k++) {
        maker->piece = &maker->model->pieces[maker->model->piece_count++];
        *maker->piece = (Piece){.slot = slot, .friction = frictions[wall->slip]};
        maker->solid = &solids[k];
        maker->pivot = setup->pivots[index];
        maker->fixed_piece_count = stays ? *fixed_pieces : 0;
        bool ok = make_piece(maker, wall, error);
        maker->solid = NULL;
        if (!ok)
            return FAIL_IN(error, "walls.%zu", index);
        if (stays)
            maker->fixed_pieces[(*fixed_pieces)++] = maker->piece;
    }
    return true;
}

/* Tables are made with a wide margin, but a plain box acts no farther than its profile's spline. */
static void trim_boxes(Model *model) {
    fixed reach = fixed_of(wall_reach(model) + 1 / model->physics.profile_density);
    for (Piece *piece = model->pieces; piece < model->pieces + model->piece_count; piece++)
        for (int axis = 0; piece->first_brick < 0 && axis < model->dimensions; axis++) {
            piece->near_min[axis] = piece->min[axis] - reach;
            piece->near_max[axis] = piece->max[axis] + reach;
        }
}

bool build_pieces(Setup *setup, vsph_error *error) {
    size_t walls = setup->scene->walls.count, fixed_pieces = 0;
    PieceMaker maker = {.model = &setup->model, .spacing = setup->units.length};
    setup->model.pieces = arena_allocate(&setup->arena, MOST_SOLIDS * walls, sizeof(Piece), error);
    maker.fixed_pieces = arena_allocate(&setup->arena, MOST_SOLIDS * walls, sizeof(void *), error);
    setup->model.slot_pieces =
        arena_allocate(&setup->arena, setup->model.slot_count, sizeof(PieceRange), error);
    bool ok = setup->model.pieces && setup->model.slot_pieces && maker.fixed_pieces;
    /* Containers first, so that what stands in them is corrected for them whatever the order. */
    for (int containers = 1; containers >= 0; containers--)
        for (size_t k = 0; ok && k < walls; k++)
            if (scene_wall(setup->scene, k)->container == containers)
                ok = add_wall(&maker, setup, k, &fixed_pieces, error);
    if (ok && setup->model.pressure_walls)
        trim_boxes(&setup->model);
    return ok;
}
