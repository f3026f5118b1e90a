/* Gathers the particles to be packed, and copies them back. Every rank packs all of them alike. */
#include "setup/packing/packing.h"

#include "setup/derived.h"
#include "setup/fluid/fill.h"
#include "setup/packing/particles.h"
#include "setup/walls/walls.h"

#include <stdlib.h>

/* Spacings: the uniform pressure head under which shifted water is packed. Any value would do. */
static const double EVEN_HEAD = 20;

/* Gives still water the mass of its compression. Without it the packed region would be in balance
 * and the lattice beyond would not, and the two would ring. */
static void add_compressed_mass(const Setup *setup, Fluid *fluid) {
#pragma omp parallel for if (fluid->held > PARALLEL_PARTICLES)
    for (size_t k = 0; k < fluid->held; k++) {
        FluidParticle *particle = &fluid->particles[k];
        if (particle->at_rest)
            particle->mass *= settled_mass_factor(
                tait_density(fmax(particle->pressure, 0) / setup->units.pressure));
    }
}

static PackParticle to_pack(const Setup *setup, Vec up, const FluidParticle *particle) {
    const Scene *scene = setup->scene;
    double per_spacing = densest_fluid(scene)->density * vec_length(starting_gravity(scene)) *
                         scene->spacing; /* Pa */
    Vec position = rounded_position(reduced_point(&setup->units, particle->position));
    double head = setup->model.shifting ? EVEN_HEAD
                                        : particle->pressure / per_spacing + vec_dot(position, up);
    return (PackParticle){position, position,
                          rounded_to(particle->mass / setup->units.mass, MASS_PLACES),
                          .head = rounded_to(head, HEAD_PLACES), .id = particle->id};
}

/* A particle's role in packing. Free particles are stored before those that are held in place. */
enum { FREE, HELD, OUTSIDE };

static bool gather_particles(const Setup *setup, Packing *packing, const Fluid *source,
                             const PackingRegion *region, vsph_error *error) {
    uint8_t *kinds = allocate(source->held, sizeof *kinds, error);
    uint32_t *places = kinds ? allocate(source->held, sizeof *places, error) : NULL;
    size_t count = places ? source->held : 0;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t k = 0; k < count; k++) {
        const FluidParticle *particle = &source->particles[k];
        uint32_t cell = region_cell(region, setup->scene, particle->position);
        bool is_free = cell < region->free_cells && particle->at_rest && particle->pressure > 0;
        kinds[k] = cell == NOT_NUMBERED ? OUTSIDE : is_free ? FREE : HELD;
    }
    uint32_t counts[OUTSIDE] = {0};
    for (size_t k = 0; k < count; k++)
        if (kinds[k] != OUTSIDE)
            places[k] = counts[kinds[k]]++;
    packing->free_count = counts[FREE];
    packing->count = packing->free_count + counts[HELD];
    packing->particles = places ? allocate(packing->count, sizeof(PackParticle), error) : NULL;
    count = packing->particles ? count : 0;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t k = 0; k < count; k++)
        if (kinds[k] != OUTSIDE)
            packing->particles[places[k] + (kinds[k] == HELD ? packing->free_count : 0)] =
                to_pack(setup, packing->up, &source->particles[k]);
    free(kinds);
    free(places);
    return packing->particles != NULL;
}

/* Water that found a leak while it was packed was not at rest, and keeps its lattice. */
static bool has_drained(const Packing *packing) {
    const double farthest = 8; /* spacings; a particle that only settles moves one or two */
    for (size_t k = 0; k < packing->free_count; k++) {
        const PackParticle *particle = &packing->particles[k];
        Vec moved = separation(&packing->model->physics, particle->position, particle->start);
        if (!(vec_length(moved) < farthest))
            return true;
    }
    return false;
}

/* Copies the packed positions to this rank's particles. Both lists are in order of id. */
static void return_particles(const Packing *packing, Setup *setup) {
    FluidParticle *own = setup->fluid.particles, *end = own + setup->fluid.held;
    for (size_t k = 0; k < packing->free_count; k++) {
        while (own != end && own->id < packing->particles[k].id)
            own++;
        if (own == end || own->id != packing->particles[k].id)
            continue;
        Vec position = si_point(&setup->units, packing->particles[k].position);
        double rise = vec_dot(starting_gravity(setup->scene), vec_sub(position, own->position));
        own->pressure = fmax(own->pressure + densest_fluid(setup->scene)->density * rise, 0);
        own->position = position;
    }
}

bool pack_still_water(Setup *setup, PackingRegion *region, const vsph_ranks *ranks,
                      vsph_error *error) {
    if (!region->is_needed)
        return true;
    Pose *poses = arena_allocate(&setup->arena, setup->model.pose_count, sizeof *poses, error);
    for (size_t k = 0; poses && k < setup->model.pose_count; k++)
        poses[k] = starting_pose(setup, k);
    const Scene *scene = setup->scene;
    double unit = vec_length(starting_gravity(scene)) * scene->spacing; /* of speed squared */
    Packing packing = {&setup->model, poses, vec_unit(vec_scale(-1, starting_gravity(scene))),
                       pow(densest_fluid(scene)->sound_speed, 2) / unit,
                       .background_pressure =
                           scene->fluid.background_pressure / densest_fluid(scene)->density / unit};
    Fluid in_region = {0};
    bool shared = ranks && ranks->size > 1;
    bool ok = poses && widen_region(region, scene, error) &&
              (!shared || fill_packing_region(scene, region, &in_region, error));
    if (setup->model.shifting) {
        packing.up = vec(0, 0, 0);
    } else {
        add_compressed_mass(setup, &setup->fluid);
        add_compressed_mass(setup, &in_region);
    }
    const Fluid *source = shared ? &in_region : &setup->fluid;
    ok = ok && gather_particles(setup, &packing, source, region, error);
    free(in_region.particles);
    ok = ok && relax(&packing, error);
    if (ok && !has_drained(&packing))
        return_particles(&packing, setup);
    free(packing.particles);
    return ok;
}
