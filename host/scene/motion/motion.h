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

/* One that is at rest until a program steers it. Each simulation needs its own. */
Motion *motion_made_controlled(Arena *arena, vsph_error *error);

/* NULL unless there is a motion, and it is controlled. */
CommandedMotion *motion_command(const Motion *motion);

Displacement motion_at(const Motion *motion, double time);

/* The mean over `span` seconds around `time`, or from zero if that is sooner. */
MotionRate motion_rate(const Motion *motion, double time, double span);

/* m: from its pivot, or the middle of its bounds, to their farthest corner. */
double wall_radius(const Wall *wall);

/* m/s: no point of the wall is faster. */
double surface_speed(const Wall *wall, MotionRate rate);

/* Whether any point of the wall can move along the axis, by its motion or by floating. */
bool wall_moves_along(const Wall *wall, int axis);

/* Whether its prescribed motion has any angle. */
bool wall_turns(const Wall *wall);

/* Whether both follow motions that keep them within a hair of the same place. */
bool walls_move_together(const Wall *a, const Wall *b, double spacing);

/* Where the wall as the scene draws it is at that time. A floating one is as it starts. */
Placement wall_placement(const Wall *wall, double time);
