/* A gap under a spacing holds few particles or none, so a body that lies against another solid
 * would feel no pressure there, and be held to it like a suction cup. Real water gets into the gap.
 * So such a body is given the buoyancy of the water around it, less what the particles give it of
 * that. */
#include "model/wall_effect.h"
#include "solver/simulation.h"

#include <stdlib.h>

/* Points of a body's surface that are looked at, at most. */
enum { MOST_POINTS = 128 };

/* Spacings. A gap under the first may lack particles: one that opens does not fill until it is well
 * over a spacing wide. Within the second of another solid or of the surface, a point says nothing
 * about whether the body is wet. */
static const double NARROW_GAP = 1.4, CLEAR = 1.5;

/* Shares of a point's neighbourhood that are water: over the first it is wet, under the second dry.
 */
static const double WET = 0.8, DRY = 0.4;

/* With over this share of its points dry under the head, a body is a plug or a piston, and seals.
 */
static const double SEALING = 0.03;

/* One that stands out of the water is a dam if the head round it varies by the second, in spacings
 * and as a standard deviation. From the first, no one head is trusted in full. */
static const double LEVEL_HEADS = 0.4, DAMMED_HEADS = 0.8;

/* The share of a change in the ambient pressure that one update takes up. More would follow sound,
 * a little late, and so feed it. */
static const double FOLLOWING = 0.05;

typedef struct {
    size_t pose_index, wall, count;
    Placement placement;
    Gauge gauges[MOST_POINTS];
    Vec points[MOST_POINTS];  /* m */
    double gaps[MOST_POINTS]; /* spacings */
    int support;              /* the wall that most of its narrow gaps are against, or -1 */
} Survey;

static double bounding_radius(Bounds bounds) {
    return vec_length(bounds_size(bounds)) / 2;
}

/* Gives the least gap, up to `reach` spacings. */
static double survey_gaps(const vsph_simulation *simulation, size_t pose_index, double reach,
                          Survey *survey) {
    const Setup *setup = &simulation->setup;
    const Body *body = &setup->model.bodies[pose_index];
    size_t wall = (size_t)setup->wall_of_pose[pose_index], markers = (size_t)body->markers,
           most_narrow = 0;
    double spacing = setup->units.length, least = reach;
    *survey = (Survey){pose_index, wall, markers < MOST_POINTS ? markers : MOST_POINTS,
                       simulation_placement(simulation, wall), .support = -1};
    for (size_t k = 0; k < survey->count; k++) {
        Vec marker = setup->model.markers[(size_t)body->first_marker + k * markers / survey->count];
        survey->gauges[k] = (Gauge){place_of(marker), (double)pose_index, setup->model.liquids};
        survey->points[k] =
            placed(&survey->placement, vec_step(setup->pivots[wall], spacing, marker));
        survey->gaps[k] = reach;
    }
    Bounds own = drawn_bounds(setup, wall);
    Vec middle = placed(&survey->placement, bounds_center(own));
    double within = bounding_radius(own) + reach * spacing;
    for (size_t other = 0; other < setup->wall_count; other++) {
        Placement now = simulation_placement(simulation, other);
        if (other == wall || distance_to_wall(setup, other, &now, middle, within) >= within)
            continue;
        size_t narrow = 0;
        for (size_t k = 0; k < survey->count; k++) {
            double gap =
                distance_to_wall(setup, other, &now, survey->points[k], reach * spacing) / spacing;
            survey->gaps[k] = fmin(survey->gaps[k], gap);
            least = fmin(least, gap);
            narrow += gap < NARROW_GAP;
        }
        survey->support = narrow > most_narrow ? (int)other : survey->support;
        most_narrow = narrow > most_narrow ? narrow : most_narrow;
    }
    return least;
}

/* The hydrostatic pressure round a body, in reduced units. */
typedef struct {
    Vec gravity;      /* times the density of the liquid */
    double at_origin; /* NaN if the body is not standing in water */
    double trust;     /* from 0 to 1 */
} Ambient;

static double ambient_pressure(const Ambient *ambient, Vec x) {
    return ambient->at_origin + vec_dot(ambient->gravity, x);
}

