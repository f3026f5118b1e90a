/* A scene as the backends see it: reduced units, and no names or files. */
#pragma once

#include "base/memory.h"
#include "base/vec.h"
#include "shared/link_layout.h"
#include "shared/opening_layout.h"
#include "shared/physics_layout.h"
#include "shared/probe_layout.h"
#include "shared/step_layout.h"

#include "shared/wall_layout.h"
#include <float.h>

/* Floating bodies take the first pose indices; moving and probed walls take the rest. */
typedef struct {
    int dimensions;
    bool gaussian, summation, diffusion, sound_damping, shifting;
    bool surface_shifting; /* shifting must spare a free surface */
    bool pressure_walls;   /* or else repulsive ones */
    bool has_added_acceleration;
    size_t fluid_count;
    unsigned liquids; /* a bit for each fluid that is not a gas */
    bool has_rheology;
    bool has_tension, has_interfaces;     /* surface tension: any, and between two liquids */
    double fastest_sound, stiffest_sound; /* of any fluid; the stiffest counts its surface */
    bool implicit, accelerated;
    int max_iterations, max_halvings;
    double dt;
    double variance;       /* the kernel's, along an axis */
    double widening;       /* the kernel's variance over that of Wendland's at the same h */
    double acoustic_time;  /* the unit of the CFL number; see docs/integrators.md */
    double tolerance;      /* spacings, as the scene asks for it */
    double viscous_number; /* dt over the longest explicit step that viscosity allows */
    double diffusion_coefficient, shifting_coefficient; /* before the step's limits on them */
    Physics physics;
    Patch *patches;
    PatchRange *patch_ranges;
    int32_t *bricks; /* where each starts in `tables`, or -1 */
    float *tables;
    Body *bodies;
    Vec *markers; /* contact points on the bodies, from their centres of mass */
    Absorber *absorbers;
    Gauge *gauges; /* the pressure probes */
    size_t patch_count, brick_count, table_length, body_count, marker_count, absorber_count;
    Opening *openings;
    size_t gauge_count, pose_count, opening_count, buffer_column_count;
    Link *links;
    Assembly *assemblies;
    int32_t *linked_pose_indices; /* of each assembly's bodies in turn */
    size_t link_count, assembly_count;
} Model;

enum { LINK_POINTS = 33 }; /* along a link as it is drawn */

/* One reduced unit of each quantity, in SI. */
typedef struct {
    double length, speed, density, time, mass, pressure, energy;
    Vec origin;
} Units;

/* The loads in a step's record: one for each wall with a pose, and then one for each opening. */
static inline size_t load_count(const Model *model) {
    return model->pose_count + model->opening_count;
}

static inline size_t opening_entry(const Model *model, size_t opening) {
    return RECORD_LOADS + LOAD_SIZE * (model->pose_count + opening);
}

static inline size_t link_entry(const Model *model, size_t link) {
    return RECORD_LOADS + LOAD_SIZE * load_count(model) + LINK_SIZE * link;
}

static inline size_t first_gauge_entry(const Model *model) {
    return link_entry(model, model->link_count);
}

static inline bool is_body(const Model *model, double pose_index) {
    return pose_index >= 0 && pose_index < (double)model->body_count;
}

static inline size_t record_size(const Model *model) {
    return first_gauge_entry(model) + 2 * model->gauge_count;
}

static inline size_t forcing_size(const Model *model) {
    return FORCING_LOADS + LOAD_SIZE * model->body_count;
}

/* Whether a particle is among a fixed `share` of them all. */
static inline bool is_sampled(uint32_t id, double share) {
    return SCATTERED(id) <= share * UINT32_MAX;
}

/* point - from, in spacings. A lattice point that is missed only by rounding is hit exactly, so
 * that where a scene lies does not decide how single precision rounds it. */
