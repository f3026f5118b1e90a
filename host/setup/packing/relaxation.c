/* Finds where the momentum equation balances gravity, with each pressure held at the hydrostatic
 * one for its particle's position. Without the stiffness of sound, that takes a few hundred steps
 * of descent with momentum. The contact spring is far stiffer than the rest, and is implicit. */
#include "base/progress.h"
#include "setup/packing/bins.h"
#include "setup/packing/wall_forces.h"

#include <stdlib.h>

/* A particle moves by STEP * acceleration / (pressure + INERTIA), plus MOMENTUM times its last
 * move. A longer step is unstable; more momentum overshoots, and less is slower. */
static const double STEP = 0.4, INERTIA = 1.5, MOMENTUM = 0.93;

/* The acceleration that counts as none, over the greatest pressure. It leaves speeds of about a
 * thousandth of sqrt(g H). */
static const double TOLERANCE = 1.5e-4;

/* A large body of water always has a few particles still creeping, too slowly to matter. */
enum { MOST_PACKING_STEPS = 1000, CONTACT_PASSES = 100 };

/* A wide kernel's lattice never settles, so the moves are limited too: to MOVES_A_PARTICLE, which
 * is enough for one that does, or to LEAST_MOVES in all if that is more. */
static const double MOVES_A_PARTICLE = 200, LEAST_MOVES = 5e6;

typedef struct {
    Vec last_move;
    Springs springs;
} Mover;

typedef struct {
    Packing *packing;
    Mover *movers;
    double greatest_pressure, moves_left;
    PatchIndex patches;
    Bins bins;
    bool any_restless, needs_sorting;
    Arena arena;
} Relaxation;

static void apply_walls(const Packing *packing, const WallSum *sum, PackParticle *particle,
                        Mover *mover) {
    const Model *model = packing->model;
    particle->log_factor_slope = sum->slope;
    mover->springs = sum->springs;
    double depth =
        clamp(particle->head - vec_dot(particle->position, packing->up), 0, INFINITY) -
        model->physics.correction_variance *
            vec_dot(particle->log_factor_slope, packing->up); /* the hydrostatic wall correction */
    double density = 1 + depth / packing->sound_speed_squared;
    particle->wall_factor = sum->log_factor == 0 ? 1 : exp(sum->log_factor);
    particle->pressure_term = (depth + packing->background_pressure) / (density * density);
}

/* Adds to `move` what the springs do, each with the force that it has at the end of the move. */
static Vec with_springs(const Packing *packing, const Springs *springs,
                        const PackParticle *particle, Vec move, double mobility) {
    const Model *model = packing->model;
    Vec normals[MOST_CONTACTS] = {0};
    double overlaps[MOST_CONTACTS] = {0}, forces[MOST_CONTACTS] = {0};
    double give = 1 / (model->physics.contact_stiffness * packing->sound_speed_squared);
    int count = 0;
    WallEffect effect;
    for (int k = 0; k < springs->count; k++)
        if (effect_of_patch(model, packing->poses, &model->patches[springs->patches[k]],
                            particle->position, &effect)) {
            normals[count] = effect.normal;
            overlaps[count] = model->physics.contact_range - effect.distance;
            count += overlaps[count] > -LONGEST_MOVE;
        }
    for (int pass = 0; pass < (count > 1 ? CONTACT_PASSES : 1); pass++)
        for (int k = 0; k < count; k++) {
            double unmet = overlaps[k] - vec_dot(normals[k], move) - give * forces[k];
            double change =
                fmax(unmet / (give + mobility * vec_dot(normals[k], normals[k])), -forces[k]);
            forces[k] += change;
            move = vec_step(move, mobility * change, normals[k]);
        }
    return move;
}

static Vec limited(Vec move) {
    double length = vec_length(move);
    return length > LONGEST_MOVE ? vec_scale(LONGEST_MOVE / length, move) : move;
}

static void move_particle(const Relaxation *relaxation, PackParticle *particle, Mover *mover) {
    double mobility = STEP / (clamp(particle->pressure_term, 0, INFINITY) + INERTIA);
    Vec coasting = vec_scale(MOMENTUM, mover->last_move);
    Vec move = limited(vec_step(coasting, mobility, particle->acceleration));
    if (vec_length(move) > mover->springs.nearest)
        move =
            limited(with_springs(relaxation->packing, &mover->springs, particle, move, mobility));
    particle->restless =
        vec_length(vec_sub(move, coasting)) / mobility > TOLERANCE * relaxation->greatest_pressure;
    mover->last_move = move = rounded_position(move);
    particle->position =
        wrapped(&relaxation->packing->model->physics, vec_add(particle->position, move));
}

/* Applies the walls at these places in `sorted`, of one cell. False if a particle left it. */
static bool update_group(Relaxation *relaxation, uint32_t cell, const uint32_t *places,
                         size_t count, uint32_t *scratch) {
    Packing *packing = relaxation->packing;
    Bins *bins = &relaxation->bins;
    Vec points[MOST_POINTS];
    WallSum sums[MOST_POINTS];
    for (size_t k = 0; k < count; k++)
        points[k] = packing->particles[bins->sorted[places[k]]].position;
    sum_patches(&relaxation->patches, points, count, scratch, sums);
    bool stay = true;
    for (size_t k = 0; k < count; k++) {
        uint32_t particle = bins->sorted[places[k]];
        apply_walls(packing, &sums[k], &packing->particles[particle],
                    &relaxation->movers[particle]);
        stay &= update_bin(packing, bins, cell, places[k]);
        bins->bins[cell].has_restless |= packing->particles[particle].restless;
    }
    return stay;
}

