/* Prescribed wall motion, from a table, formulas or a wave. */
#pragma once

#include "scene/scene.h"

typedef struct {
    Vec shift; /* m */
    Vec turn;  /* the axis times the angle in radians */
} Displacement;

Motion *motion_create(const MotionSpec *spec, int dimensions, double gravity, Arena *arena,
                      vsph_error *error);
Displacement motion_at(const Motion *motion, double time);

/* The mean rate of change over `span` seconds around `time`, or from zero if that is sooner. */
Displacement motion_rate(const Motion *motion, double time, double span);
