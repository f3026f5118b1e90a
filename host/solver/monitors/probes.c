/* Probes: means of what the steps recorded, and samples of the present state. */
#include "solver/observation.h"

#include <stdlib.h>
#include <string.h>

/* The most samples, one spacing apart, on the line of a level probe. It bounds the cost when spray
 * has flown far. */
enum { MOST_LEVEL_SAMPLES = 8192 };

/* A point is dry if the volume fraction of water in its kernel's support is under this. On the free
 * surface it is 0.5. */
static const double DRY_FRACTION = 0.25;

/* Airborne water under this many spacings thick is spray. More would hide thin sheets. */
static const double THICKEST_SPRAY = 4;

size_t vsph_simulation_probe_count(const vsph_simulation *simulation) {
    return simulation->setup.probe_column_count;
}

const char *vsph_simulation_probe_name(const vsph_simulation *simulation, size_t column) {
    return column < simulation->setup.probe_column_count ? simulation->setup.probe_columns[column]
                                                         : NULL;
}

static double recorded_mean(const vsph_simulation *simulation, size_t entry) {
    double time = simulation->ledger.averaging_time;
    return time > 0 ? simulation->record_sums[entry] / time : simulation->last_record[entry];
}

/* Whether the point is at least a spacing from every wall. In a scene with no walls nothing counts
 * as airborne, since the edge of a drop would look the same. */
static bool is_airborne(const vsph_simulation *simulation, Vec point) {
    const Setup *setup = &simulation->setup;
    double spacing = setup->units.length;
    for (size_t wall = 0; wall < setup->wall_count; wall++)
        if (simulation_distance(simulation, wall, point, 2 * spacing) < spacing)
            return false;
    return setup->wall_count > 0;
}

/* Whether the wet interval from `bottom` to `top` is a jet: the gap under it, down to a wall or to
 * the `surface` found so far, is larger than its thickness. Heights are in samples from `foot`. */
static bool is_jet(const vsph_simulation *simulation, Vec foot, Vec rise, double surface,
                   double bottom, double top) {
    double thickness = top - bottom;
    for (int down = 0; down < thickness; down++)
        if (bottom - down <= surface ||
            !is_airborne(simulation, vec_step(foot, bottom - down, rise)))
            return false;
    return true;
}

/* The height of the free surface, in samples from `foot`. That is the top of the highest wet
 * interval that is neither spray nor a jet, or else of the thickest film on a wall. It is NaN if
 * there is neither. */
static double find_surface(const vsph_simulation *simulation, Vec foot, Vec rise,
                           const Sample *samples, size_t count) {
    double fullest = 0, surface = NAN, thickest = 0, bottom = 0;
    for (size_t k = 0; k < count; k++)
        fullest = fmax(fullest, samples[k].fraction);
    double half = fmin(fullest, 1) / 2;
    for (size_t k = 1; k < count && fullest > DRY_FRACTION; k++) {
        double below = samples[k - 1].fraction, above = samples[k].fraction;
        if ((below >= half) == (above >= half))
            continue;
        double crossing = (double)k - (above - half) / (above - below);
        if (above >= half) {
            bottom = crossing;
        } else if (crossing - bottom > THICKEST_SPRAY
                       ? !is_jet(simulation, foot, rise, surface, bottom, crossing)
                       : crossing - bottom > thickest &&
                             !is_airborne(simulation, vec_step(foot, bottom, rise))) {
            thickest = fmax(thickest, crossing - bottom);
            surface = crossing;
        }
    }
    return surface;
}

/* The heights along `up`, from `from`, between which there is water; in spacings. What has fallen
 * out of the scene, and is not yet removed, must not use up the samples. */
