/* Probes: means of what the steps recorded, and samples of the present state. */
#include "solver/simulation.h"

#include <stdlib.h>
#include <string.h>

/* Samples, a spacing apart, in the column of a level probe. It bounds the cost of far-flung spray.
 */
enum { MOST_LEVEL_SAMPLES = 8192 };

/* Under this share of water in its neighbourhood, a point is dry. The surface itself has a half. */
static const double DRY = 0.25;

/* Spacings. Water that is thinner than this, and in the air, is spray. More would hide thin sheets.
 */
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

/* A gauge at or above the surface reads its wetted share, and no suction. That share rises from 0
 * with a tenth of its neighbourhood under water to 1 with a half, which is at the surface. */
double gauge_pressure(double fraction, double weighted_pressure) {
    double wetted = clamp(2.5 * fraction - 0.25, 0, 1);
    return wetted == 1 || (wetted > 0 && weighted_pressure > 0)
               ? wetted * weighted_pressure / fraction
               : 0;
}

static bool take_samples(vsph_simulation *simulation, const Gauge *gauges, size_t count,
                         Sample *samples, vsph_error *error) {
    return simulation->backend->table->sample(simulation->backend, gauges, count, samples, error) &&
           team_sum(simulation->team, (double *)samples, count * sizeof *samples / sizeof(double),
                    error);
}

/* With no walls, there is no telling a sheet in the air from the edge of a drop. */
static bool is_airborne(const vsph_simulation *simulation, Vec point) {
    const Setup *setup = &simulation->setup;
    double spacing = setup->units.length;
    for (size_t wall = 0; wall < setup->wall_count; wall++) {
        Placement now = simulation_placement(simulation, wall);
        if (distance_to_wall(setup, wall, &now, point, 2 * spacing) < spacing)
            return false;
    }
    return setup->wall_count > 0;
}

/* Thick water is in the air if it is higher than it is thick over any wall or `surface` below it.
 * Heights are in samples from `foot`. */
static bool is_jet(const vsph_simulation *simulation, Vec foot, Vec rise, double surface,
                   double bottom, double top) {
    double thickness = top - bottom;
    for (int down = 0; down < thickness; down++)
        if (bottom - down <= surface ||
            !is_airborne(simulation, vec_step(foot, bottom - down, rise)))
            return false;
    return true;
}

/* The top of the highest stretch of water that is neither spray nor a jet, or else of the thickest
 * film; in samples from the first, which is at `foot`. NaN if there is neither. */
static double find_surface(const vsph_simulation *simulation, Vec foot, const Sample *samples,
                           size_t count) {
    Vec rise =
        vec_scale(simulation->setup.units.length, vec_axis(simulation->setup.model.dimensions - 1));
    double fullest = 0, surface = NAN, thickest = 0, bottom = 0;
    for (size_t k = 0; k < count; k++)
        fullest = fmax(fullest, samples[k].fraction);
    double half = fmin(fullest, 1) / 2;
    for (size_t k = 1; k < count && fullest > DRY; k++) {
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

static bool read_level(vsph_simulation *simulation, const ProbePlan *probe, double *level,
                       vsph_error *error) {
    const Setup *setup = &simulation->setup;
    int up = setup->model.dimensions - 1;
    *level = NAN;
    if (simulation->count == 0)
        return true;
    const double *farthest = simulation->totals.farthest[up];
    double lowest = floor(-farthest[0]) - 2;
    size_t count = (size_t)clamp(farthest[1] - lowest + 2 + setup->model.physics.support, 2,
                                 MOST_LEVEL_SAMPLES);
    Gauge *gauges = allocate(count, sizeof *gauges, error);
    Sample *samples = allocate(count, sizeof *samples, error);
    bool ok = gauges && samples;
    for (size_t k = 0; ok && k < count; k++) {
        gauges[k] = probe->gauge;
        gauges[k].at.whole[up] = lowest + (double)k;
        gauges[k].at.fraction[up] = 0;
    }
    ok = ok && take_samples(simulation, gauges, count, samples, error);
    Vec foot = probe->at;
    foot.e[up] = setup->units.origin.e[up] + setup->units.length * lowest;
    if (ok)
        *level = foot.e[up] + setup->units.length * find_surface(simulation, foot, samples, count);
    free(gauges);
    free(samples);
    return ok;
}

static bool read_velocity(vsph_simulation *simulation, const ProbePlan *probe, double *values,
                          vsph_error *error) {
    Sample sample;
    if (!take_samples(simulation, &probe->gauge, 1, &sample, error))
        return false;
    for (int axis = 0; axis < simulation->setup.model.dimensions; axis++)
        values[axis] = sample.fraction > DRY
                           ? simulation->setup.units.speed * sample.velocity[axis] / sample.fraction
                           : NAN;
    return true;
}

/* The far edge of the farthest particle's cell. */
static double read_front(const vsph_simulation *simulation, const ProbePlan *probe) {
    const Units *units = &simulation->setup.units;
    Vec direction = probe->direction;
    int axis = direction.e[0] != 0 ? 0 : direction.e[1] != 0 ? 1 : 2;
    double reach = simulation->totals.farthest[axis][direction.e[axis] > 0] + 0.5;
    return isfinite(reach) ? units->origin.e[axis] + direction.e[axis] * units->length * reach
                           : NAN;
}

vsph_status vsph_simulation_probes(vsph_simulation *simulation, double *values, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const Model *model = &setup->model;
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
        case READ_FRONT: *columns = read_front(simulation, probe); break;
        case READ_FORCE:
            for (size_t axis = 0; axis < (size_t)model->dimensions; axis++)
                columns[axis] = setup->units.energy / setup->units.length *
                                recorded_mean(simulation, probe->record_entry + axis);
        }
    }
    simulation->ledger.averaging_time = 0;
    memset(simulation->record_sums, 0, record_size(model) * sizeof(double));
    return status_of(ok, error);
}
