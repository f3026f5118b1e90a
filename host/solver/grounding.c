/* A gap under a spacing holds few particles or none, so a body that lies against another solid
 * would feel no pressure there, and be held to it like a suction cup. Real water gets into the gap.
 * So such a body is given a film load: its buoyancy under the hydrostatic pressure of the water
 * around it, less the force that the particles already exert at that pressure. */
#include "solver/grounding.h"

#include "model/wall_effect.h"
#include "solver/observation.h"

#include <stdlib.h>

/* Points of a body's surface that are looked at, at most. */
enum { MOST_POINTS = 128 };

/* Spacings. A narrow gap may lack particles: one that opens does not fill until it is well over a
 * spacing wide. Only a point that is clear of other solids and of the free surface shows whether
 * the body is wet. */
static const double NARROW_GAP = 1.4, CLEAR = 1.5;

/* A point is wet above, and dry below, these volume fractions of water. */
static const double WET = 0.8, DRY = 0.4;

/* A body with over this share of its points dry below the water level is a plug or a piston, and
 * gets no film load. */
static const double SEALING = 0.03;

/* Standard deviations of the head round a body that stands out of the water, in spacings. Between
 * them the film load fades to nothing, since the body is then a dam between two levels. */
static const double LEVEL_HEADS = 0.4, DAMMED_HEADS = 0.8;

/* The share of a change in the ambient pressure that one update applies. With more, the load would
 * follow sound waves a little late, and so amplify them. */
static const double FOLLOWING = 0.05;

/* Points on a body's surface, and the gap from each to the nearest other solid. */
typedef struct {
    size_t pose_index, count;
    Placement placement;
    Gauge gauges[MOST_POINTS];
    Vec points[MOST_POINTS];  /* m */
    double gaps[MOST_POINTS]; /* spacings */
    int support;              /* the wall that most of its narrow gaps are against, or -1 */
} Contact;

/* Fills in the contact, and returns its least gap, up to `reach` spacings. */
static double measure_gaps(const vsph_simulation *simulation, size_t pose_index, double reach,
                           Contact *contact) {
    const Setup *setup = &simulation->setup;
    const Body *body = &setup->model.bodies[pose_index];
    size_t wall = (size_t)setup->wall_of_pose[pose_index], markers = (size_t)body->markers,
           most_narrow = 0;
    double spacing = setup->units.length, least = reach;
    *contact = (Contact){pose_index, markers < MOST_POINTS ? markers : MOST_POINTS,
                         simulation_placement(simulation, wall), .support = -1};
    for (size_t k = 0; k < contact->count; k++) {
        Vec marker =
            setup->model.markers[(size_t)body->first_marker + k * markers / contact->count];
        contact->gauges[k] = (Gauge){place_of(marker), (double)pose_index, setup->model.liquids};
        contact->points[k] =
            placed(&contact->placement, vec_step(setup->pivots[wall], spacing, marker));
        contact->gaps[k] = reach;
    }
    Bounds own = drawn_bounds(setup, wall);
    Vec middle = placed(&contact->placement, bounds_center(own));
    double within = vec_length(bounds_size(own)) / 2 + reach * spacing;
    for (size_t other = 0; other < setup->wall_count; other++) {
        Placement now = simulation_placement(simulation, other);
        if (other == wall || distance_to_wall(setup, other, &now, middle, within) >= within)
            continue;
        size_t narrow = 0;
        for (size_t k = 0; k < contact->count; k++) {
            double gap =
                distance_to_wall(setup, other, &now, contact->points[k], reach * spacing) / spacing;
            contact->gaps[k] = fmin(contact->gaps[k], gap);
            least = fmin(least, gap);
            narrow += gap < NARROW_GAP;
        }
        contact->support = narrow > most_narrow ? (int)other : contact->support;
        most_narrow = narrow > most_narrow ? narrow : most_narrow;
    }
    return least;
}

