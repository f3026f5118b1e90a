/* An open mesh used as a container, such as a cup or a hull. The mesh is the wetted side of the
 * wall, and its openings stay open. */
#pragma once

#include "geometry/mesh/mesh.h"
#include "geometry/shape.h"

typedef struct Vessel {
    const Mesh *wall;
    const Mesh *rim;  /* a sliver of the wall along each edge of an opening */
    Shape capped;     /* the wall with a cap over each opening */
    double step;      /* m: the offset for tests of which side a point is on */
    const Mesh *caps; /* the caps alone */
} Vessel;

/* Leaves `vessel` NULL if the shape has no inside, or no opening that a particle could pass. */
bool vessel_create(const Shape *shape, double spacing, const Vessel **vessel, Arena *arena,
                   vsph_error *error);

/* The distance to the wall, capped at `reach`. It is positive inside the vessel, and outside it
 * where an opening is nearer than the wall. */
double vessel_clearance(const Vessel *vessel, Vec point, double reach, DistanceCache *nearby);

/* The signed distance to a shell of this thickness on the outside of the wall; negative within the
 * shell. */
double vessel_shell_distance(const Vessel *vessel, double thickness, Vec point, double reach,
                             DistanceCache *nearby);