static inline Vec reduced_offset(Vec point, Vec from, double spacing) {
    Vec offset;
    for (int axis = 0; axis < 3; axis++) {
        double x = (point.e[axis] - from.e[axis]) / spacing, round = rint(64 * x) / 64;
        double noise = 8 * DBL_EPSILON * (fabs(point.e[axis]) + fabs(from.e[axis])) / spacing;
        offset.e[axis] = fabs(x - round) <= noise ? round : x;
    }
    return offset;
}

/* The same, clamped to the range of a position. */
static inline Vec clamped_offset(Vec point, Vec from, double spacing) {
    Vec offset = reduced_offset(point, from, spacing);
    for (int axis = 0; axis < 3; axis++)
        offset.e[axis] = clamp(offset.e[axis], -POSITION_LIMIT, POSITION_LIMIT);
    return offset;
}

static inline Vec reduced_point(const Units *units, Vec point) {
    return reduced_offset(point, units->origin, units->length);
}

static inline Vec si_point(const Units *units, Vec point) {
    return vec_step(units->origin, units->length, point);
}

static inline Place place_of(Vec point) {
    Place place;
    for (int axis = 0; axis < 3; axis++) {
        place.whole[axis] = rint(point.e[axis]);
        place.fraction[axis] = point.e[axis] - place.whole[axis];
    }
    return place;
}

static inline Vec place_point(const Place *place) {
    return vec_add(vec_of(place->whole), vec_of(place->fraction));
}

static inline fixed fixed_of(double spacings) {
    return llrint(clamp(spacings, -2e6, 2e6) * (double)((fixed)1 << FRACTION_BITS));
}

static inline Vec fixed_point(const fixed x[3]) {
    return vec_scale(1 / (double)((fixed)1 << FRACTION_BITS),
                     vec((double)x[0], (double)x[1], (double)x[2]));
}

static inline Matrix pose_rotation(const Pose *pose) {
    Matrix rotation;
    for (int row = 0; row < 3; row++)
        rotation.row[row] = vec_add(vec_axis(row), vec_of(pose->turn[row]));
    return rotation;
}

static inline Pose pose_of(Vec origin, const Matrix *rotation, Vec velocity, Vec spin) {
    Pose pose = {.origin = place_of(origin)};
    for (int row = 0; row < 3; row++)
        vec_store(vec_sub(rotation->row[row], vec_axis(row)), pose.turn[row]);
    vec_store(velocity, pose.velocity);
    vec_store(spin, pose.spin);
    return pose;
}

/* Spacings that rounding in the density moves a particle in a step of `dt`. It grows as the step
 * squared, and no iteration can converge below it. */
static inline double finest_tolerance(double dt, bool is_single) {
    return (is_single ? 1e-6 : 1e-12) * fmax(dt * dt, 0.1);
}

/* Water that carries its own weight is compressed, so a cell holds more of it, by this factor. The
 * momentum equation balances gravity when the kernel sum is 1 plus 4/3 of the compression. */
static inline double settled_mass_factor(double density) {
    return 1 + 4 * (density - 1) / 3;
}

/* A mask with a bit for every fluid. */
#define EVERY_FLUID ((1 << MOST_FLUIDS) - 1)

/* Tait's equation of docs/method.md in reduced units, and its inverse. */
static inline double tait_pressure(double density) {
    double cube = density * density * density;
    return (cube * cube * density - 1) / 7;
}

static inline double tait_density(double pressure) {
    return pow(1 + 7 * pressure, 1.0 / 7);
}

/* The shortest of the periodic images of a - b. */
static inline Vec separation(const Physics *physics, Vec a, Vec b) {
    Vec gap = vec_sub(a, b);
    for (int axis = 0; axis < 3; axis++)
        if (physics->period[axis] > 0)
            gap.e[axis] -= physics->period[axis] * rint(gap.e[axis] / physics->period[axis]);
    return gap;
}

static inline Vec wrapped(const Physics *physics, Vec x) {
    for (int axis = 0; axis < 3; axis++)
        if (physics->period[axis] > 0)
            x.e[axis] -= physics->period[axis] * floor(x.e[axis] / physics->period[axis]);
    return x;
}
