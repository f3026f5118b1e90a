#include "geometry/rigid.h"

Matrix quaternion_matrix(Quaternion q) {
    return matrix_rotation(
        vec_scale(2 * atan2(vec_length(q.vector), q.scalar), vec_unit(q.vector)));
}

Quaternion quaternion_turned(Quaternion q, Vec turn) {
    double half = vec_length(turn) / 2;
    Quaternion by = {vec_scale(sin(half), vec_unit(turn)), cos(half)};
    Vec vector = vec_step(vec_step(vec_cross(by.vector, q.vector), by.scalar, q.vector), q.scalar,
                          by.vector);
    double scalar = by.scalar * q.scalar - vec_dot(by.vector, q.vector);
    double length = hypot(vec_length(vector), scalar);
    return (Quaternion){vec_scale(1 / length, vector), scalar / length};
}

Vec rigid_spin(const double inertia[3][3], const double free[3], const Matrix *rotation,
               Vec momentum) {
    Matrix own = {{vec_of(inertia[0]), vec_of(inertia[1]), vec_of(inertia[2])}};
    Vec rows[3], spin;
    for (int i = 0; i < 3; i++) {
        momentum.e[i] *= free[i];
        for (int j = 0; j < 3; j++)
            rows[i].e[j] = free[i] * free[j] != 0
                               ? vec_dot(rotation->row[i], matrix_apply(&own, rotation->row[j]))
                               : i == j;
    }
    double determinant = vec_dot(rows[0], vec_cross(rows[1], rows[2]));
    for (int i = 0; i < 3; i++)
        spin.e[i] =
            vec_dot(momentum, vec_cross(rows[(i + 1) % 3], rows[(i + 2) % 3])) / determinant;
    return spin;
}

Vec rigid_momentum(const double inertia[3][3], const Matrix *rotation, Vec spin) {
    Matrix own = {{vec_of(inertia[0]), vec_of(inertia[1]), vec_of(inertia[2])}};
    return matrix_apply(rotation, matrix_apply(&own, matrix_apply_transposed(rotation, spin)));
}

CommandedMotion commanded_at(const CommandedMotion *command, double time) {
    double elapsed = time - command->time;
    return (CommandedMotion){
        time, vec_step(command->shift, elapsed, command->velocity),
        quaternion_turned(command->orientation, vec_scale(elapsed, command->spin)),
        command->velocity, command->spin};
}
