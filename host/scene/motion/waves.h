/* The stroke of a piston that makes the waves asked for. */
#pragma once

#include "scene/scene.h"

typedef struct Piston Piston;

/* `wave->depth` must be known. Refuses waves that would break. */
const Piston *piston_create(const WaveSpec *wave, double gravity, Arena *arena, vsph_error *error);

/* The piston's displacement in metres, along the waves' direction. */
double piston_stroke(const Piston *piston, double time);

/* The wave number in rad/m, from the linear dispersion relation. */
double wave_number(double angular_frequency, double depth, double gravity);