static void water_range(const vsph_simulation *simulation, Vec from, Vec up, double *low,
                        double *high) {
    const Setup *setup = &simulation->setup;
    Bounds water;
    for (int axis = 0; axis < 3; axis++) {
        bool exists = axis < setup->model.dimensions;
        water.min.e[axis] = exists ? -simulation->totals.farthest[axis][0] - from.e[axis] : 0;
        water.max.e[axis] = exists ? simulation->totals.farthest[axis][1] - from.e[axis] : 0;
    }
    bounds_project(water, up, low, high);
    if (*high - *low < MOST_LEVEL_SAMPLES / 2.0)
        return;
    double floor = INFINITY;
    for (size_t wall = 0; wall < setup->wall_count; wall++) {
        Placement now = simulation_placement(simulation, wall);
        for (int corner = 0; corner < 8; corner++) {
            Vec point = reduced_point(
                &setup->units, placed(&now, bounds_corner(drawn_bounds(setup, wall), corner)));
            floor = fmin(floor, vec_dot(vec_sub(point, from), up));
        }
    }
    *low = floor < *high ? fmax(*low, floor) : *low;
}

/* A level probe that is attached to a wall moves with it, and reads in the wall's own frame. */
static bool read_level(vsph_simulation *simulation, const ProbePlan *probe, double *level,
                       vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const Units *units = &setup->units;
    *level = NAN;
    if (simulation_scene_count(simulation) == 0)
        return true;
    Placement now = {.rotation = matrix_rotation(vec(0, 0, 0))};
    if (probe->wall >= 0)
        now = simulation_placement(simulation, (size_t)probe->wall);
    /* Heights are from the level of the origin, so that samples lie the same whatever `at` is. */
    double base = vec_dot(units->origin, probe->direction), low, high;
    Vec start = placed(
        &now, vec_step(probe->at, base - vec_dot(probe->at, probe->direction), probe->direction));
    Vec up = matrix_apply(&now.rotation, probe->direction), from = reduced_point(units, start);
    water_range(simulation, from, up, &low, &high);
    double lowest = floor(low) - 2;
    size_t count =
        (size_t)clamp(high - lowest + 2 + setup->model.physics.support, 2, MOST_LEVEL_SAMPLES);
    Gauge *gauges = allocate(count, sizeof *gauges, error);
    Sample *samples = allocate(count, sizeof *samples, error);
    bool ok = gauges && samples;
    for (size_t k = 0; ok && k < count; k++)
        gauges[k] =
            (Gauge){place_of(vec_step(from, lowest + (double)k, up)), -1, probe->gauge.fluids};
    ok = ok && simulation_sample(simulation, gauges, count, samples, error);
    Vec rise = vec_scale(units->length, up);
    if (ok)
        *level = base + units->length * lowest +
                 units->length *
                     find_surface(simulation, vec_step(start, lowest, rise), rise, samples, count);
    free(gauges);
    free(samples);
    return ok;
}

static Vec recorded_vector(const vsph_simulation *simulation, size_t entry) {
    return vec(recorded_mean(simulation, entry), recorded_mean(simulation, entry + 1),
               recorded_mean(simulation, entry + 2));
}

/* The step records the torque about the wall's pivot. This shifts it to the probe's point, which
 * moves with the wall. */
static void read_torque(const vsph_simulation *simulation, const ProbePlan *probe, double *values) {
    const Setup *setup = &simulation->setup;
    Placement now = simulation_placement(simulation, (size_t)probe->wall);
    Vec arm = matrix_apply(
        &now.rotation, reduced_offset(setup->pivots[probe->wall], probe->at, setup->units.length));
    Vec torque = vec_add(recorded_vector(simulation, probe->record_entry + 3),
                         vec_cross(arm, recorded_vector(simulation, probe->record_entry)));
    for (int axis = setup->model.dimensions == 2 ? 2 : 0; axis < 3; axis++)
        *values++ = setup->units.energy * torque.e[axis];
}

