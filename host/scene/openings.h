/* The geometry and the prescribed value of an inlet or an outlet. Lengths are in metres. */
#pragma once

#include "scene/scene.h"

/* Puts "inlets.0" or the like before the error's message, and returns false. */
bool fail_in_opening(const OpeningSpec *opening, vsph_error *error);
const char *setting_key(const OpeningSpec *opening);

/* The speed, flow rate, pressure or level that the opening prescribes; 0 if it prescribes none. */
double opening_setting(const OpeningSpec *opening, Vec point, double time);

/* How far a point is behind the opening's plane. */
double opening_depth(const Scene *scene, const OpeningSpec *opening, Vec point);

/* How far a point is outside the rim, once it is projected along the duct onto the plane. */
double distance_outside_rim(const Scene *scene, const OpeningSpec *opening, Vec point);

/* The point of the plane at these distances from the centre, along the two vectors `across`. */
Vec opening_point(const OpeningSpec *opening, double first, double second);
Bounds opening_bounds(const OpeningSpec *opening);
