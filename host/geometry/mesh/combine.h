/* Boolean operations on shapes. Faces that are nearer than `tolerance` metres count as touching. */
#pragma once

#include "geometry/mesh/mesh.h"
#include "geometry/shape.h"

/* The union of closed shapes, or with `subtract` the first less the rest. */
bool shape_combine(const Shape *parts, size_t count, bool subtract, double tolerance, Shape *shape,
                   Arena *arena, vsph_error *error);

/* The mesh without the faces that are inside it, where its parts touch or overlap. */
const Mesh *mesh_without_hidden_faces(const Mesh *mesh, double tolerance, Arena *arena,
                                      vsph_error *error);
