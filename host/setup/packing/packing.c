/* Which particles are packed. Every rank packs all of them alike. */
#include "setup/packing/packing.h"

#include "setup/fluid/fill.h"
#include "setup/packing/particles.h"
#include "setup/walls/walls.h"

#include <stdlib.h>

/* Spacings. Only its being the same everywhere matters. */
static const double EVEN_HEAD = 20;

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
    const Scene *scene = setup->scene;
    double per_spacing = densest_fluid(scene)->density * vec_length(starting_gravity(scene)) *
                         scene->spacing; /* Pa */
    Vec position = rounded_position(reduced_point(&setup->units, particle->position));
    double head = setup->model.shifting
                      ? EVEN_HEAD
                      : particle->pressure / per_spacing + vec_dot(position, packing->up);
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

    for (size_t k = 0; k < packing->free_count; k++) {
        const Grain *grain = &packing->grains[k];
        Vec moved = separation(&packing->setup->model.physics, grain->position, grain->start);
        if (!(vec_length(moved) < farthest))
            return true;
    }
    return false;
}

/* Both lists are in order of id. */
static void return_grains(const Packing *packing, Setup *setup) {
    FluidParticle *own = setup->fluid.particles, *end = own + setup->fluid.held;
    for (size_t k = 0; k < packing->free_count; k++) {
        while (own != end && own->id < packing->grains[k].id)
            own++;
        if (own == end || own->id != packing->grains[k].id)
            continue;
        Vec position = si_point(&setup->units, packing->grains[k].position);
        double rise = vec_dot(starting_gravity(setup->scene), vec_sub(position, own->position));
        own->pressure = fmax(own->pressure + densest_fluid(setup->scene)->density * rise, 0);
        own->position = position;
    }
}

bool pack_still_water(Setup *setup, Band *band, const vsph_ranks *ranks, vsph_error *error) {
    if (!band->is_needed)
        return true;
    Pose *poses = arena_allocate(&setup->arena, setup->model.pose_count, sizeof *poses, error);
    for (size_t k = 0; poses && k < setup->model.pose_count; k++)
        poses[k] = starting_pose(setup, k);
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

    free(packing.grains);
    return ok;
}
