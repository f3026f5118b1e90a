/* Which particles are packed. Every rank packs all of them alike. */
#include "setup/packing/packing.h"

#include "setup/fluid/water.h"
#include "setup/packing/region.h"
#include "setup/stages.h"
#include "setup/walls/poses.h"

#include <stdlib.h>

/* Spacings. Only its being the same everywhere matters. */
static const double EVEN_HEAD = 20;

/* Pa for each spacing of depth. */
static double pressure_gradient(const Scene *scene) {
    return densest_fluid(scene)->density * vec_length(starting_gravity(scene)) * scene->spacing;
}

/* Without this the band would be in balance and the lattice beyond it would not, and the two would
 * ring. */
static void weigh_compressed(const Setup *setup, Fluid *fluid) {
#pragma omp parallel for if (fluid->held > PARALLEL_GRAINS)
    for (size_t k = 0; k < fluid->held; k++) {
        FluidParticle *particle = &fluid->particles[k];
        if (particle->at_rest)
            particle->mass *= settled_mass_factor(
                tait_density(fmax(particle->pressure, 0) / setup->units.pressure));
    }
}

static Grain grain_of(const Packing *packing, const FluidParticle *particle) {
    const Setup *setup = packing->setup;
    Vec position = rounded_position(reduced_point(&setup->units, particle->position));
    double head = setup->model.shifting ? EVEN_HEAD
                                        : particle->pressure / pressure_gradient(setup->scene) +
                                              vec_dot(position, packing->up);
    return (Grain){position, position, rounded_to(particle->mass / setup->units.mass, MASS_PLACES),
                   .head = rounded_to(head, HEAD_PLACES), .id = particle->id};
}

/* What a particle is to the band; the first two are in the order of their grains. */
enum { FREE, HELD, OUTSIDE };

static bool gather_grains(Packing *packing, const Fluid *source, const Band *band,
                          vsph_error *error) {
    uint8_t *kinds = allocate(source->held, sizeof *kinds, error);
    uint32_t *places = kinds ? allocate(source->held, sizeof *places, error) : NULL;
    size_t count = places ? source->held : 0;
#pragma omp parallel for if (count > PARALLEL_GRAINS)
    for (size_t k = 0; k < count; k++) {
        const FluidParticle *particle = &source->particles[k];
        uint32_t cell = band_cell(band, packing->setup->scene, particle->position);
        bool is_free = cell < band->free_cells && particle->at_rest && particle->pressure > 0;
        kinds[k] = cell == NOT_NUMBERED ? OUTSIDE : is_free ? FREE : HELD;
    }
    uint32_t counts[OUTSIDE] = {0};
    for (size_t k = 0; k < count; k++)
        if (kinds[k] != OUTSIDE)
            places[k] = counts[kinds[k]]++;
    packing->free_count = counts[FREE];
    packing->count = packing->free_count + counts[HELD];
    packing->grains = places ? allocate(packing->count, sizeof(Grain), error) : NULL;
    count = packing->grains ? count : 0;
#pragma omp parallel for if (count > PARALLEL_GRAINS)
    for (size_t k = 0; k < count; k++)
        if (kinds[k] != OUTSIDE)
            packing->grains[places[k] + (kinds[k] == HELD ? packing->free_count : 0)] =
                grain_of(packing, &source->particles[k]);
    free(kinds);
    free(places);
    return packing->grains != NULL;
}

/* Water that found a way out too small for the survey to see was not at rest, and is left as it
 * was. */
static bool has_drained(const Packing *packing) {
    const double farthest = 8; /* spacings; a grain that only settles moves one or two */
    bool drained = false;
    for (const Grain *grain = packing->grains; grain < packing->grains + packing->free_count;
         grain++)
        drained |= !(vec_length(separation(&packing->setup->model.physics, grain->position,
                                           grain->start)) < farthest);
    return drained;
}

/* Both lists are in order of id. */
static void return_grains(const Packing *packing, Setup *setup) {
    FluidParticle *particle = setup->fluid.particles, *end = particle + setup->fluid.held;
    for (const Grain *grain = packing->grains; grain < packing->grains + packing->free_count;
         grain++) {
        while (particle != end && particle->id < grain->id)
            particle++;
        if (particle == end || particle->id != grain->id)
            continue;
        Vec position = si_point(&setup->units, grain->position);
        double rise =
            vec_dot(starting_gravity(setup->scene), vec_sub(position, particle->position));
        particle->pressure =
            fmax(particle->pressure + densest_fluid(setup->scene)->density * rise, 0);
        particle->position = position;
    }
}

static Pose *starting_poses(const Setup *setup, vsph_error *error) {
    const Model *model = &setup->model;
    Pose *poses = allocate(model->pose_count, sizeof *poses, error);
    for (size_t pose_index = 0; poses && pose_index < model->pose_count; pose_index++)
        poses[pose_index] = pose_index < model->body_count
                                ? (Pose){.origin = setup->body_states[pose_index].center}
                                : prescribed_pose(setup, pose_index, 0, setup->plan.dt);
    return poses;
}

bool pack_still_water(Setup *setup, Band *band, const vsph_ranks *ranks, vsph_error *error) {
    if (!band->is_needed)
        return true;
    Pose *poses = starting_poses(setup, error);
    Packing packing = {setup, poses, .up = vec_unit(vec_scale(-1, starting_gravity(setup->scene)))};
    Fluid in_band = {0};
    bool shared = ranks && ranks->size > 1;
    bool ok = poses && band_widen(band, setup->scene, error) &&
              (!shared || fill_band(setup->scene, band, &in_band, error));
    if (setup->model.shifting) {
        packing.up = vec(0, 0, 0);
    } else {
        weigh_compressed(setup, &setup->fluid);
        weigh_compressed(setup, &in_band);
    }
    ok = ok && gather_grains(&packing, shared ? &in_band : &setup->fluid, band, error);
    free(in_band.particles);
    ok = ok && relax(&packing, error);
    if (ok && !has_drained(&packing))
        return_grains(&packing, setup);
    free(poses);
    free(packing.grains);
    return ok;
}
