/* A line that hangs under its weight, stretches, and may lie on a level bed with no friction: eq.
 * 25 and 26 of docs/method.md. Any consistent units will do. */
#pragma once

#include "setup/model.h"

typedef struct {
    double length, stiffness; /* at rest; and EA */
    double weight;            /* of unit length; 0 for a rope that is straight or slack */
    double across, rise;      /* from its anchor to its other end */
    double clearance;         /* of the anchor over the bed; infinite with none */
} Line;

typedef struct {
    double horizontal; /* the tension's part */
    double down[2];    /* its pull on the other end, and on the anchor */
    double lying;      /* the length at rest that is on the bed */
} Catenary;

Catenary hang_line(const Line *line);

/* Of its stretch, and of its weight above the anchor's level. */
double line_energy(const Line *line, const Catenary *catenary);

/* The point that is `along` its length at rest from the anchor, as {across, rise, 0}. */
Vec line_point(const Line *line, const Catenary *catenary, double along);
