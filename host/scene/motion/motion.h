/* Prescribed wall motion, from a table, formulas, a wave or a calling program. */
#pragma once

#include "geometry/rigid.h"
#include "scene/scene.h"

typedef struct {
    Vec shift; /* m, of the pivot */
    Matrix rotation;
} Displacement;

typedef struct {
    Vec velocity; /* m/s, of the pivot */
    Vec spin;     /* rad/s */
} MotionRate;

Motion *motion_create(MotionSpec *spec, int dimensions, double gravity, Loading loading,
                      vsph_error *error);

/* A copy whose table, if it has one, is joined by straight lines. */
Motion *motion_made_linear(const Motion *motion, Arena *arena, vsph_error *error);

/* A motion that is at rest until a program commands it. Each simulation needs its own. */
Motion *motion_made_controlled(Arena *arena, vsph_error *error);

/* The commanded motion of a controlled wall; NULL for any other, or if `motion` is NULL. */
CommandedMotion *motion_command(const Motion *motion);

Displacement motion_at(const Motion *motion, double time);

/* The mean rate over `span` seconds that are centred on `time`, but start no earlier than 0. */
MotionRate motion_rate(const Motion *motion, double time, double span);

/* Metres from the wall's pivot, or else the centre of its bounds, to their farthest corner. */
double wall_radius(const Wall *wall);

/* An upper bound, in m/s, on the speed of any point of the wall. */
double surface_speed(const Wall *wall, MotionRate rate);

/* Whether any point of the wall can move along the axis, by its motion or by floating. */
bool wall_moves_along(const Wall *wall, int axis);

/* Whether its prescribed motion has any angle. */
bool wall_turns(const Wall *wall);

/* Whether the two walls' prescribed motions agree to a hundredth of a spacing. */
bool walls_move_together(const Wall *a, const Wall *b, double spacing);

/* The transform that the wall's motion has applied by that time; the identity if it has none. */
Placement wall_placement(const Wall *wall, double time);
