/* When frames and rows are written, and a time step on which those times fall. */
#pragma once

#include "scene/scene.h"

/* The number of steps in the run, if each is `dt` seconds long. */
double run_steps(const Scene *scene, double dt);

/* s: a step of at most `longest` on which the outputs fall. */
double fitted_step(const Scene *scene, double longest);
void resolve_output_times(Scene *scene, double steps);
