/* Behind an opening the walls are those that stand just before it, drawn straight back. That opens
 * a wall which it stands on, and lengthens a floor that ends at it. */
#pragma once

#include "setup/walls/solids.h"

/* Spacings: the depth to which a buffer is filled and cut back. */
double buffer_depth(const Scene *scene);

/* Spacings: a buffer at its longest, and a kernel's reach beyond that. */
double duct_length(const Scene *scene);

typedef struct Duct {
    const Scene *scene;
    OpeningSpec opening;
    Bounds bounds;  /* m, of all that it may change */
    bool lengthens; /* it extends sides that end at the opening */
} Duct;

/* Cuts and extends a solid for the scene's openings. Sets `is_gone` if nothing is left of it. */
bool add_ducts(const Scene *scene, Solid *solid, bool *is_gone, Arena *arena, vsph_error *error);

/* m: `bounds`, and all that its ducts may add to the solid. */
Bounds bounds_with_ducts(const Solid *solid, Bounds bounds);

/* m: the signed distance to the solid with its ducts, exact up to `reach`. */
double solid_distance(const Solid *solid, Vec point, double reach, DistanceCache *nearby);

/* m: how far a point on a container's slab is from its nearest open end, or from a duct's rim. */
double rim_depth(const Solid *slab, Vec point);

/* The opening whose duct the point is in; NULL for none. */
const OpeningSpec *duct_around(const Scene *scene, Vec point);
