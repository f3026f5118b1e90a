/* Where a particle is beside an opening, and what drives it in the opening's buffer. */
#pragma once

#include "reference/reference.h"

/* A point in an opening's own frame. */
typedef struct {
    double depth; /* behind the plane */
    double
        along[2]; /* the grid's axes, from the centre to where its buffer column meets the plane */
    double cells[2]; /* the same from the grid's edge, in cells */
} Bearing;

Bearing bearing_of(const Reference *reference, const Opening *opening, Vec point);
bool is_within_rim(const Opening *opening, Bearing bearing);
size_t nearest_buffer_column(const Opening *opening, const double cells[2]);

/* These are for a particle in a buffer. */
const Opening *opening_of(const Reference *reference, const Particle *particle);
double depth_in_buffer(const Reference *reference, const Particle *particle);

/* Whether the point is where an inlet may have air beside it; see VENTED_REACH. */
bool is_vented(const Reference *reference, Vec point);

/* Into or out of a buffer too, if it crosses an opening. */
void move_particle(const Reference *reference, Particle *particle, Vec by);

/* Parts of what a particle would do if it were free. */
typedef struct {
    Vec by_neighbours, drag; /* accelerations; the second is by the walls' friction */
    Vec shift_direction;     /* minus the gradient of the kernel sum */
} FreeMotion;

/* Eq. 16 and 17. Replaces the acceleration and the shifting of a particle in a buffer, and adds
 * what that takes to its opening's entries in the record. */
void drive_in_buffer_column(const Reference *reference, Particle *particle,
                            const FreeMotion *pushes, double *record);
