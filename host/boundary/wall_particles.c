/* A repulsive wall's particles: one layer, half a spacing behind the wetted surface. Each brick
 * lists those in reach of it. */
#include "boundary/maker.h"

#include <stdlib.h>

typedef struct {
    Vec *points;
    size_t count, capacity;
} Points;

/* The unit direction away from the solid at a point in metres; zero on its medial surface. */
static Vec solid_normal(const PatchMaker *maker, Vec point) {
    Vec slope = {{0}};
    DistanceCache nearby = {0};
    double step = 0.01 * maker->spacing;
    for (int axis = 0; axis < maker->shape->dimensions; axis++)
        for (int side = -1; side <= 1; side += 2)
            slope.e[axis] +=
                side * maker->distance(maker->solid, vec_step(point, side * step, vec_axis(axis)),
                                       3 * maker->spacing, &nearby);
    return vec_length(slope) > step ? vec_unit(slope) : vec(0, 0, 0);
}

/* Takes the layer from a lattice that is scaled to fit the solid's bounds. */
static bool place_particles(const PatchMaker *maker, Points *particles, vsph_error *error) {
    int dimensions = maker->model->dimensions;
    Bounds bounds = {fixed_point(maker->patch->min), fixed_point(maker->patch->max)};
    if (maker->shape->kind != SHAPE_BOX)
        bounds = bounds_grown(bounds, 1, dimensions);
    int64_t counts[3];
    Vec pitch;
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = llrint(fmax(bounds_size(bounds).e[axis], 1));
        pitch.e[axis] = bounds_size(bounds).e[axis] / (double)counts[axis];
    }
    DistanceCache nearby = {0};
    for (int64_t row = 0; row < counts[1] * counts[2]; row++)
        for (int64_t k = 0; k < counts[0]; k++) {
            int64_t cell[3] = {k, row % counts[1], row / counts[1]};
            Vec point;
            for (int axis = 0; axis < 3; axis++)
                point.e[axis] = bounds.min.e[axis] + ((double)cell[axis] + 0.5) * pitch.e[axis];
            double distance = maker_distance(maker, point, 16, &nearby);
            if (distance > 0 || distance <= -1) {
                k += (int64_t)fmax(fabs(distance) / 1.5 - 2, 0);
                continue;
            }
            if (maker->shape->kind != SHAPE_BOX)
                point = vec_step(point, -0.5 - distance,
                                 solid_normal(maker, maker_point(maker, point)));
            if (!reserve(&particles->points, &particles->capacity, particles->count + 1,
                         sizeof point, error))
                return false;
            particles->points[particles->count++] = point;
        }
    return true;
}

/* Counts the particle in each brick that it reaches or, with no `counts`, writes it there. */
static void spread_particle(const PatchMaker *maker, Vec particle, uint32_t *counts) {
    const Model *model = maker->model;
    const Patch *patch = maker->patch;
    Vec from_start = vec_sub(particle, fixed_point(patch->near_min));
    int64_t low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        double middle = (from_start.e[axis] + 0.25) / BRICK_LENGTH,
               reach = (wall_reach(model) + 0.01) / BRICK_LENGTH;
        low[axis] = (int64_t)clamp(middle - reach, 0, (double)patch->bricks[axis] - 1);
        high[axis] = (int64_t)clamp(middle + reach, 0, (double)patch->bricks[axis] - 1);
    }
    for (int64_t i = low[0]; i <= high[0]; i++)
        for (int64_t j = low[1]; j <= high[1]; j++)
            for (int64_t k = low[2]; k <= high[2]; k++) {
                int64_t brick = (i * patch->bricks[1] + j) * patch->bricks[2] + k;
                if (counts) {
                    counts[brick]++;
                    continue;
                }
                float *list = brick_values(model, patch, (size_t)brick);
                Vec place = vec_sub(particle, brick_corner(patch, (size_t)brick));
                for (int axis = 0; axis < model->dimensions; axis++)
                    list[1 + (int)list[0] * model->dimensions + axis] = (float)place.e[axis];
                list[0]++;
            }
}

/* Gives each brick that has a count an empty list, with room for that many particles. */
static bool add_lists(PatchMaker *maker, const uint32_t *counts, vsph_error *error) {
    Model *model = maker->model;
    size_t bricks = patch_brick_count(maker->patch), start = model->table_length, length = 0;
    for (size_t brick = 0; brick < bricks; brick++)
        length += counts[brick] ? 1 + counts[brick] * (size_t)model->dimensions : 0;
    if (!extend_tables(model, &maker->table_capacity, length, error))
        return false;
    for (size_t brick = 0; brick < bricks; brick++) {
        if (!counts[brick])
            continue;
        model->bricks[(size_t)maker->patch->first_brick + brick] = (int32_t)start;
        model->tables[start] = 0;
        start += 1 + counts[brick] * (size_t)model->dimensions;
    }
    return true;
}

bool list_wall_particles(PatchMaker *maker, vsph_error *error) {
    Points particles = {0};
    size_t bricks = patch_brick_count(maker->patch);
    uint32_t *counts = allocate(bricks, sizeof *counts, error);
    bool ok = counts && place_particles(maker, &particles, error);
    for (size_t k = 0; ok && k < particles.count; k++)
        spread_particle(maker, particles.points[k], counts);
    ok = ok && add_lists(maker, counts, error);
    for (size_t k = 0; ok && k < particles.count; k++)
        spread_particle(maker, particles.points[k], NULL);
    free(counts);
    free(particles.points);
    return ok;
}
