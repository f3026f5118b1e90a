/* Walls as signed distances in metres, negative in the solid. */
#pragma once

#include "geometry/mesh/vessel.h"
#include "setup/derived.h"

/* Spacings. Keeps rounding from deciding what lies exactly on a surface. */
#define MARGIN 1e-6

/* A box container is a slab for each face; any other wall is one solid. */
typedef struct Solid {
    const Wall *wall;
    Shape shape;
    double padding;   /* half the thickness given to a sheet */
    bool inverted;    /* a container: the solid is outside the shape */
    bool two_sided;   /* a sheet, with no inside but its padding */
    double thickness; /* of an inverted shape or a vessel, outwards from its surface */
    const Vessel *vessel;
    bool spans;               /* a box that runs the whole of a periodic axis */
    const struct Duct *ducts; /* of the openings that reshape it */
    size_t duct_count;
} Solid;

enum { MOST_SOLIDS = 6 }; /* a box container's faces */

static inline Vec scene_periods(const Scene *scene) {
    return vec(scene_period(scene, 0), scene_period(scene, 1), scene_period(scene, 2));
}

/* Whether the shape runs the whole of a periodic axis. */
bool spans_period(const Scene *scene, const Shape *box, int axis);

int wall_solids(const Scene *scene, const Wall *wall, Solid solids[MOST_SOLIDS]);

/* The signed distance without the solid's ducts, exact up to `reach`. */
double plain_distance(const Solid *solid, Vec point, double reach, DistanceCache *nearby);

/* The distance to the wall's own material, as the scene draws it. */
double material_distance(const Scene *scene, const Wall *wall, Vec point, double reach);

/* The distance to the wall as it stands at the start. All that is outside a container counts as its
 * solid, unless it lies past an open face. */
double wall_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                      DistanceCache *nearby);

/* The same, but a box container's faces go on past its open ones. */
double clearance_inside(const Scene *scene, const Wall *wall, Vec point, double reach,
                        DistanceCache *nearby);

/* Maps a point at the start to the frame in which the scene draws the wall. */
Vec as_drawn(const Scene *scene, const Wall *wall, Vec point);

bool is_closed_tank(const Scene *scene, const Wall *wall);

/* How far in from the plane of a box container's nearest open face; infinite with none. */
double depth_from_opening(const Wall *wall, Vec point);

/* The box round the wall, where its prescribed motion has it at that time. */
Bounds wall_bounds(const Wall *wall, double time);
