#include "output/rows.h"

/* Columns that end in x, y and z, for the axes from `first` up to `end`. */
static void put_axes(Log *log, const char *name, const char *quantity, const char *joint,
                     const double *vector, int first, int end) {
    for (int axis = first; axis < end && axis < 3; axis++) {
        char suffix[32];
        snprintf(suffix, sizeof suffix, "%s%s%c", quantity, joint, "xyz"[axis]);
        log_number(log, name, suffix, vector[axis]);
    }
}

/* A quantity about the axes. In 2D it has one column, with no axis in its name. */
static void put_rotary(Log *log, const char *name, const char *suffix, const double *vector,
                       int dimensions) {
    if (dimensions == 2)
        log_number(log, name, suffix, vector[2]);
    else
        put_axes(log, name, suffix, "_", vector, 0, 3);
}

void log_diagnostics(Log *log, const RowSnapshot *snapshot) {
    const vsph_diagnostics now = snapshot->diagnostics;
    int dimensions = snapshot->dimensions;
#define COLUMN(field) log_number(log, #field, "", (double)now.field)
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
    put_axes(log, "momentum", "", "_", now.momentum, 0, dimensions);
    put_axes(log, "angular_momentum", "", "_", now.angular_momentum, dimensions == 2 ? 2 : 0, 3);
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

void log_probes(Log *log, const RowSnapshot *snapshot) {
    log_number(log, "time", "", snapshot->diagnostics.time);
    for (size_t k = 0; k < snapshot->probe_count; k++)
        log_number(log, snapshot->probe_names[k], "", snapshot->probe_values[k]);
    log_end_row(log);
}

void log_openings(Log *log, const RowSnapshot *snapshot) {
    log_number(log, "time", "", snapshot->diagnostics.time);
    for (size_t k = 0; k < snapshot->opening_count; k++) {
        const char *name = snapshot->openings[k].name;
        const vsph_passage *passage = &snapshot->openings[k].passage;
        log_number(log, name, "_flow", passage->flow);
        log_number(log, name, "_volume", passage->volume);
        log_number(log, name, "_mass", passage->mass);
        put_axes(log, name, "_momentum", "_", passage->momentum, 0, snapshot->dimensions);
        log_number(log, name, "_energy", passage->energy);
    }
    log_end_row(log);
}

static void put_link(Log *log, const LinkSnapshot *link, int dimensions) {
    const vsph_link *state = &link->state;
    const char *name = link->name;
    log_number(log, name, "_tension", state->tension);
    log_number(log, name, "_peak", state->max_tension);
    log_number(log, name, "_power", state->power);
    log_number(log, name, "_absorbed", state->absorbed);
    if (state->type == VSPH_LINE)
        log_number(log, name, "_on_bed", state->length_on_bed);
    else if (state->type == VSPH_HINGE)
        log_number(log, name, "_angle", state->travel * 180 / PI);
    else
        log_number(log, name, state->type == VSPH_SPRING ? "_stretch" : "_shift", state->travel);
    put_axes(log, name, "_force", "_", state->force, 0, dimensions);
    if (state->type == VSPH_LINE)
        put_axes(log, name, "_anchor_force", "_", state->anchor_force, 0, dimensions);
    if (state->type >= VSPH_HINGE)
        put_rotary(log, name, "_torque", state->torque, dimensions);
}

void log_links(Log *log, const RowSnapshot *snapshot) {
    log_number(log, "time", "", snapshot->diagnostics.time);
    for (size_t k = 0; k < snapshot->link_count; k++)
        put_link(log, &snapshot->links[k], snapshot->dimensions);
    log_end_row(log);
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
    int dimensions = snapshot->dimensions;
    log_number(log, "time", "", snapshot->diagnostics.time);
    for (size_t k = 0; k < snapshot->body_count; k++) {
        const BodySnapshot *body = &snapshot->bodies[k];
        follow_angles(&body->rotation, angles + 3 * k);
        put_axes(log, body->name, "", "_", body->center.e, 0, dimensions);
        put_rotary(log, body->name, "_angle", angles + 3 * k, dimensions);
        put_axes(log, body->name, "_v", "", body->velocity.e, 0, dimensions);
    }
    /* These come last, so that the other columns keep their numbers. */
    for (size_t k = 0; has_spins && k < snapshot->body_count; k++) {
        const double *spin = snapshot->bodies[k].spin.e;
        double degrees[] = {spin[0] * 180 / PI, spin[1] * 180 / PI, spin[2] * 180 / PI};
        put_rotary(log, snapshot->bodies[k].name, "_angular_velocity", degrees, dimensions);
    }
    log_end_row(log);
}
