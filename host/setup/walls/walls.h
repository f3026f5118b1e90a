/* The set-up's stages for walls, in the order in which they run. */
#pragma once

#include "scene/scene.h"
#include "setup/setup.h"

/* Fills in each wall's starting placement, and each container's thickness and overlaps. */
bool prepare_walls(Setup *setup, vsph_error *error);

/* Sets the wall's `joined` shape, and its vessel to match. */
bool join_at_seams(const Scene *scene, Wall *wall, Arena *arena, vsph_error *error);
bool assign_pose_indices(Setup *setup, vsph_error *error);
bool build_patches(Setup *setup, vsph_error *error);

/* Sets the level below which particles are removed, well under every wall and opening. */
void set_escape_level(Setup *setup);

static inline const Wall *posed_wall(const Setup *setup, size_t pose_index) {
    return scene_wall(setup->scene, (size_t)setup->wall_of_pose[pose_index]);
}

/* A floating body's pose at the start, or once the time step is known any other wall's. */
Pose starting_pose(const Setup *setup, size_t pose_index);