static bool find_ambient(vsph_simulation *simulation, const Survey *survey, Ambient *ambient,
                         vsph_error *error) {
    const Units *units = &simulation->setup.units;
    Sample samples[MOST_POINTS];
    if (!simulation_sample(simulation, survey->gauges, survey->count, samples, error))
        return false;
    double sum = 0, squares = 0, wet = 0, dry = 0, volume = 0, mass = 0;
    for (size_t k = 0; k < survey->count; k++) {
        volume += samples[k].fraction;
        mass += samples[k].density;
    }
    ambient->gravity = vec_scale(volume > 0 ? mass / volume : 1, ambient->gravity);
    bool stands_out = false;
    for (size_t k = 0; k < survey->count; k++) {
        stands_out |= survey->gaps[k] >= CLEAR && samples[k].fraction < DRY;
        if (survey->gaps[k] < CLEAR || samples[k].fraction < WET)
            continue;
        double at_origin = samples[k].pressure / samples[k].fraction -
                           vec_dot(ambient->gravity, reduced_point(units, survey->points[k]));
        sum += at_origin;
        squares += at_origin * at_origin;
        wet++;
    }
    ambient->at_origin = wet > 0 ? sum / wet : NAN;
    double spread =
        sqrt(fmax(squares / wet - pow(ambient->at_origin, 2), 0)) / vec_length(ambient->gravity);
    ambient->trust =
        stands_out ? fmin(fmax((DAMMED_HEADS - spread) / (DAMMED_HEADS - LEVEL_HEADS), 0), 1) : 1;
    for (size_t k = 0; k < survey->count; k++)
        dry += survey->gaps[k] >= CLEAR && samples[k].fraction < DRY &&
               ambient_pressure(ambient, reduced_point(units, survey->points[k])) >
                   CLEAR * vec_length(ambient->gravity);
    if (dry > SEALING * (double)survey->count)
        ambient->at_origin = NAN;
    return true;
}

static void add_force(double *load, Vec arm, Vec force) {
    vec_store(vec_add(vec_of(load), force), load);
    vec_store(vec_add(vec_of(load + 3), vec_cross(arm, force)), load + 3);
}

static void add_buoyancy(const vsph_simulation *simulation, const Survey *survey,
                         const Ambient *ambient, double *load) {
    const Units *units = &simulation->setup.units;
    const Hull *hull = &simulation->setup.hulls[survey->pose_index];
    Vec center = place_point(&simulation->bodies[survey->pose_index].center);
    Vec gravity = matrix_apply_transposed(&survey->placement.rotation, ambient->gravity);
    double across_cell = 1e-300; /* the rise in pressure */
    for (int axis = 0; axis < 3; axis++)
        across_cell += fabs(gravity.e[axis]) * hull->cell.e[axis] / units->length;
    double volume = hull->volume * units->density / units->mass / (double)hull->count;
    for (size_t k = 0; k < hull->count; k++) {
        Vec x = reduced_point(units, placed(&survey->placement, hull->points[k]));
        double under = clamp(0.5 + ambient_pressure(ambient, x) / across_cell, 0, 1);
        add_force(load, vec_sub(x, center), vec_scale(-under * volume, ambient->gravity));
    }
}

/* This rank's particles, a component after another. */
enum { AT_MASS = 3, AT_DENSITY, AT_OFFSET, AT_FLUID, COMPONENTS };

static double *read_particles(Backend *backend, vsph_error *error) {
    static const Field fields[] = {FIELD_POSITION, FIELD_POSITION,    FIELD_POSITION,
                                   FIELD_MASS,     FIELD_COMPRESSION, FIELD_DENSITY_OFFSET,
                                   FIELD_FLUID};
    double *values = allocate(backend->count, COMPONENTS * sizeof *values, error);
    for (int k = 0; values && k < COMPONENTS; k++)
        if ((k != 2 || backend->model->dimensions == 3) && has_field(backend->model, fields[k]) &&
            !backend_read(backend, (Component){fields[k], .axis = k < 3 ? k : 0},
                          values + (size_t)k * backend->count, error)) {
            free(values);
            return NULL;
        }
    return values;
}

