/* Where a particle is in an opening's frame, and how it moves in the opening's buffer. */
#pragma once

#include "reference/reference.h"

typedef struct {
    double depth;    /* behind the plane */
    double along[2]; /* where its column meets the plane, along the grid's axes from the centre */
    double cells[2]; /* the same from the grid's edge, in cells */
} OpeningPoint;

OpeningPoint in_opening_frame(const Reference *reference, const Opening *opening, Vec point);
bool is_within_rim(const Opening *opening, OpeningPoint at);
size_t nearest_column(const Opening *opening, const double cells[2]);

/* These are for a particle in a buffer. */
const Opening *opening_of(const Reference *reference, const Particle *particle);
double depth_in_buffer(const Reference *reference, const Particle *particle);

/* Whether the point is where an inlet may have air beside it; see VENTED_REACH. */
bool is_vented(const Reference *reference, Vec point);

/* Moves a particle, and takes it into or out of a buffer if it crosses an opening. */
void move_particle(const Reference *reference, Particle *particle, Vec by);

/* Parts of what a particle would do if it were free. */
typedef struct {
    Vec by_neighbours, drag; /* the accelerations by its neighbours and by the walls' friction */
    Vec shift_direction;     /* minus the gradient of the kernel sum */
} FreeMotion;

/* The outlet and inlet equations. They replace the acceleration and the shifting of a particle in a
 * buffer. The force and power that this takes go to its opening's entries in the record. */
void accelerate_in_buffer(const Reference *reference, Particle *particle, const FreeMotion *pushes,
                          double *record);