/* The hydrostatic pressure round a body, in reduced units. */
typedef struct {
    Vec gravity;      /* times the density of the liquid */
    double at_origin; /* NaN if the body is not standing in water */
    double trust;     /* the share of the film load to apply */
} Ambient;

static double ambient_pressure(const Ambient *ambient, Vec x) {
    return ambient->at_origin + vec_dot(ambient->gravity, x);
}

static bool find_ambient(vsph_simulation *simulation, const Contact *contact, Ambient *ambient,
                         vsph_error *error) {
    const Units *units = &simulation->setup.units;
    Sample samples[MOST_POINTS];
    if (!simulation_sample(simulation, contact->gauges, contact->count, samples, error))
        return false;
    double sum = 0, squares = 0, wet = 0, dry = 0, volume = 0, mass = 0;
    for (size_t k = 0; k < contact->count; k++) {
        volume += samples[k].fraction;
        mass += samples[k].density;
    }
    ambient->gravity = vec_scale(volume > 0 ? mass / volume : 1, ambient->gravity);
    bool stands_out = false;
    for (size_t k = 0; k < contact->count; k++) {
        stands_out |= contact->gaps[k] >= CLEAR && samples[k].fraction < DRY;
        if (contact->gaps[k] < CLEAR || samples[k].fraction < WET)
            continue;
        double at_origin = samples[k].pressure / samples[k].fraction -
                           vec_dot(ambient->gravity, reduced_point(units, contact->points[k]));
        sum += at_origin;
        squares += at_origin * at_origin;
        wet++;
    }
    ambient->at_origin = wet > 0 ? sum / wet : NAN;
    double spread =
        sqrt(fmax(squares / wet - pow(ambient->at_origin, 2), 0)) / vec_length(ambient->gravity);
    ambient->trust =
        stands_out ? fmin(fmax((DAMMED_HEADS - spread) / (DAMMED_HEADS - LEVEL_HEADS), 0), 1) : 1;
    for (size_t k = 0; k < contact->count; k++)
        dry += contact->gaps[k] >= CLEAR && samples[k].fraction < DRY &&
               ambient_pressure(ambient, reduced_point(units, contact->points[k])) >
                   CLEAR * vec_length(ambient->gravity);
    if (dry > SEALING * (double)contact->count)
        ambient->at_origin = NAN;
    return true;
}

static void add_force(double *load, Vec arm, Vec force) {
    vec_store(vec_add(vec_of(load), force), load);
    vec_store(vec_add(vec_of(load + 3), vec_cross(arm, force)), load + 3);
}

static void add_buoyancy(const vsph_simulation *simulation, const Contact *contact,
                         const Ambient *ambient, double *load) {
    const Units *units = &simulation->setup.units;
    const Hull *hull = &simulation->setup.hulls[contact->pose_index];
    Vec center = place_point(&simulation->bodies[contact->pose_index].center);
    Vec gravity = matrix_apply_transposed(&contact->placement.rotation, ambient->gravity);
    double across_cell = 1e-300; /* the rise in pressure */
    for (int axis = 0; axis < 3; axis++)
        across_cell += fabs(gravity.e[axis]) * hull->cell.e[axis] / units->length;
    double volume = hull->volume * units->density / units->mass / (double)hull->count;
    for (size_t k = 0; k < hull->count; k++) {
        Vec x = reduced_point(units, placed(&contact->placement, hull->points[k]));
        double under = clamp(0.5 + ambient_pressure(ambient, x) / across_cell, 0, 1);
        add_force(load, vec_sub(x, center), vec_scale(-under * volume, ambient->gravity));
    }
}

/* The components of this rank's particles, one array after another; the position comes first. */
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

/* Subtracts the wall pressure force, with the ambient pressure for both particles of each pair. */
static void take_off_particles(const vsph_simulation *simulation, const Contact *contact,
                               const Ambient *ambient, const double *values, double *load) {
    const Model *model = &simulation->setup.model;
    size_t count = simulation->backend->count;
    Pose *poses = simulation->schedule.poses; /* scratch: no backend reads a body's entry */
    poses[contact->pose_index] =
        pose_of(place_point(&simulation->bodies[contact->pose_index].center),
                &contact->placement.rotation, vec(0, 0, 0), vec(0, 0, 0));
    const Patch *patch = &model->patches[model->patch_ranges[contact->pose_index].first];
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
                            effect.log_factor_gradient));
    }
}

