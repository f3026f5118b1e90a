/* Walls as signed distances in metres, negative in the solid. */
#pragma once

#include "scene/scene.h"

/* A box container is a slab for each face; any other wall is one solid. */
typedef struct {
    Shape shape;
    double padding; /* half the thickness given to a sheet */
    bool inverted;
    bool spans; /* a box that runs the whole of a periodic axis */
} Solid;

enum { MOST_SOLIDS = 6 }; /* a box container's faces */

/* Whether the shape runs the whole of a periodic axis. */
bool spans_period(const Scene *scene, const Shape *box, int axis);

int wall_solids(const Scene *scene, const Wall *wall, Solid solids[MOST_SOLIDS]);
double solid_distance(const Solid *solid, Vec point, double reach, Nearby *nearby);

/* The unit direction away from the solid; zero on its medial surface. */
Vec solid_normal(const Solid *solid, Vec point, double spacing);

/* The distance from `point` to the wall as the scene draws it, and as it stands at the start. */
double unmoved_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                         Nearby *nearby);
double wall_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                      Nearby *nearby);

/* The image of `point` that is nearest to `center`. */
Vec nearest_image(const Scene *scene, Vec point, Vec center);
