#include "reference/buffers.h"

#include "reference/forces.h"
#include "reference/observe.h"
#include "reference/openings.h"
#include "reference/pair_physics.h"
#include "reference/points.h"
#include "reference/ranks.h"
#include "reference/storage.h"

#include <string.h>

/* A buffer particle's depth; or if the opening spills, its distance past the rim if that is
 * more. */
static double distance_gone(const Reference *reference, const Opening *opening, OpeningPoint at) {
    double gone = at.depth;
    for (int side = 0; opening->is_free_outfall && side < reference->base.model->dimensions - 1;
         side++)
        gone = fmax(gone, fabs(at.along[side]) - to_real(opening->half_size[side]));
    return gone;
}

static bool is_spent(const Reference *reference, const Particle *particle) {
    if (!particle->opening)
        return false;
    const Opening *opening = opening_of(reference, particle);
    return distance_gone(reference, opening,
                         in_opening_frame(reference, opening, particle->position)) >
           to_real(opening->depth);
}

bool reference_write_buffer_columns(Backend *backend, const BufferColumn *columns,
                                    vsph_error *error) {
    (void)error;
    memcpy(((Reference *)backend)->buffer_columns, columns,
           backend->model->buffer_column_count * sizeof *columns);
    return true;
}

static double rounded_for_sampling(double value) {
    return ldexp(rint(ldexp(value, SAMPLING_BITS)), -SAMPLING_BITS);
}

/* Raises SAMPLING_FARTHEST in the columns whose new particles would have to go behind this one. */
static void mark_in_way(const Reference *reference, double *sampling, const Opening *opening,
                        OpeningPoint at) {
    double reach = rounded_for_sampling(distance_gone(reference, opening, at) + FRONT_REACH);
    for (int row = -1; row <= 1; row++)
        for (int column = -1; column <= 1; column++) {
            double axis[] = {floor(at.cells[0]) + row + 0.5, floor(at.cells[1]) + column + 0.5};
            double *farthest =
                sampling + SAMPLING_SIZE * nearest_column(opening, axis) + SAMPLING_FARTHEST;
            if (hypot(axis[0] - at.cells[0], axis[1] - at.cells[1]) < BUFFER_COLUMN_CLEARANCE)
                *farthest = fmax(*farthest, reach);
        }
}

bool reference_sample_buffer_columns(Backend *backend, double *sampling, vsph_error *error) {
    (void)error;
    const Reference *reference = (const Reference *)backend;
    const Model *model = backend->model;
    memset(sampling, 0, SAMPLING_SIZE * model->buffer_column_count * sizeof *sampling);
    for (size_t i = 0; i < backend->count; i++)
        for (size_t k = 0; k < model->opening_count; k++) {
            const Particle *particle = &reference->particles[i];
            const Opening *opening = &model->openings[k];
            OpeningPoint at = in_opening_frame(reference, opening, particle->position);
            bool is_in_line = !particle->opening && is_within_rim(opening, at);
            bool is_before = is_in_line && at.depth <= 0 && at.depth > -FRONT_REACH;
            double *sums = sampling + SAMPLING_SIZE * nearest_column(opening, at.cells);
            sums[SAMPLING_STRAYS] += is_in_line && at.depth > 1 && at.depth < VENTED_REACH + 1;
            if (particle->opening != k + 1 && !is_before)
                continue;
            sums += is_before ? SAMPLING_FRONT : 0;
            sums[SAMPLING_COUNT]++;
            sums[SAMPLING_SPEED] += rounded_for_sampling(
                vec_dot(velocity_now(reference, particle), fixed_point(opening->inward)));
            sums[SAMPLING_EXCESS] += rounded_for_sampling(particle->density - 1);
            mark_in_way(reference, sampling, opening, at);
        }
    return true;
}

bool reference_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error) {
    (void)error;
    const Reference *reference = (const Reference *)backend;
    memset(totals, 0, backend->model->opening_count * sizeof *totals);
    for (size_t i = 0; i < backend->count; i++) {
        const Particle *particle = &reference->particles[i];
        if (!particle->opening)
            continue;
        BufferTotals *sums = &totals[particle->opening - 1];
        Totals own = {0};
        add_to_totals(&own, reference, particle);
        sums->count++;
        sums->spent += is_spent(reference, particle);
        sums->flow +=
            fmax(1 - fabs(depth_in_buffer(reference, particle) - 1), 0) *
            vec_dot(vec_of(own.momentum), fixed_point(opening_of(reference, particle)->inward)) /
            material_of(reference, particle)->density;
        sums->volume += volume_of(reference, particle);
        sums->mass += particle->mass;
        sums->energy +=
            own.kinetic + own.potential + own.internal + own.wall_potential + own.surface;
        vec_accumulate(sums->momentum, vec_of(own.momentum));
    }
    return true;
}

/* The insertion's particle that is `behind` spacings deeper than its first. */
static Particle inserted_particle(const Reference *reference, const Insertion *insertion,
                                  uint32_t behind, uint32_t first_id) {
    const InsertionNumbers *numbers = &insertion->numbers;
    const InsertionState *state = &insertion->state;
    const Opening *opening = &reference->base.model->openings[numbers->opening];
    Vec inward = fixed_point(opening->inward), slant = fixed_point(opening->slant);
    Vec shear = fixed_point(opening->shear);
    Vec position =
        vec_step(fixed_point(opening->center), -(state->depth + behind), vec_add(inward, shear));
    for (int side = 0; side < 2; side++)
        position = vec_step(position, state->along[side], fixed_point(opening->across[side]));
    return (Particle){.position = wrapped(reference->physics, position),
                      .mass = state->mass,
                      .density_offset = state->excess,
                      .momentum = vec_scale(state->speed, vec_add(inward, slant)),
                      .shifting_velocity = vec_scale(state->speed, vec_sub(shear, slant)),
                      .relaxed_excess = state->excess,
                      .surface_indicator = 1,
                      .fluid = (uint32_t)numbers->fluid,
                      .viscosity = viscosity_at(&reference->physics->materials[numbers->fluid], 0),
                      .opening = (uint32_t)numbers->opening + 1,
                      .id = first_id + (uint32_t)numbers->first_id + behind};
}

bool reference_update_buffers(Backend *backend, const BufferUpdate *update, Schedule now,
                              vsph_error *error) {
    Reference *reference = (Reference *)backend;
    if (!reference_reserve(reference, backend->count + update->made, error))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < backend->count; i++) {
        Particle particle = reference->particles[i];
        particle.density_offset = particle.density - 1 - particle.wall_excess;
        if (!is_spent(reference, &particle))
            reference->particles[count++] = particle;
    }
    for (size_t k = 0; k < update->insertion_count; k++)
        for (uint32_t behind = 0; behind < update->insertions[k].numbers.count; behind++)
            reference->particles[count++] =
                inserted_particle(reference, &update->insertions[k], behind, update->first_id);
    backend->count = count;
    if (!migrate_particles(reference, error))
        return false;
    place_points(reference, now, 0, 0);
    if (!sum_kernels(reference, error))
        return false;
    choose_offsets(reference, false);
    return find_pressures(reference, error);
}