static Vec pose_origin(const vsph_simulation *simulation, size_t pose_index) {
    return place_point(pose_index < simulation->setup.model.body_count
                           ? &simulation->bodies[pose_index].center
                           : &simulation->schedule.poses[pose_index].origin);
}

/* Adds the film load to the body, and the opposite wrench to the wall that it lies against. */
static void apply_film(vsph_simulation *simulation, const Contact *contact, const double *load) {
    int support = simulation->setup.pose_index_of_wall[contact->support];
    for (int k = 0; k < LOAD_SIZE; k++)
        simulation->film_loads[LOAD_SIZE * contact->pose_index + (size_t)k] += load[k];
    if (support < 0)
        return;
    double *reaction = simulation->film_loads + LOAD_SIZE * (size_t)support;
    add_force(reaction,
              vec_sub(pose_origin(simulation, contact->pose_index),
                      pose_origin(simulation, (size_t)support)),
              vec_scale(-1, vec_of(load)));
    vec_store(vec_sub(vec_of(reaction + 3), vec_of(load + 3)), reaction + 3);
}

static bool load_body(vsph_simulation *simulation, const Contact *contact, double **particles,
                      vsph_error *error) {
    Ambient ambient = {.gravity = vec_of(simulation->schedule.forcings + FORCING_HYDROSTATIC)};
    if (!find_ambient(simulation, contact, &ambient, error))
        return false;
    double *kept = &simulation->ambient_pressures[contact->pose_index];
    *kept = isnan(ambient.at_origin) ? 0
            : *kept == 0             ? ambient.at_origin
                                     : *kept + FOLLOWING * (ambient.at_origin - *kept);
    if (isnan(ambient.at_origin))
        return true;
    ambient.at_origin = *kept;
    double buoyancy[LOAD_SIZE] = {0};
    add_buoyancy(simulation, contact, &ambient, buoyancy);
    *particles = *particles ? *particles : read_particles(simulation->backend, error);
    if (!*particles)
        return false;
    double load[LOAD_SIZE] = {0};
    take_off_particles(simulation, contact, &ambient, *particles, load);
    if (!comm_sum(simulation->comm, load, LOAD_SIZE, error))
        return false;
    for (int k = 0; k < LOAD_SIZE; k++)
        load[k] = ambient.trust * (load[k] + buoyancy[k]);
    apply_film(simulation, contact, load);
    return true;
}

bool simulation_ground_bodies(vsph_simulation *simulation, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    for (size_t k = 0; k < LOAD_SIZE * setup->model.pose_count; k++)
        simulation->film_loads[k] = 0;
    simulation->ledger.bodies_near_ground = 0;
    if (setup->model.body_count == 0 || !simulation_observe(simulation, error))
        return setup->model.body_count == 0;
    double *particles = NULL;
    bool ok = true;
    for (size_t pose_index = 0; ok && pose_index < setup->model.body_count; pose_index++) {
        double travel = vec_length(simulation_body(simulation, pose_index).velocity) *
                        STEPS_BETWEEN_INSPECTIONS * setup->plan.dt / setup->units.length;
        double reach = CLEAR + fmin(travel, STEPS_BETWEEN_INSPECTIONS);
        Contact contact;
        bool near =
            setup->hulls[pose_index].count > 0 &&
            measure_gaps(simulation, pose_index, reach, &contact) < reach - CLEAR + NARROW_GAP;
        simulation->ledger.bodies_near_ground += near;
        if (near && contact.support >= 0)
            ok = load_body(simulation, &contact, &particles, error);
        else
            simulation->ambient_pressures[pose_index] = 0;
    }
    free(particles);
    return ok;
}
