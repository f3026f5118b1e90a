#include "output/rows.h"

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

void log_diagnostics(Log *log, const RowSnapshot *snapshot) {
    const vsph_diagnostics now = snapshot->diagnostics;
    int dimensions = snapshot->dimensions;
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
        if (snapshot->opening_count) {
            COLUMN(mass);
            COLUMN(lost_mass);
        }
        if (snapshot->has_surface_tension)
            COLUMN(surface_energy);
        if (snapshot->link_count)
            COLUMN(link_energy);
        log_end_row(log);
    }
}

void log_probes(Log *log, const RowSnapshot *snapshot) {
    for (int header = needs_header(log); header >= 0; header--) {
        put(log, header, "time", "", snapshot->diagnostics.time);
        for (size_t k = 0; k < snapshot->probe_count; k++)
            put(log, header, snapshot->probe_names[k], "", snapshot->probe_values[k]);
        log_end_row(log);
    }
}

void log_openings(Log *log, const RowSnapshot *snapshot) {
    static const char *const MOMENTA[] = {"_momentum_x", "_momentum_y", "_momentum_z"};
    for (int header = needs_header(log); header >= 0; header--) {
        put(log, header, "time", "", snapshot->diagnostics.time);
        for (size_t k = 0; k < snapshot->opening_count; k++) {
            const char *name = snapshot->openings[k].name;
            const vsph_passage *passage = &snapshot->openings[k].passage;
            put(log, header, name, "_flow", passage->flow);
            put(log, header, name, "_volume", passage->volume);
            put(log, header, name, "_mass", passage->mass);
            for (int axis = 0; axis < 3 && axis < snapshot->dimensions; axis++)
                put(log, header, name, MOMENTA[axis], passage->momentum[axis]);
            put(log, header, name, "_energy", passage->energy);
        }
        log_end_row(log);
    }
}

static void put_link(Log *log, bool header, const LinkSnapshot *link, int dimensions) {
    static const char *const FORCES[] = {"_force_x", "_force_y", "_force_z"};
    static const char *const ANCHOR[] = {"_anchor_force_x", "_anchor_force_y", "_anchor_force_z"};
    static const char *const TORQUES[] = {"_torque_x", "_torque_y", "_torque_z"};
    const vsph_link *state = &link->state;
    const char *name = link->name;
    put(log, header, name, "_tension", state->tension);
    put(log, header, name, "_peak", state->max_tension);
    put(log, header, name, "_power", state->power);
    put(log, header, name, "_absorbed", state->absorbed);
    if (state->type == VSPH_LINE)
        put(log, header, name, "_on_bed", state->length_on_bed);
    else if (state->type == VSPH_HINGE)
        put(log, header, name, "_angle", state->travel * 180 / PI);
    else
        put(log, header, name, state->type == VSPH_SPRING ? "_stretch" : "_shift", state->travel);
    for (int axis = 0; axis < dimensions; axis++)
        put(log, header, name, FORCES[axis], state->force[axis]);
    for (int axis = 0; state->type == VSPH_LINE && axis < dimensions; axis++)
        put(log, header, name, ANCHOR[axis], state->anchor_force[axis]);
    for (int axis = dimensions == 2 ? 2 : 0; state->type >= VSPH_HINGE && axis < 3; axis++)
        put(log, header, name, dimensions == 2 ? "_torque" : TORQUES[axis], state->torque[axis]);
}

void log_links(Log *log, const RowSnapshot *snapshot) {
    for (int header = needs_header(log); header >= 0; header--) {
        put(log, header, "time", "", snapshot->diagnostics.time);
        for (size_t k = 0; k < snapshot->link_count; k++)
            put_link(log, header, &snapshot->links[k], snapshot->dimensions == 2 ? 2 : 3);
        log_end_row(log);
    }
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

void log_bodies(Log *log, const RowSnapshot *snapshot, bool has_spins, double *angles) {
    static const char *const ANGLES[] = {"_angle_x", "_angle_y", "_angle_z"};
    static const char *const VELOCITIES[] = {"_vx", "_vy", "_vz"};
    static const char *const SPINS[] = {"_angular_velocity_x", "_angular_velocity_y",
                                        "_angular_velocity_z"};
    int dimensions = snapshot->dimensions == 2 ? 2 : 3;
    for (int header = needs_header(log); header >= 0; header--) {
        put(log, header, "time", "", snapshot->diagnostics.time);
        for (size_t k = 0; k < snapshot->body_count; k++) {
            const BodySnapshot *body = &snapshot->bodies[k];
            follow_angles(&body->rotation, angles + 3 * k);
            for (int axis = 0; axis < dimensions; axis++)
                put(log, header, body->name, AXES[axis], body->center.e[axis]);
            for (size_t axis = dimensions == 2 ? 2 : 0; axis < 3; axis++)
                put(log, header, body->name, dimensions == 2 ? "_angle" : ANGLES[axis],
                    angles[3 * k + axis]);
            for (int axis = 0; axis < dimensions; axis++)
                put(log, header, body->name, VELOCITIES[axis], body->velocity.e[axis]);
        }
        /* These come last, so that the other columns keep their numbers. */
        for (size_t k = 0; has_spins && k < snapshot->body_count; k++)
            for (size_t axis = dimensions == 2 ? 2 : 0; axis < 3; axis++)
                put(log, header, snapshot->bodies[k].name,
                    dimensions == 2 ? "_angular_velocity" : SPINS[axis],
                    snapshot->bodies[k].spin.e[axis] * 180 / PI);
        log_end_row(log);
    }
}
