/* The forces with which hinges and sliders hold, by eq. 27 of docs/method.md. Like link_forces.h,
 * this is the reference's, and the set-up uses it too. */
#pragma once

#include "setup/link_forces.h"

/* One freedom that a joint holds. */
typedef struct {
    const Link *link;
    Screw loads[2], responses[2]; /* on each end's wall, for a unit multiplier */
    Screw reaction;               /* the first of those loads, about the joint's point */
    double size;                  /* spacings for a unit of error: 1, or for a turn a radius */
    double error, rate;
    double inertial;   /* the error's second derivative, were no wall to accelerate */
    double wanted;     /* what the multipliers are to add to that derivative, or to the rate */
    double multiplier; /* the result */
} JointRow;

/* Room for the equations of any one of a model's assemblies. */
typedef struct {
    JointRow *rows;
    double *matrix, *regularisations, *solution;
} JointSolver;

bool joint_solver_create(JointSolver *solver, const Model *model, Arena *arena, vsph_error *error);

/* Fills in the assembly's rows, all but their last two members. */
void pose_joint_equations(JointSolver *solver, const Model *model, const Assembly *assembly,
                          const Pose *poses);
void solve_joint_equations(JointSolver *solver, const Model *model, const Assembly *assembly);