/* Applies the walls to all of a cell's particles or, with `moves`, moves and updates those that are
 * awake. Gives how many it took, and sets `has_strayed` if one has left the cell. */
WIDE_VECTORS static size_t update_cell(Relaxation *relaxation, uint32_t cell, bool moves,
                                       uint32_t *scratch, bool *has_strayed) {
    const Bins *bins = &relaxation->bins;
    PackParticle *particles = relaxation->packing->particles;
    Bin *bin = &bins->bins[cell];
    size_t total = 0;
    bin->has_restless = false;
    for (uint32_t place = bin->first, end = moves ? bin->free_end : bin->end; place < end;) {
        uint32_t places[MOST_POINTS];
        size_t count = 0;
        for (; place < end && count < MOST_POINTS; place++) {
            if (moves && !bins->awake[place])
                continue;
            places[count++] = place;
            __builtin_prefetch(&particles[bins->sorted[place]].position);
            __builtin_prefetch(&particles[bins->sorted[place]].acceleration);
            __builtin_prefetch(&relaxation->movers[bins->sorted[place]]);
        }
        for (size_t k = 0; moves && k < count; k++)
            move_particle(relaxation, &particles[bins->sorted[places[k]]],
                          &relaxation->movers[bins->sorted[places[k]]]);
        *has_strayed |= !update_group(relaxation, cell, places, count, scratch);
        total += count;
    }
    return total;
}

/* Among many walls a particle takes ten times as long to update. */
static bool has_work_to_share(const Packing *packing) {
    enum { MANY_PATCHES = 50 };
    return packing->free_count * (packing->model->patch_count > MANY_PATCHES ? 10 : 1) >
           PARALLEL_PARTICLES;
}

static bool update_particles(Relaxation *relaxation, bool moves, vsph_error *error) {
    const Packing *packing = relaxation->packing;
    const Bins *bins = &relaxation->bins;
    bool ok = true, restless = false, has_strayed = false;
    size_t count = 0;
#pragma omp parallel reduction(&& : ok) reduction(|| : restless, has_strayed) reduction(+ : count) if (has_work_to_share(packing))
    {
        uint32_t *scratch =
            allocate(packing->model->patch_count, sizeof *scratch, &(vsph_error){0});
        ok = scratch != NULL;
#pragma omp for schedule(dynamic) nowait
        for (uint32_t cell = 0; cell < bins->cells.count; cell++) {
            if (ok && (!moves || bins->bins[cell].is_awake))
                count += update_cell(relaxation, cell, moves, scratch, &has_strayed);
            restless = restless || bins->bins[cell].has_restless;
        }
        free(scratch);
    }
    relaxation->moves_left -= moves ? (double)count : 0;
    relaxation->any_restless = restless;
    relaxation->needs_sorting = has_strayed;
    return ok || OUT_OF_MEMORY(error);
}

static bool begin(Relaxation *relaxation, vsph_error *error) {
    Packing *packing = relaxation->packing;
    relaxation->movers = arena_allocate(&relaxation->arena, packing->count, sizeof(Mover), error);
#pragma omp parallel for if (packing->free_count > PARALLEL_PARTICLES)
    for (size_t k = 0; k < packing->count; k++) {
        PackParticle *particle = &packing->particles[k];
        particle->position = wrapped(&packing->model->physics, particle->position);
        particle->restless = k < packing->free_count;
    }
    if (!relaxation->movers ||
        !index_patches(packing, &relaxation->patches, &relaxation->arena, error) ||
        !sort_into_bins(packing, &relaxation->bins, error) ||
        !update_particles(relaxation, false, error))
        return false;
    double greatest = 1;
#pragma omp parallel for reduction(max : greatest) if (packing->free_count > PARALLEL_PARTICLES)
    for (size_t k = 0; k < packing->count; k++)
        greatest = fmax(greatest, packing->particles[k].pressure_term);
    relaxation->greatest_pressure = greatest;
    return true;
}

bool relax(Packing *packing, vsph_error *error) {
    double moves = fmax(MOVES_A_PARTICLE * (double)packing->free_count, LEAST_MOVES);
    Relaxation relaxation = {packing, .moves_left = moves};
    bool ok = begin(&relaxation, error);
    for (int step = 0;
         ok && relaxation.any_restless && relaxation.moves_left > 0 && step < MOST_PACKING_STEPS;
         step++) {
        report_progress("packing still water",
                        fmax((double)step / MOST_PACKING_STEPS, 1 - relaxation.moves_left / moves));
        ok = (!relaxation.needs_sorting || sort_into_bins(packing, &relaxation.bins, error)) &&
             find_accelerations(packing, &relaxation.bins, error) &&
             update_particles(&relaxation, true, error);
    }
    bins_free(&relaxation.bins);
    arena_free(&relaxation.arena);
    return ok;
}
