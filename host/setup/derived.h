/* Small quantities that follow directly from a scene, in SI. */
#pragma once

#include "scene/motion/signal.h"
#include "scene/scene.h"

/* s: the least time that the defaults look ahead in a run that is given as a number of steps. */
#define LEAST_HORIZON 1.0

static inline double stated_duration(const Scene *scene) {
    return isnan(scene->end_time) ? LEAST_HORIZON : scene->end_time;
}

static inline Vec vec_or_zero(Vec v) {
    return vec_or(v, vec(0, 0, 0));
}

static inline double smoothing_length(const Scene *scene) {
    return scene->method.h_over_spacing * scene->spacing;
}

/* The box with a margin of so many spacings all round. */
static inline Bounds grown_by(const Scene *scene, Bounds bounds, double spacings) {
    return bounds_grown(bounds, spacings * scene->spacing, (int)scene->dimensions);
}

/* m^2, or m in 2D: the area of one face of a particle's cell. */
static inline double cell_face(const Scene *scene) {
    return pow(scene->spacing, (double)scene->dimensions - 1);
}

/* The part of gravity that a hydrostatic pressure can balance: that across the periodic axes. */
static inline Vec balanced_gravity(const Scene *scene) {
    return balanced_part(scene, scene->gravity);
}

/* The magnitude of the rest, which drives a current along them. */
static inline double periodic_gravity(const Scene *scene) {
    return vec_length(vec_sub(scene->gravity, balanced_gravity(scene)));
}

/* What the hydrostatic pressure balances at t = 0, with any added acceleration. */
static inline Vec starting_gravity(const Scene *scene) {
    return balanced_part(scene,
                         vec_add(scene->gravity, signal_vector(scene->added_acceleration, 0)));
}

static inline bool any_wall_floats(const Scene *scene) {
    bool floats = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        floats |= scene_wall(scene, k)->floating.present;
    return floats;
}
