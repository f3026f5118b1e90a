/* Behind an opening the walls are those that stand just before it, drawn straight back. That opens
 * a wall which it stands on, and lengthens a floor that ends at it. */
#pragma once

#include "setup/walls/solids.h"

/* Spacings: a buffer at its longest, and a kernel's reach beyond that. */
double duct_length(const Scene *scene);

typedef struct Duct {
    const Scene *scene;
    OpeningSpec opening;
    Bounds bounds;  /* m, of all that it may change */
    bool lengthens; /* sides that end at the opening; a plain box is lengthened as a whole */
} Duct;

/* Fits one of a wall's solids to the scene's openings. It may leave nothing of it. */
bool add_ducts(const Scene *scene, const Wall *wall, Solid *solid, bool *is_gone, Arena *arena,
               vsph_error *error);

/* m: `bounds`, and all that its ducts may add to the solid. */
Bounds bounds_with_ducts(const Solid *solid, Bounds bounds);

/* m: the solid's distance with its ducts; and how far a point is outside the rim of any. */
double ducted_distance(const Solid *solid, Vec point, double reach, DistanceCache *nearby);
double past_ducts(const Solid *solid, Vec point);
