/* Observing a simulation: bringing its densities, totals and bodies up to the present time. */
#pragma once

#include "solver/state.h"

/* Fills in the poses and the forcing at `time` seconds. Wall velocities are means over `span`. */
void schedule_row(const Setup *setup, Schedule schedule, size_t row, double time, double span);

/* The simulation's schedule, with the present time in row 0. */
Schedule simulation_schedule_now(vsph_simulation *simulation);

/* Over several ranks this can move particles between them, so count them only afterwards. */
bool simulation_observe(vsph_simulation *simulation, vsph_error *error);
void simulation_forget_observation(vsph_simulation *simulation);

/* The parts of an observation that bodies, walls and links need, and that count the particles in
 * buffers. They cost far less than the whole. */
bool simulation_read_bodies(vsph_simulation *simulation, vsph_error *error);
bool simulation_measure_buffers(vsph_simulation *simulation, vsph_error *error);

/* Interpolates the fields at the gauges, over all ranks, once observed. */
bool simulation_sample(vsph_simulation *simulation, const Gauge *gauges, size_t count,
                       Sample *samples, vsph_error *error);

typedef struct {
    Vec center, velocity, spin, angular_momentum; /* about the centre */
    Matrix rotation;
    double kinetic_energy;
} BodyMotion;

/* These need the bodies read. A pose is in reduced units, and the others are in SI. */
Pose simulation_pose(const vsph_simulation *simulation, size_t pose_index);
BodyMotion simulation_body(const vsph_simulation *simulation, size_t pose_index);
Placement simulation_placement(const vsph_simulation *simulation, size_t wall);

/* m, as distance_to_wall, from where the wall is now. */
double simulation_distance(const vsph_simulation *simulation, size_t wall, Vec point, double reach);