/* Eq. 9, with the ambient pressure for both particles of each pair. */
static void take_off_particles(const vsph_simulation *simulation, const Survey *survey,
                               const Ambient *ambient, const double *values, double *load) {
    const Model *model = &simulation->setup.model;
    size_t count = simulation->backend->count;
    Pose *poses = simulation->schedule.poses; /* whose bodies' entries no backend reads */
    poses[survey->pose_index] = pose_of(place_point(&simulation->bodies[survey->pose_index].center),
                                        &survey->placement.rotation, vec(0, 0, 0), vec(0, 0, 0));
    const Patch *patch = &model->patches[model->patch_ranges[survey->pose_index].first];
    for (size_t k = 0; k < count; k++) {
        Vec x = vec(values[k], values[count + k], values[2 * count + k]);
        WallEffect effect;
        size_t fluid = (size_t)values[AT_FLUID * count + k];
        if (!(model->liquids >> fluid & 1) || !effect_of_patch(model, poses, patch, x, &effect))
            continue;
        double density = 1 + values[AT_DENSITY * count + k],
               sum = density - values[AT_OFFSET * count + k];
        double pressures = 2 * fmax(ambient_pressure(ambient, x), 0) / (density * density);
        add_force(load, effect.arm,
                  vec_scale(-values[AT_MASS * count + k] / model->physics.materials[fluid].density *
                                pressures * sum,
                            effect.log_weight_gradient));
    }
}

static Vec pose_origin(const vsph_simulation *simulation, size_t pose_index) {
    return place_point(pose_index < simulation->setup.model.body_count
                           ? &simulation->bodies[pose_index].center
                           : &simulation->schedule.poses[pose_index].origin);
}

/* The wall that it lies against bears the same pressure from the other side. */
static void apply_film(vsph_simulation *simulation, const Survey *survey, const double *load) {
    int support = simulation->setup.pose_index_of_wall[survey->support];
    for (int k = 0; k < LOAD_SIZE; k++)
        simulation->film_loads[LOAD_SIZE * survey->pose_index + (size_t)k] += load[k];
    if (support < 0)
        return;
    double *reaction = simulation->film_loads + LOAD_SIZE * (size_t)support;
    add_force(reaction,
              vec_sub(pose_origin(simulation, survey->pose_index),
                      pose_origin(simulation, (size_t)support)),
              vec_scale(-1, vec_of(load)));
    vec_store(vec_sub(vec_of(reaction + 3), vec_of(load + 3)), reaction + 3);
}

static bool load_body(vsph_simulation *simulation, const Survey *survey, double **particles,
                      vsph_error *error) {
    Ambient ambient = {.gravity = vec_of(simulation->schedule.forcings + FORCING_HYDROSTATIC)};
    if (!find_ambient(simulation, survey, &ambient, error))
        return false;
    double *kept = &simulation->ambient_pressures[survey->pose_index];
    *kept = isnan(ambient.at_origin) ? 0
            : *kept == 0             ? ambient.at_origin
                                     : *kept + FOLLOWING * (ambient.at_origin - *kept);
    if (isnan(ambient.at_origin))
        return true;
    ambient.at_origin = *kept;
    double buoyancy[LOAD_SIZE] = {0};
    add_buoyancy(simulation, survey, &ambient, buoyancy);
    *particles = *particles ? *particles : read_particles(simulation->backend, error);
    if (!*particles)
        return false;
    double load[LOAD_SIZE] = {0};
    take_off_particles(simulation, survey, &ambient, *particles, load);
    if (!comm_sum(simulation->comm, load, LOAD_SIZE, error))
        return false;
    for (int k = 0; k < LOAD_SIZE; k++)
        load[k] = ambient.trust * (load[k] + buoyancy[k]);
    apply_film(simulation, survey, load);
    return true;
}

bool simulation_ground_bodies(vsph_simulation *simulation, int steps_ahead, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    for (size_t k = 0; k < LOAD_SIZE * setup->model.pose_count; k++)
        simulation->film_loads[k] = 0;
    simulation->ledger.bodies_near_ground = 0;
    if (setup->model.body_count == 0 || !simulation_observe(simulation, error))
        return setup->model.body_count == 0;
    double *particles = NULL;
    bool ok = true;
    for (size_t pose_index = 0; ok && pose_index < setup->model.body_count; pose_index++) {
        double travel = vec_length(simulation_body(simulation, pose_index).velocity) * steps_ahead *
                        setup->plan.dt / setup->units.length;
        double reach = CLEAR + fmin(travel, steps_ahead);
        Survey survey;
        bool near =
            setup->hulls[pose_index].count > 0 &&
            survey_gaps(simulation, pose_index, reach, &survey) < reach - CLEAR + NARROW_GAP;
        simulation->ledger.bodies_near_ground += near;
        if (near && survey.support >= 0)
            ok = load_body(simulation, &survey, &particles, error);
        else
            simulation->ambient_pressures[pose_index] = 0;
    }
    free(particles);
    return ok;
}