/* The far edge of the farthest particle's cell. Among several fluids, `sums` has that particle. */
static double front_of(const vsph_simulation *simulation, Vec direction, const ZoneSums *sums) {
    const Units *units = &simulation->setup.units;
    int axis = direction.e[0] != 0 ? 0 : direction.e[1] != 0 ? 1 : 2;
    double reach = 0.5 + (simulation->setup.model.fluid_count > 1
                              ? sums->farthest
                              : simulation->totals.farthest[axis][direction.e[axis] > 0]);
    return isfinite(reach) ? units->origin.e[axis] + direction.e[axis] * units->length * reach
                           : NAN;
}

/* A front, a centroid, a volume at rest density, or a flow. */
static bool read_zone(vsph_simulation *simulation, const ProbePlan *probe, double *values,
                      vsph_error *error) {
    const Units *units = &simulation->setup.units;
    Backend *backend = simulation->backend;
    ZoneSums sums = {0};
    if ((probe->reading != READ_FRONT || backend->model->fluid_count > 1) &&
        !(backend->table->measure_zone(backend, &probe->zone, &sums, error) &&
          comm_reduce(simulation->comm, (double *)&sums, ZONE_VALUES, ZONE_VALUES - 1, ZONE_VALUES,
                      error)))
        return false;
    if (probe->reading == READ_FRONT) {
        *values = front_of(simulation, probe->direction, &sums);
    } else if (probe->reading == READ_CENTROID) {
        Vec centroid = si_point(units, vec_scale(1 / sums.mass, vec_of(sums.moment)));
        for (int axis = 0; axis < backend->model->dimensions; axis++)
            values[axis] = sums.mass > 0 ? centroid.e[axis] : NAN;
    } else {
        *values = sums.amount * (units->mass / units->density);
        if (probe->zone.axis >= 0)
            *values *= probe->direction.e[(int)probe->zone.axis] / units->time;
    }
    return true;
}

static bool read_velocity(vsph_simulation *simulation, const ProbePlan *probe, double *values,
                          vsph_error *error) {
    Sample sample;
    if (!simulation_sample(simulation, &probe->gauge, 1, &sample, error))
        return false;
    for (int axis = 0; axis < simulation->setup.model.dimensions; axis++)
        values[axis] = sample.fraction > DRY_FRACTION
                           ? simulation->setup.units.speed * sample.velocity[axis] / sample.fraction
                           : NAN;
    return true;
}

vsph_status vsph_simulation_peek_probes(vsph_simulation *simulation, double *values,
                                        vsph_error *error) {
    const Setup *setup = &simulation->setup;
    bool ok = simulation_observe(simulation, error);
    for (size_t k = 0; ok && k < setup->probe_count; k++) {
        const ProbePlan *probe = &setup->probes[k];
        double *columns = values + probe->first_column;
        switch (probe->reading) {
        case READ_PRESSURE:
            *columns = setup->units.pressure * recorded_mean(simulation, probe->record_entry + 1);
            break;
        case READ_VELOCITY: ok = read_velocity(simulation, probe, columns, error); break;
        case READ_LEVEL: ok = read_level(simulation, probe, columns, error); break;
        case READ_TORQUE: read_torque(simulation, probe, columns); break;
        case READ_FRONT:
        case READ_CENTROID:
        case READ_ZONE: ok = read_zone(simulation, probe, columns, error); break;
        case READ_FORCE:
            for (size_t axis = 0; axis < (size_t)setup->model.dimensions; axis++)
                columns[axis] = setup->units.energy / setup->units.length *
                                recorded_mean(simulation, probe->record_entry + axis);
        }
    }
    return status_of(ok, error);
}

vsph_status vsph_simulation_probes(vsph_simulation *simulation, double *values, vsph_error *error) {
    vsph_status status = vsph_simulation_peek_probes(simulation, values, error);
    simulation->ledger.averaging_time = 0;
    memset(simulation->record_sums, 0, record_size(&simulation->setup.model) * sizeof(double));
    return status;
}
