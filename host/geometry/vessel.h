/* An open mesh as a vessel: the mesh is the wetted side of its wall, and its openings stay open. */
#pragma once

#include "geometry/mesh.h"
#include "geometry/shape.h"

typedef struct Vessel {
    const Mesh *wall;
    const Mesh *rim;  /* a sliver of the wall along each edge of an opening */
    Shape capped;     /* the wall with a lid on each opening */
    double step;      /* m: far under the size of any feature that matters */
    const Mesh *lids; /* those of `capped`, alone */
} Vessel;

/* Leaves `vessel` NULL if the shape has no opening that a particle could pass, or no room inside.
 */
bool vessel_create(const Shape *shape, double spacing, const Vessel **vessel, Arena *arena,
                   vsph_error *error);

/* To the wall, up to `reach`: positive inside the vessel and straight out from an opening. */
double vessel_clearance(const Vessel *vessel, Vec point, double reach, Nearby *nearby);

/* To a solid of this thickness round the outside of the wall, and negative in it. */
double vessel_shell_distance(const Vessel *vessel, double thickness, Vec point, double reach,
                             Nearby *nearby);
