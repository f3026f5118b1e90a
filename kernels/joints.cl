/* The forces with which hinges and sliders hold: eq. 27 and 28. */

/* A linked body at this evaluation. */
typedef struct {
    real velocity[LOAD_SIZE];     /* and spin */
    real acceleration[LOAD_SIZE]; /* that it would have with no joints */
    real mobility[3][3];          /* the inverse of its inertia, along the free axes */
} LinkedBody;

/* One freedom that a joint holds. */
typedef struct {
    real load[2][LOAD_SIZE];     /* on each end's wall, for a unit multiplier */
    real response[2][LOAD_SIZE]; /* the accelerations that those give */
    real reaction[LOAD_SIZE];    /* the first of those loads, about the joint's point */
    real slots[2], link, first_coupled;
    real rate;                  /* at which it is opening */
    real share, least_diagonal; /* of the regularisation; the second is for a locked body */
    real regularisation;        /* what is added to its diagonal entry */
    real solution;              /* at first, the right-hand side */
    real multiplier;
} JointRow;

INLINE real3 times_matrix(__global const real *rows, real3 vector) {
    return (real3)(dot(vload3(0, rows), vector), dot(vload3(1, rows), vector),
                   dot(vload3(2, rows), vector));
}

INLINE real3 times_transpose(__global const real *rows, real3 vector) {
    return vload3(0, rows) * vector.x + vload3(1, rows) * vector.y + vload3(2, rows) * vector.z;
}

INLINE real dot_of_six(__global const real *a, __global const real *b) {
    return dot(vload3(0, a), vload3(0, b)) + dot(vload3(1, a), vload3(1, b));
}

INLINE real3 angular_momentum_at(__global const Body *body, __global const Pose *pose, real3 spin) {
    real3 own = times_matrix(body->inertia[0], spin + times_transpose(pose->turn[0], spin));
    return own + times_matrix(pose->turn[0], own);
}

INLINE void find_mobility(__global const Body *body, __global const Pose *pose,
                          __global LinkedBody *linked) {
    real3 free = vload3(1, body->free), columns[3];
    real scale = 1 / (body->mass * body->radius * body->radius); /* keeps the determinant near 1 */
    UNROLL for (int axis = 0; axis < 3; axis++) columns[axis] =
        body->free[3 + axis] != 0
            ? scale * free * angular_momentum_at(body, pose, unit_vector(axis))
            : unit_vector(axis);
    scale /= dot(columns[0], cross(columns[1], columns[2]));
    UNROLL for (int axis = 0; axis < 3; axis++) vstore3(
        scale * body->free[3 + axis] * cross(columns[(axis + 1) % 3], columns[(axis + 2) % 3]), 0,
        linked->mobility[axis]);
}

INLINE void respond(__global const Body *body, __global const LinkedBody *linked, real3 force,
                    real3 torque, __global real *acceleration) {
    vstore3(vload3(0, body->free) * force / body->mass, 0, acceleration);
    vstore3(times_matrix(linked->mobility[0], torque), 1, acceleration);
}

/* The acceleration of one row for a unit multiplier of another. */
INLINE real coupling(__global const JointRow *row, __global const JointRow *other) {
    real sum = 0;
    for (int end = 0; end < 2; end++)
        for (int others = 0; others < 2; others++)
            if (row->slots[end] == other->slots[others])
                sum += dot_of_six(row->load[end], other->response[others]);
    return sum;
}

/* Cholesky's lower triangle. A row's entries before its first coupled one stay zero. */
INLINE void factorise(__global JointRow *rows, int count, __global real *matrix) {
    for (int i = 0; i < count; i++)
        for (int j = (int)rows[i].first_coupled; j <= i; j++) {
            real entry = coupling(rows + i, rows + j);
            if (j == i) {
                rows[i].regularisation = rows[i].share * (entry + rows[i].least_diagonal);
                entry += rows[i].regularisation;
            }
            for (int k = (int)fmax(rows[i].first_coupled, rows[j].first_coupled); k < j; k++)
                entry -= matrix[i * count + k] * matrix[j * count + k];
            matrix[i * count + j] =
                j == i ? sqrt(fmax(entry, rows[i].regularisation)) : entry / matrix[j * count + j];
        }
}

INLINE void substitute(__global JointRow *rows, int count, __global const real *matrix) {
    for (int i = 0; i < count; i++) {
        real value = rows[i].solution;
        for (int k = (int)rows[i].first_coupled; k < i; k++)
            value -= matrix[i * count + k] * rows[k].solution;
        rows[i].solution = value / matrix[i * count + i];
    }
    for (int i = count - 1; i >= 0; i--) {
        real value = rows[i].solution /= matrix[i * count + i];
        for (int k = (int)rows[i].first_coupled; k < i; k++)
            rows[k].solution -= matrix[i * count + k] * value;
    }
}

/* With R the regularisation's share of the inverse, the multipliers are (1 + R - 2 R^2) times the
 * first solution. That leaves out what joints would put on each other alone, where R is 1; and
 * elsewhere undoes the regularisation, to second order. */
INLINE void solve_joints(__global JointRow *rows, int count, __global real *matrix) {
    factorise(rows, count, matrix);
    for (int i = 0; i < count; i++)
        rows[i].multiplier = 0;
    NO_UNROLL for (int power = 0; power < 3; power++) {
        substitute(rows, count, matrix);
        for (int i = 0; i < count; i++) {
            rows[i].multiplier += (power < 2 ? 1 : -2) * rows[i].solution;
            rows[i].solution *= rows[i].regularisation;
        }
    }
}
