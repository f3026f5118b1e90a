/* From a shape's keys to the shape. */
#pragma once

#include "scene/scene.h"

int count_shapes(const ShapeSpec *spec);
bool check_box(const BoxSpec *box, int dimensions, vsph_error *error);

/* The one axis along which the box has no width; -1 unless it has some along every other. */
int flat_axis_of(const BoxSpec *box, int dimensions);

/* Refuses a direction that is given but is not along an axis. */
bool check_axis(Vec direction, const char *key, vsph_error *error);

/* Terrain in the shape may be left out beyond `crop`, but still counts towards its bounds. */
bool make_shape(const Scene *scene, const ShapeSpec *spec, Bounds crop, Shape *shape,
                Loading loading, vsph_error *error);
