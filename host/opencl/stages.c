#include "opencl/stages.h"

#include "opencl/halo.h"
#include "opencl/launch.h"
#include "opencl/migrate.h"
#include "opencl/reduce.h"
#include "opencl/search.h"
#include "opencl/status.h"

void move_particles(Engine *engine, int forced) {
    const Model *model = engine->base.model;
    size_t items = model->pose_count ? model->pose_count : model->has_added_acceleration;
    if (items)
        over_items(engine, items, KERNEL(place_walls, .forced = forced));
    over_chunks(engine, particle_groups(engine, engine->base.count),
                KERNEL(advance, .forced = forced));
}

/* One device pauses by itself when its lists go stale. Ranks must rebuild theirs together, so each
 * reads its drift and shares it. */
static void keep_ranks_lists_fresh(Engine *engine) {
    read_status(engine);
    if (!runtime_ok(&engine->runtime) || !share_drift(engine) || !lists_stale(engine))
        return;
    over_particles(engine, KERNEL(set_list_positions));
    rebuild_lists(engine, is_iterating(engine));
    align_bodies(engine);
    move_particles(engine, ACTION_PLACE);
}

/* Clusters with no ghost in reach are worked on while the halo is on its way. */
static void pair_pass(Engine *engine, Launch launch) {
    launch.kinds = CLUSTERS_ALL;
    if (is_split(&engine->base)) {
        cl_mem points = engine->buffers.points;
        pack_rows(engine, points, engine->sizes.point, engine->sizes.neighbour);
        launch.kinds = CLUSTERS_INNER;
        over_clusters(engine, launch);
        exchange_rows(engine, points, engine->sizes.point, engine->sizes.neighbour);
        launch.kinds = CLUSTERS_BORDER;
    }
    over_clusters(engine, launch);
}

void queue_densities(Engine *engine, int forced) {
    move_particles(engine, forced);
    if (engine->base.keeps_lists)
        forget_drift(engine);
    if (is_split(&engine->base))
        keep_ranks_lists_fresh(engine);
    pair_pass(engine, KERNEL(density));
    if (engine->status.control.starting)
        over_particles(engine, KERNEL(set_offsets));
}

/* Gives the number of rows of partial results that it leaves. */
static size_t finish_particles(Engine *engine) {
    over_chunks(engine, particle_groups(engine, engine->base.count), KERNEL(finish));
    if (engine->shape.is_gpu && engine->base.model->pose_count)
        over_particles(engine, KERNEL(sum_loads));
    return is_split(&engine->base) ? sum_rows_over_ranks(engine)
                                   : (size_t)particle_rows(engine).count;
}

/* Adds a row for each body's contacts, and gives the rows as they are then folded. */
static Rows finish_bodies(Engine *engine, size_t row_count) {
    const Model *model = engine->base.model;
    if (model->body_count)
        over_items(engine, model->body_count * (size_t)engine->shape.group,
                   KERNEL(collide, .first = (cl_int)row_count));
    Rows rows = fold_rows(engine, row_count + model->body_count);
    if (model->link_count)
        over_items(engine, model->assembly_count,
                   KERNEL(pull_links, .first = rows.first, .count = rows.count));
    if (load_count(model))
        over_items(engine, load_count(model),
                   KERNEL(finish_wall_loads, .first = rows.first, .count = rows.count));
    return rows;
}

void queue_cycle(Engine *engine) {
    queue_densities(engine, 0);
    pair_pass(engine, KERNEL(force));
    Rows rows = finish_bodies(engine, finish_particles(engine));
    over_items(engine, 1, KERNEL(decide, .first = rows.first, .count = rows.count));
    if (engine->base.model->gauge_count)
        over_items(engine, engine->base.model->gauge_count, KERNEL(read_gauges));
}
