/* The Lagrange multipliers with which hinges and sliders hold: the constraint equations of
 * docs/method.md, and their regularised solution. */
#pragma once

#include "shared/link_forces.h"

/* One degree of freedom that a joint constrains. */
typedef struct {
    SpatialVector loads[2];     /* on each end's wall, for a unit multiplier */
    SpatialVector responses[2]; /* the accelerations that those give */
    SpatialVector reaction;     /* the load on the joint's own body, about the joint's point */
    int pose_indices[2], link;
    int first_coupled; /* the first constraint that shares a body with this one */
    real size;         /* spacings for a unit of error: 1, or for a turn the body's radius */
    real error, rate;
    real inertial;              /* the error's second derivative, were no wall to accelerate */
    real share, least_diagonal; /* the regularisation's share; its floor, for a locked body */
    real regularisation;        /* what is added to its diagonal entry */
    real solution;              /* at first, the right-hand side */
    real multiplier;
} Constraint;

/* The small rotation from the anchor's frame to the body's. A hinge compares their axes alone. */
INLINE Vec misalignment(const Linkage *linkage, GLOBAL const Link *link) {
    int axes = link->type == LINK_HINGE ? 1 : 3;
    Vec sum = vec(0, 0, 0);
    for (int axis = 0; axis < axes; axis++)
        sum = vec_add(sum, vec_cross(frame_axis(linkage, link->ends + 1, axis),
                                     frame_axis(linkage, link->ends, axis)));
    return axes == 1 ? sum : vec_scale(R(0.5), sum);
}

INLINE Vec centripetal(const EndState *end) {
    return vec_cross(end->twist.angular, vec_cross(end->twist.angular, end->arm));
}

INLINE SpatialVector response_of_wall(const Linkage *linkage, int pose_index, SpatialVector load) {
    return is_floating(linkage, pose_index)
               ? response_to(&linkage->linked[pose_index].mobility, load)
               : NO_SPATIAL_VECTOR;
}

/* Fills in the constraints of the joint `links[number]`, up to their right-hand sides. */
INLINE void pose_constraints(const Linkage *linkage, GLOBAL const Link *links, int number,
                             const LinkGeometry *geometry, GLOBAL Constraint *constraints) {
    GLOBAL const Link *link = links + number;
    GLOBAL const Body *body = linkage->bodies + geometry->own.pose_index;
    Vec frame_spin = geometry->anchor.twist.angular,
        spin = vec_sub(geometry->own.twist.angular, frame_spin);
    SpatialVector error = {geometry->shift, misalignment(linkage, link)},
                  rate = {geometry->velocity, spin};
    SpatialVector inertial = {
        vec_step(vec_sub(centripetal(&geometry->own), centripetal(&geometry->anchor)), -2,
                 vec_cross(frame_spin, geometry->velocity)),
        vec_cross(spin, frame_spin)};
    GLOBAL Constraint *constraint = constraints + (int)link->first_row;
    NO_UNROLL for (int k = 0; k < LOAD_SIZE; k++) {
        if (link->held[k] == 0)
            continue;
        Vec along = frame_axis(linkage, link->ends + 1, k % 3),
            force = k < 3 ? along : vec(0, 0, 0);
        SpatialVector unit = constraint->reaction = (SpatialVector){force, vec_sub(along, force)};
        constraint->loads[0] = wrench_at(geometry->own.arm, unit.linear, unit.angular);
        constraint->loads[1] =
            spatial_scale(-1, wrench_at(geometry->anchor.arm, unit.linear, unit.angular));
        for (int end = 0; end < 2; end++) {
            constraint->pose_indices[end] = (int)link->ends[end].pose_index;
            constraint->responses[end] =
                response_of_wall(linkage, constraint->pose_indices[end], constraint->loads[end]);
        }
        constraint->link = number;
        constraint->first_coupled = (int)link->first_coupled_row;
        constraint->size = k < 3 ? 1 : body->radius;
        constraint->error = spatial_dot(unit, error);
        constraint->rate = spatial_dot(unit, rate);
        constraint->inertial = spatial_dot(unit, inertial);
        constraint->share = link->regularisation;
        constraint->least_diagonal = 1 / (body->mass * constraint->size * constraint->size);
        constraint++;
    }
}

/* The acceleration of one constraint's error, for a unit multiplier of another. */
INLINE real coupling(GLOBAL const Constraint *one, GLOBAL const Constraint *other) {
    real sum = 0;
    for (int end = 0; end < 2; end++)
        for (int others = 0; others < 2; others++)
            if (one->pose_indices[end] == other->pose_indices[others])
                sum += spatial_dot(one->loads[end], other->responses[others]);
    return sum;
}

/* Cholesky's lower triangle. A row's entries before its first coupled one are zero, and are not
 * stored. */
INLINE void factorise(GLOBAL Constraint *rows, int count, GLOBAL real *matrix) {
    for (int i = 0; i < count; i++)
        for (int j = rows[i].first_coupled; j <= i; j++) {
            real entry = coupling(rows + i, rows + j);
            if (j == i) {
                rows[i].regularisation = rows[i].share * (entry + rows[i].least_diagonal);
                entry += rows[i].regularisation;
            }
            for (int k = GREATER(rows[i].first_coupled, rows[j].first_coupled); k < j; k++)
                entry -= matrix[i * count + k] * matrix[j * count + k];
            matrix[i * count + j] =
                j == i ? sqrt(fmax(entry, rows[i].regularisation)) : entry / matrix[j * count + j];
        }
}

INLINE void substitute(GLOBAL Constraint *rows, int count, GLOBAL const real *matrix) {
    for (int i = 0; i < count; i++) {
        real value = rows[i].solution;
        for (int k = rows[i].first_coupled; k < i; k++)
            value -= matrix[i * count + k] * rows[k].solution;
        rows[i].solution = value / matrix[i * count + i];
    }
    for (int i = count - 1; i >= 0; i--) {
        real value = rows[i].solution /= matrix[i * count + i];
        for (int k = rows[i].first_coupled; k < i; k++)
            rows[k].solution -= matrix[i * count + k] * value;
    }
}

/* The regularised solution: with R the regularisation's share of the inverse, the multipliers are
 * (1 + R - 2 R^2) times the plain solution. Where R is 1, that leaves out the loads that redundant
 * joints would put on each other. Elsewhere it undoes the regularisation, to second order. `matrix`
 * has room for `count` squared. */
INLINE void solve_constraints(GLOBAL Constraint *rows, int count, GLOBAL real *matrix) {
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
