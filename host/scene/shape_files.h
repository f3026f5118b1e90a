/* Shapes that come from files: meshes and terrain, placed and sliced. */
#pragma once

#include "scene/scene.h"

/* Spacings. Faces that are nearer than this touch; it is far above the rounding in an STL file. */
#define TOUCHING_FACES 1e-3

bool check_placing(const MeshSpec *spec, int dimensions, vsph_error *error);
bool load_mesh(const Scene *scene, const MeshSpec *spec, Shape *shape, Arena *arena,
               vsph_error *error);
bool load_terrain(const Scene *scene, const MeshSpec *spec, Shape *shape, Loading loading,
                  vsph_error *error);
