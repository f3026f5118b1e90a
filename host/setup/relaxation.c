/* Finds where eq. 3 and 9 balance gravity, with each pressure held at the hydrostatic one for its
 * particle's height. Without the stiffness of sound, that takes a few hundred steps of descent with
 * momentum. The contact spring is far stiffer than the rest, and is taken implicitly. */
#include "setup/packing.h"
#include "setup/wall_effect.h"
#include "setup/water.h"

#include <stdio.h>
#include <stdlib.h>
#define E(n, d) (getenv(n) ? atof(getenv(n)) : d)

/* Spacings that a grain may move in a step. */
static const double LONGEST_MOVE = 0.1;

typedef struct {
    Vec velocity;
    Vec push, normal; /* of the springs that it touches or is about to, as one */
    double overlap;
    double residual;
} Mover;

typedef struct {
    Packing *packing;
    Mover *movers;
    double sound_speed_squared, background_pressure, deepest;
    double step, momentum, tolerance, in;
} Relaxation;

static void weigh(const Relaxation *relaxation, Grain *grain, double *nearest) {
    const Packing *packing = relaxation->packing;
    const Model *model = &packing->setup->model;
    double log_weight = 0;
    WallEffect effect;
    *nearest = INFINITY;
    grain->weight_slope = vec(0, 0, 0);
    for (const Piece *piece = model->pieces; piece < model->pieces + model->piece_count; piece++)
        if (effect_of_piece(model, packing->poses, piece, grain->position, &effect)) {
            log_weight += effect.log_weight;
            grain->weight_slope = vec_add(grain->weight_slope, effect.log_weight_gradient);
            *nearest = fmin(*nearest, effect.distance);
        }
    double depth = fmax(grain->head - vec_dot(grain->position, packing->up), 0);
    double density = 1 + depth / relaxation->sound_speed_squared;
    grain->weight = exp(log_weight);
    grain->pressure_term = (depth + relaxation->background_pressure) / (density * density);
}

enum { MOST_CONTACTS = 4 };

/* Adds to `move` what the springs do, each with the force that it has at the end of the move. */
static Vec with_springs(const Relaxation *relaxation, const Grain *grain, Vec move,
                        double mobility) {
    const Packing *packing = relaxation->packing;
    const Model *model = &packing->setup->model;
    WallEffect walls[MOST_CONTACTS];
    double forces[MOST_CONTACTS] = {0};
    double give = 1 / (model->physics.contact_stiffness * relaxation->sound_speed_squared);
    int count = 0;
    for (const Piece *piece = model->pieces;
         count < MOST_CONTACTS && piece < model->pieces + model->piece_count; piece++)
        count += effect_of_piece(model, packing->poses, piece, grain->position, &walls[count]) &&
                 walls[count].distance < model->physics.contact_range + LONGEST_MOVE;
    for (int k = 0; k < (count > 1 ? 8 * count : count); k++) {
        const WallEffect *wall = &walls[k % count];
        double *force = &forces[k % count];
        double overlap =
            model->physics.contact_range - wall->distance - vec_dot(wall->normal, move);
        double change = fmax((overlap - give * *force) /
                                 (give + mobility * vec_dot(wall->normal, wall->normal)),
                             -*force);
        *force += change;
        move = vec_step(move, mobility * change, wall->normal);
    }
    return move;
}

static Vec limited(Vec move) {
    double length = vec_length(move);
    return length > LONGEST_MOVE ? vec_scale(LONGEST_MOVE / length, move) : move;
}

static void move_grain(const Relaxation *relaxation, Grain *grain, Mover *mover) {
    double mobility = relaxation->step / (grain->pressure_term + relaxation->in);
    Vec coasting = vec_scale(relaxation->momentum, mover->velocity);
    Vec move = limited(vec_step(coasting, mobility, grain->acceleration));
    double range = relaxation->packing->setup->model.physics.contact_range;
    if (mover->overlap - vec_length(move) < range)
        move = limited(with_springs(relaxation, grain, move, mobility));
    mover->residual = vec_length(vec_sub(move, coasting)) / mobility / relaxation->deepest;
    grain->restless = mover->residual > relaxation->tolerance;
    mover->velocity = move;
    grain->position =
        wrapped(&relaxation->packing->setup->model.physics, vec_add(grain->position, move));
    weigh(relaxation, grain, &mover->overlap);
}

bool relax(Packing *packing, vsph_error *error) {
    const Scene *scene = packing->setup->scene;
    double unit = vec_length(starting_gravity(scene)) * scene->spacing;
    Relaxation relaxation = {packing,
                             allocate(packing->count, sizeof(Mover), error),
                             pow(scene->fluid.sound_speed, 2) / unit,
                             scene->fluid.background_pressure / scene->fluid.density / unit,
                             1,
                             E("DT", 0.4),
                             E("BETA", 0.93),
                             E("TOL", 3e-4),
                             E("IN", 1.5)};
    Mover *movers = relaxation.movers;
    if (!movers)
        return false;
    for (size_t k = 0; k < packing->count; k++) {
        Grain *grain = &packing->grains[k];
        grain->position = wrapped(&packing->setup->model.physics, grain->position);
        grain->restless = k < packing->free_count;
        weigh(&relaxation, grain, &movers[k].overlap);
        relaxation.deepest = fmax(relaxation.deepest, grain->pressure_term);
    }
    Bins bins = {0};
    bool ok = true, restless = true;
    int step = 0, most = (int)E("STEPS", 2000);
    double work = 0, worst = 0;
    size_t at = 0;
    for (; ok && restless && step < most; step++) {
        ok = sort_into_bins(packing, &bins, error) && find_accelerations(packing, &bins, error);
        restless = false;
#pragma omp parallel for reduction(|| : restless) if (packing->free_count > PARALLEL_GRAINS)
        for (size_t k = 0; k < (ok ? packing->free_count : 0); k++) {
            if (bins.awake[bins.cell_of[k]])
                move_grain(&relaxation, &packing->grains[k], &movers[k]);
            restless = restless || packing->grains[k].restless;
        }
        worst = 0;
        for (size_t k = 0; k < packing->free_count; k++) {
            work += bins.awake[bins.cell_of[k]];
            at = movers[k].residual > worst ? k : at;
            worst = fmax(worst, movers[k].residual);
        }
        if (getenv("TRACE") && step % (int)E("TRACE", 1) == 0)
            fprintf(stderr, "%d worst %.2g at %zu (%.3f %.3f %.3f) d=%.3f m=%.2f s=%.2f P=%.2f\n",
                    step, worst, at, packing->grains[at].position.e[0],
                    packing->grains[at].position.e[1], packing->grains[at].position.e[2],
                    movers[at].overlap, packing->grains[at].mass, packing->grains[at].weight,
                    packing->grains[at].pressure_term);
    }
    if (getenv("LOG")) {
        FILE *f = fopen("pack.log", "w");
        fprintf(f, "free=%zu steps=%d work=%.0f worst=%.1e", packing->free_count, step,
                work / (double)packing->free_count, worst);
        fclose(f);
    }
    bins_free(&bins);
    free(movers);
    return ok;
}
