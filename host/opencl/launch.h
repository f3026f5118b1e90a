/* Launching kernels, and how many work-groups each gets. */
#pragma once

#include "opencl/engine.h"

/* Creates one of the kernels of the engine's program, and binds its arguments. */
void create_kernel(Engine *engine, KernelName kernel);

void launch_groups(Engine *engine, size_t groups, size_t group_size, Launch launch);

/* Work-groups for a pass over `count` particles, which is also the number of partial results. */
size_t particle_groups(const Engine *engine, size_t count);

/* The same for the lists and the pair passes, and for the sort. */
size_t pair_groups(const Engine *engine, size_t count);
size_t sort_groups(const Engine *engine, size_t count);

/* Enough work-groups to keep every compute unit busy while the others catch up. */
size_t saturating_groups(const Engine *engine);

/* A launch with a work-item for each of `count` things, and up to a work-group more. */
void over_items(Engine *engine, size_t count, Launch launch);

/* A launch of the kernel over `count` rows, or all particles. */
void over_rows(Engine *engine, size_t count, Launch launch);
void over_particles(Engine *engine, Launch launch);

/* The threads that steal work, or 0 if each chunk has a work-group of its own. */
size_t stealing_threads(const Engine *engine);

/* Launches with work stealing. `over_clusters` has the chunks of the lists and the pair passes. */
void over_chunks(Engine *engine, size_t chunks, Launch launch);
void over_clusters(Engine *engine, Launch launch);

/* Numbers in one work-group's row of partial results. */
static inline size_t part_size(const Model *model) {
    return PART_LOADS + LOAD_SIZE * load_count(model);
}
