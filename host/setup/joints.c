#include "setup/joints.h"

bool joint_solver_create(JointSolver *solver, const Model *model, Arena *arena, vsph_error *error) {
    size_t most = 0;
    for (size_t k = 0; k < model->assembly_count; k++)
        most = (size_t)fmax((double)most, (double)model->assemblies[k].rows);
    *solver = (JointSolver){arena_allocate(arena, most, sizeof(JointRow), error),
                            arena_allocate(arena, most * most, sizeof(double), error),
                            arena_allocate(arena, most, sizeof(double), error),
                            arena_allocate(arena, most, sizeof(double), error)};
    return solver->rows && solver->matrix && solver->regularisations && solver->solution;
}

/* The small rotation from the anchor's frame to the body's. A hinge compares their axes alone. */
static Vec misalignment(const Link *link, const Matrix frames[2]) {
    Vec sum = vec_cross(frames[1].row[0], frames[0].row[0]);
    if (link->type == LINK_HINGE)
        return sum;
    for (int axis = 1; axis < 3; axis++)
        sum = vec_add(sum, vec_cross(frames[1].row[axis], frames[0].row[axis]));
    return vec_scale(0.5, sum);
}

static Vec centripetal(const LinkGeometry *geometry, int end) {
    Vec spin = geometry->motions[end].angular;
    return vec_cross(spin, vec_cross(spin, geometry->arms[end]));
}

static void pose_joint(const Model *model, const Link *link, const Pose *poses, JointRow *row) {
    LinkGeometry geometry = link_geometry(link, poses);
    Vec frame_spin = geometry.motions[1].angular,
        spin = vec_sub(geometry.motions[0].angular, frame_spin);
    Screw error = {vec_sub(geometry.shifts[0], geometry.shifts[1]),
                   misalignment(link, geometry.frames)};
    Screw inertial = {vec_step(vec_sub(centripetal(&geometry, 0), centripetal(&geometry, 1)), -2,
                               vec_cross(frame_spin, geometry.velocity)),
                      vec_cross(spin, frame_spin)};
    for (int k = 0; k < LOAD_SIZE; k++) {
        if (link->held[k] == 0)
            continue;
        Screw unit = {0};
        *(k < 3 ? &unit.linear : &unit.angular) = geometry.frames[1].row[k % 3];
        *row = (JointRow){link,
                          .reaction = unit,
                          .size = k < 3 ? 1 : model->bodies[(size_t)link->ends[0].slot].radius,
                          .error = screw_dot(unit, error),
                          .rate = screw_dot(unit, (Screw){geometry.velocity, spin}),
                          .inertial = screw_dot(unit, inertial)};
        for (int end = 0; end < 2; end++) {
            double slot = link->ends[end].slot;
            row->loads[end] = screw_step((Screw){0}, end ? -1 : 1,
                                         load_at(geometry.arms[end], unit.linear, unit.angular));
            if (is_body(model, slot))
                row->responses[end] = body_response(&model->bodies[(size_t)slot],
                                                    &poses[(size_t)slot], row->loads[end]);
        }
        row++;
    }
}

void pose_joint_equations(JointSolver *solver, const Model *model, const Assembly *assembly,
                          const Pose *poses) {
    for (const Link *link = model->links + assembly->first_link;
         link < model->links + assembly->end_link; link++)
        if (IS_JOINT(link->type))
            pose_joint(model, link, poses, solver->rows + (size_t)link->first_row);
}

/* What a unit multiplier of `other` adds to the row. */
static double coupling(const JointRow *row, const JointRow *other) {
    double sum = 0;
    for (int end = 0; end < 2; end++)
        for (int others = 0; others < 2; others++)
            if (row->link->ends[end].slot == other->link->ends[others].slot)
                sum += screw_dot(row->loads[end], other->responses[others]);
    return sum;
}

/* Cholesky's lower triangle. */
static void factorise(JointSolver *solver, const Model *model, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const JointRow *row = &solver->rows[i];
        double mass = model->bodies[(size_t)row->link->ends[0].slot].mass,
               *entries = solver->matrix + i * count;
        solver->regularisations[i] =
            row->link->regularisation * (coupling(row, row) + 1 / (mass * row->size * row->size));
        size_t first = (size_t)row->link->first_coupled_row;
        for (size_t j = 0; j < first; j++)
            entries[j] = 0;
        for (size_t j = first; j <= i; j++) {
            const double *others = solver->matrix + j * count;
            double rest = coupling(row, &solver->rows[j]);
            for (size_t k = first; k < j; k++)
                rest -= entries[k] * others[k];
            entries[j] = j == i ? sqrt(rest + solver->regularisations[i]) : rest / others[j];
        }
    }
}

static void substitute(const double *matrix, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < i; k++)
            values[i] -= matrix[i * count + k] * values[k];
        values[i] /= matrix[i * count + i];
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t k = i + 1; k < count; k++)
            values[i] -= matrix[k * count + i] * values[k];
        values[i] /= matrix[i * count + i];
    }
}

/* Eq. 28. */
void solve_joint_equations(JointSolver *solver, const Model *model, const Assembly *assembly) {
    static const double weights[] = {1, 1, -2};
    size_t count = (size_t)assembly->rows;
    factorise(solver, model, count);
    for (size_t i = 0; i < count; i++) {
        solver->solution[i] = solver->rows[i].wanted;
        solver->rows[i].multiplier = 0;
    }
    for (size_t power = 0; power < COUNT_OF(weights); power++) {
        substitute(solver->matrix, count, solver->solution);
        for (size_t i = 0; i < count; i++) {
            solver->rows[i].multiplier += weights[power] * solver->solution[i];
            solver->solution[i] *= solver->regularisations[i];
        }
    }
}
