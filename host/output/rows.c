#include "output/rows.h"

#include <stdlib.h>

static const char *const AXES[] = {"_x", "_y", "_z"};

static int needs_header(const Log *log) {
    return log->size == 0 && log->pending.length == 0;
}

static void put(Log *log, bool header, const char *name, const char *suffix, double value) {
    if (header)
        log_word(log, name, suffix);
    else
        log_number(log, value);
}

bool log_diagnostics(Log *log, vsph_simulation *simulation, vsph_error *error) {
    vsph_diagnostics now;
    if (vsph_simulation_diagnostics(simulation, &now, error) != VSPH_OK)
        return false;
    int dimensions = simulation->setup.model.dimensions;
    for (int header = needs_header(log); header >= 0; header--) {
#define COLUMN(field) put(log, header, #field, "", (double)now.field)
        COLUMN(step);
        COLUMN(time);
        COLUMN(dt);
        COLUMN(iterations);
        COLUMN(residual);
        COLUMN(kinetic_energy);
        COLUMN(potential_energy);
        COLUMN(internal_energy);
        COLUMN(total_energy);
        COLUMN(dissipated_energy);
        COLUMN(wall_work);
        for (int axis = 0; axis < 3 && axis < dimensions; axis++)
            put(log, header, "momentum", AXES[axis], now.momentum[axis]);
        for (int axis = dimensions == 2 ? 2 : 0; axis < 3; axis++)
            put(log, header, "angular_momentum", AXES[axis], now.angular_momentum[axis]);
        COLUMN(mean_momentum);
        COLUMN(max_speed);
        COLUMN(particles);
        COLUMN(lost_energy);
        log_end_row(log);
    }
    return true;
}

bool log_probes(Log *log, vsph_simulation *simulation, vsph_error *error) {
    double *values = allocate(simulation->probe_columns, sizeof *values, error);
    bool ok = values && vsph_simulation_probes(simulation, values, error) == VSPH_OK;
    for (int header = needs_header(log); ok && header >= 0; header--) {
        put(log, header, "time", "", simulation_time(simulation));
        for (size_t k = 0; k < simulation->probe_columns; k++)
            put(log, header, simulation->probe_names[k], "", values[k]);
        log_end_row(log);
    }
    free(values);
    return ok;
}

/* Degrees about x, y and z, turned in that order, without jumps of a whole turn. */
static void follow_angles(const Matrix *rotation, double angles[3]) {
    const Vec *rows = rotation->row;
    double radians[] = {atan2(rows[2].e[1], rows[2].e[2]), asin(clamp(-rows[2].e[0], -1, 1)),
                        atan2(rows[1].e[0], rows[0].e[0])};
    for (int axis = 0; axis < 3; axis++) {
        double degrees = radians[axis] * 180 / PI;
        angles[axis] = degrees + 360 * rint((angles[axis] - degrees) / 360);
    }
}

bool log_bodies(Log *log, vsph_simulation *simulation, double *angles, vsph_error *error) {
    static const char *const TURNS[] = {"_angle_x", "_angle_y", "_angle_z"}, *const SPEEDS[] = {
                                                                                 "_vx", "_vy",
                                                                                 "_vz"};
    const Setup *setup = &simulation->setup;
    int dimensions = setup->model.dimensions == 2 ? 2 : 3;
    if (!simulation_observe(simulation, error))
        return false;
    for (int header = needs_header(log); header >= 0; header--) {
        put(log, header, "time", "", simulation_time(simulation));
        for (size_t slot = 0; slot < setup->model.body_count; slot++) {
            const char *name = scene_wall(&setup->scene, (size_t)setup->wall_of_slot[slot])->name;
            BodyMotion motion = simulation_body(simulation, slot);
            follow_angles(&motion.rotation, angles + 3 * slot);
            for (int axis = 0; axis < dimensions; axis++)
                put(log, header, name, AXES[axis], motion.center.e[axis]);
            for (size_t axis = dimensions == 2 ? 2 : 0; axis < 3; axis++)
                put(log, header, name, dimensions == 2 ? "_angle" : TURNS[axis],
                    angles[3 * slot + axis]);
            for (int axis = 0; axis < dimensions; axis++)
                put(log, header, name, SPEEDS[axis], motion.velocity.e[axis]);
        }
        log_end_row(log);
    }
    return true;
}
