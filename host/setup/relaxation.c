/* Finds where eq. 3 and 9 balance gravity, with each pressure held at the hydrostatic one for its
 * particle's place. Without the stiffness of sound, that takes a few hundred steps of descent with
 * momentum. The contact spring is far stiffer than the rest, and is taken implicitly. */
#include "base/progress.h"
#include "setup/packing.h"
#include "setup/wall_effect.h"
#include "setup/water.h"

#include <stdlib.h>

/* A grain moves by its acceleration times STEP, over its pressure plus INERTIA, and by MOMENTUM
 * times its last move. A longer step is unstable; more momentum overshoots, and less is slower. */
static const double STEP = 0.4, INERTIA = 1.5, MOMENTUM = 0.93;

/* Spacings that a grain may move in a step. */
static const double LONGEST_MOVE = 0.1;

/* The acceleration that counts as none, over the greatest pressure. It leaves speeds of about a
 * thousandth of sqrt(g H). */
static const double TOLERANCE = 1.5e-4;

/* A large pool always has a few grains still creeping, at speeds too low to matter. */
enum { MOST_PACKING_STEPS = 1000, MOST_CONTACTS = 4, CONTACT_PASSES = 100 };

/* A wide kernel's lattice never settles, so the moves are limited too: to this many for each grain,
 * which is enough for one that does, or in a small pool to the second in all. */
static const double MOVES_A_GRAIN = 200, LEAST_MOVES = 5e6;

typedef struct {
    Vec last_move;
    double to_spring; /* the nearest */
} Mover;

typedef struct {
    Packing *packing;
    Mover *movers;
    double sound_speed_squared, background_pressure, greatest_pressure;
    double moves_left;
} Relaxation;

static void weigh(const Relaxation *relaxation, Grain *grain, Mover *mover) {
    const Packing *packing = relaxation->packing;
    const Model *model = &packing->setup->model;
    double log_weight = 0;
    WallEffect effect;
    mover->to_spring = INFINITY;
    grain->weight_slope = vec(0, 0, 0);
    for (const Piece *piece = model->pieces; piece < model->pieces + model->piece_count; piece++)
        if (effect_of_piece(model, packing->poses, piece, grain->position, &effect)) {
            log_weight += effect.log_weight;
            grain->weight_slope = vec_add(grain->weight_slope, effect.log_weight_gradient);
            mover->to_spring =
                fmin(mover->to_spring, effect.distance - model->physics.contact_range);
        }
    double depth =
        fmax(grain->head - vec_dot(grain->position, packing->up), 0) -
        model->physics.wall_shift * vec_dot(grain->weight_slope, packing->up); /* eq. 11 */
    double density = 1 + depth / relaxation->sound_speed_squared;
    grain->weight = exp(log_weight);
    grain->pressure_term = (depth + relaxation->background_pressure) / (density * density);
}

/* Adds to `move` what the springs do, each with the force that it has at the end of the move. */
static Vec with_springs(const Relaxation *relaxation, const Grain *grain, Vec move,
                        double mobility) {
    const Packing *packing = relaxation->packing;
    const Model *model = &packing->setup->model;
    Vec normals[MOST_CONTACTS] = {0};
    double overlaps[MOST_CONTACTS] = {0}, forces[MOST_CONTACTS] = {0};
    double give = 1 / (model->physics.contact_stiffness * relaxation->sound_speed_squared);
    int count = 0;
    WallEffect effect;
    for (const Piece *piece = model->pieces;
         count < MOST_CONTACTS && piece < model->pieces + model->piece_count; piece++)
        if (effect_of_piece(model, packing->poses, piece, grain->position, &effect)) {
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

static void move_grain(const Relaxation *relaxation, Grain *grain, Mover *mover) {
    double mobility = STEP / (fmax(grain->pressure_term, 0) + INERTIA);
    Vec coasting = vec_scale(MOMENTUM, mover->last_move);
    Vec move = limited(vec_step(coasting, mobility, grain->acceleration));
    if (vec_length(move) > mover->to_spring)
        move = limited(with_springs(relaxation, grain, move, mobility));
    grain->restless =
        vec_length(vec_sub(move, coasting)) / mobility > TOLERANCE * relaxation->greatest_pressure;
    mover->last_move = move = rounded_position(move);
    grain->position =
        wrapped(&relaxation->packing->setup->model.physics, vec_add(grain->position, move));
    weigh(relaxation, grain, mover);
}

/* Gives whether any is still restless. */
static bool move_grains(Relaxation *relaxation, const Bins *bins) {
    Packing *packing = relaxation->packing;
    bool restless = false;
    size_t moves = 0;
#pragma omp parallel for reduction(|| : restless) reduction(+ : moves) if (packing->free_count > PARALLEL_GRAINS)
    for (size_t k = 0; k < packing->free_count; k++) {
        if (bins->awake[bins->cell_of[k]]) {
            move_grain(relaxation, &packing->grains[k], &relaxation->movers[k]);
            moves++;
        }
        restless = restless || packing->grains[k].restless;
    }
    relaxation->moves_left -= (double)moves;
    return restless;
}

bool relax(Packing *packing, vsph_error *error) {
    const Scene *scene = packing->setup->scene;
    double unit = vec_length(starting_gravity(scene)) * scene->spacing; /* of speed squared */
    Relaxation relaxation = {packing,
                             allocate(packing->count, sizeof(Mover), error),
                             pow(densest_fluid(scene)->sound_speed, 2) / unit,
                             scene->fluid.background_pressure / densest_fluid(scene)->density /
                                 unit,
                             1,
                             fmax(MOVES_A_GRAIN * (double)packing->free_count, LEAST_MOVES)};
    bool ok = relaxation.movers != NULL, restless = true;
    for (size_t k = 0; ok && k < packing->count; k++) {
        Grain *grain = &packing->grains[k];
        grain->position = wrapped(&packing->setup->model.physics, grain->position);
        grain->restless = k < packing->free_count;
        weigh(&relaxation, grain, &relaxation.movers[k]);
        relaxation.greatest_pressure = fmax(relaxation.greatest_pressure, grain->pressure_term);
    }
    Bins bins = {0};
    double moves = relaxation.moves_left;
    for (int step = 0; ok && restless && relaxation.moves_left > 0 && step < MOST_PACKING_STEPS;
         step++) {
        report_progress("packing still water",
                        fmax((double)step / MOST_PACKING_STEPS, 1 - relaxation.moves_left / moves));
        ok = sort_into_bins(packing, &bins, error) && find_accelerations(packing, &bins, error);
        restless = ok && move_grains(&relaxation, &bins);
    }
    bins_free(&bins);
    free(relaxation.movers);
    return ok;
}
