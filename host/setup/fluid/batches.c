#include "setup/fluid/batches.h"
#include "scene/fluids.h"

#include <stdlib.h>

/* Every rank makes every particle, and the ranks keep runs of this many ids in turn. */
enum { IDS_IN_A_RUN = 64 };

void begin_batch(const Filler *filler, Batch *batch) {
    batch->made =
        (Fluid){batch->made.particles, .capacity = batch->made.capacity, .bounds = bounds_empty(),
                .liquid_bounds = bounds_empty(), .enclosed = filler->fluid->enclosed};
    batch->mark_count = 0;
    batch->needs_packing = false;
}

void batch_free(Batch *batch) {
    free(batch->made.particles);
    free(batch->marks);
}

/* A NaN value is ignored. */
static void raise_to(double *most, double value) {
    *most = value > *most ? value : *most;
}

static void tally(const Scene *scene, Fluid *fluid, const FluidParticle *particle) {
    raise_to(&fluid->top_speed, vec_length(particle->velocity));
    raise_to(&fluid->top_pressure, fabs(particle->pressure));
    raise_to(&fluid->most_suction, particle->at_rest ? -particle->pressure : 0);
    raise_to(&fluid->farthest,
             vec_length(vec_sub(particle->position, scene->central_force.center)));
    fluid->any_at_rest |= particle->at_rest;
    bounds_include(&fluid->bounds, particle->position);
    if (!is_gas(scene, particle->fluid))
        bounds_include(&fluid->liquid_bounds, particle->position);
}

bool add_particle(const Filler *filler, const Region *region, FluidParticle particle, Batch *batch,
                  vsph_error *error) {
    Fluid *made = &batch->made;
    const double *at = particle.position.e;
    particle.velocity = vec_add(particle.velocity, vec_or_zero(region->velocity));
    for (int axis = 0; axis < 3; axis++)
        if (filler->velocity[axis])
            particle.velocity.e[axis] += formula_value(filler->velocity[axis], at);
    if (filler->pressure) {
        particle.pressure = formula_value(filler->pressure, at);
        particle.density = NAN;
    }
    if (!isfinite(vec_length(particle.velocity)) ||
        (filler->pressure && !isfinite(particle.pressure)))
        return BAD_INPUT(error,
                         "initial: there is no finite value at (%g, %g, %g); mend the formula",
                         at[0], at[1], at[2]);
    particle.id = (uint32_t)made->id_limit++;
    tally(filler->scene, made, &particle);
    if (!reserve(&made->particles, &made->capacity, made->held + 1, sizeof particle, error))
        return false;
    made->particles[made->held++] = particle;
    return true;
}

static void add_tallies(Fluid *fluid, Batch *batch) {
    const Fluid *made = &batch->made;
    batch->first_id = fluid->id_limit;
    batch->follows_surface = !fluid->enclosed;
    if (fluid->count == 0 && made->held)
        fluid->first = made->particles[0].position;
    Vec offsets = fluid->offsets;
    for (size_t k = 0; k < made->held; k++)
        offsets = vec_add(offsets, vec_sub(made->particles[k].position, fluid->first));
    fluid->offsets = offsets;
    fluid->count += made->held;
    fluid->id_limit += made->id_limit;
    raise_to(&fluid->top_speed, made->top_speed);
    raise_to(&fluid->top_pressure, made->top_pressure);
    raise_to(&fluid->most_suction, made->most_suction);
    raise_to(&fluid->farthest, made->farthest);
    fluid->bounds = bounds_union(fluid->bounds, made->bounds);
    fluid->liquid_bounds = bounds_union(fluid->liquid_bounds, made->liquid_bounds);
    fluid->any_at_rest |= made->any_at_rest;
    fluid->enclosed &= made->enclosed;
}

static bool is_kept(const Filler *filler, const FluidParticle *particle) {
    const vsph_ranks *ranks = filler->ranks;
    if (filler->only)
        return region_cell(filler->only, filler->scene, particle->position) != NOT_NUMBERED;
    return !ranks || particle->id / IDS_IN_A_RUN % (uint32_t)ranks->size == (uint32_t)ranks->rank;
}

/* Gives the batch its final ids, and drops the particles that this rank does not keep. Unless the
 * whole free surface is wanted, the search for it ends at its first particle. What a batch found
 * past that point is forgotten, so that the result does not depend on the threads. */
static void number_and_select(const Filler *filler, Batch *batch) {
    Fluid *made = &batch->made;
    size_t kept = 0;
    for (size_t k = 0; k < made->held; k++) {
        FluidParticle *particle = &made->particles[k];
        particle->id += (uint32_t)batch->first_id;
        particle->is_submerged &= filler->finds_surface || !batch->follows_surface;
        if (is_kept(filler, particle))
            made->particles[kept++] = *particle;
    }
    made->held = kept;
}

bool keep_batches(Filler *filler, Batch *batches, size_t count, vsph_error *error) {
    Fluid *fluid = filler->fluid;
    for (Batch *batch = batches; batch < batches + count; batch++) {
        add_tallies(fluid, batch);
        if (batch->needs_packing)
            filler->to_mark->is_needed = true;
        for (size_t k = 0; k < batch->mark_count; k++)
            if (!mark_cell(filler->to_mark, filler->scene, batch->marks[k], error))
                return false;
    }
#pragma omp parallel for schedule(dynamic) if (count > 1)
    for (size_t k = 0; k < count; k++)
        number_and_select(filler, &batches[k]);
    size_t held = fluid->held;
    for (Batch *batch = batches; batch < batches + count; batch++) {
        batch->first_held = held;
        held += batch->made.held;
    }
    if (!reserve(&fluid->particles, &fluid->capacity, held, sizeof(FluidParticle), error))
        return false;
    fluid->held = held;
#pragma omp parallel for if (count > 1)
    for (size_t k = 0; k < count; k++)
        for (size_t n = 0; n < batches[k].made.held; n++)
            fluid->particles[batches[k].first_held + n] = batches[k].made.particles[n];
    return true;
}
