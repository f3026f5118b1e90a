#include "opencl/search.h"

#include "opencl/launch.h"
#include "opencl/status.h"

/* Spacings by which the keys' range outgrows the particles, so that it seldom has to change. More
 * would add a pass to the sort sooner. */
enum { KEY_MARGIN = 16 };

static size_t digit_counts(const Engine *engine, size_t groups) {
    return groups * (size_t)engine->shape.group << engine->shape.radix_bits;
}

void cover_with_keys(Engine *engine, int axis, fixed position) {
    SearchStatus *search = &engine->status.search;
    int list_position = (int)(position >> (FRACTION_BITS - LIST_POSITION_BITS));
    search->low[axis] = LESSER(list_position, search->low[axis]);
    search->high[axis] = GREATER(list_position, search->high[axis]);
}

void prepare_grid(Engine *engine) {
    const Model *model = engine->base.model;
    Grid *grid = &engine->grid;
    grid->two = 2;
    grid->patches = (fixed)model->patch_count;
    grid->poses = (fixed)model->pose_count;
    grid->bodies = (fixed)model->body_count;
    grid->bin_words = 2 + (model->patch_count ? (fixed)(model->patch_count - 1) / 32 : 0);
    grid->has_added_acceleration = model->has_added_acceleration;
    grid->absorbers = (fixed)model->absorber_count;
    grid->gauges = (fixed)model->gauge_count;
    grid->links = (fixed)model->link_count;
    grid->assemblies = (fixed)model->assembly_count;
    grid->openings = (fixed)model->opening_count;
    for (size_t k = 0; k < model->opening_count; k++)
        for (int axis = 0; axis < model->dimensions; axis++) {
            const Opening *opening = &model->openings[k];
            cover_with_keys(engine, axis, opening->center[axis] + opening->near_min[axis]);
            cover_with_keys(engine, axis, opening->center[axis] + opening->near_max[axis]);
        }
    for (int axis = 0; axis < model->dimensions; axis++) {
        grid->period[axis] = fixed_of(model->physics.period[axis]);
        if (grid->period[axis])
            grid->period_scale[axis] =
                (fixed)(((unsigned __int128)1 << 104) / (uint64_t)grid->period[axis]);
    }
}

size_t sort_count_bytes(const Engine *engine, size_t count) {
    return digit_counts(engine, sort_groups(engine, count)) * sizeof(cl_uint);
}

/* Words that one work-item's lists are likely to take. Lists that outgrow this are made again. */
static fixed expected_entries(const Engine *engine, size_t count) {
    const Model *model = engine->base.model;
    const KernelShape *shape = &engine->shape;
    double across = 1 + 2 * (model->physics.support * (1 << LIST_POSITION_BITS) + shape->skin) /
                            shape->column_width;
    double columns = model->dimensions == 2 ? across : across * across;
    /* A heading, and a block for each column. A splash crowds some lists with two blocks more. */
    if (shape->is_gpu)
        return (fixed)columns + 3;
    size_t packs = count / pair_groups(engine, count) / shape->width + 1;
    return (fixed)((double)packs * (4 * shape->width + 2 + 0.45 * (across + 1) * columns));
}

size_t list_bytes(const Engine *engine, size_t count, size_t capacity) {
    fixed expected = expected_entries(engine, count), held = engine->grid.list_capacity;
    size_t entries =
        pair_groups(engine, count) * (size_t)engine->shape.group * (size_t)GREATER(expected, held);
    return GREATER(entries, 2 * capacity) * sizeof(cl_uint); /* the sort's orders borrow it */
}

static void make_room(Engine *engine) {
    Grid *grid = &engine->grid;
    fixed expected = expected_entries(engine, engine->base.count),
          needed = engine->status.search.longest_list;
    if (needed > grid->list_capacity)
        grid->list_capacity = needed + needed / 16 + 1;
    grid->list_capacity = GREATER(expected, grid->list_capacity);
    size_t bytes = list_bytes(engine, engine->base.count, engine->capacity);
    if (bytes <= engine->list_bytes)
        return;
    engine->list_bytes = bytes;
    runtime_allocate(&engine->runtime, &engine->buffers.entries, bytes);
    runtime_allocate(&engine->runtime, &engine->buffers.listed, engine->shape.is_gpu ? bytes : 0);
    runtime_allocate(&engine->runtime, &engine->buffers.touching, engine->shape.is_gpu ? bytes : 0);
}

static int sort_passes(const Engine *engine, int bits) {
    return (bits + engine->shape.radix_bits - 1) / engine->shape.radix_bits;
}

cl_mem unsorted_keys(const Engine *engine, SortBuffers sort, int bits) {
    return sort_passes(engine, bits) % 2 ? sort.spare_keys : sort.keys;
}

static void over_keys(Engine *engine, size_t count, Launch launch) {
    launch_groups(engine, sort_groups(engine, count), (size_t)engine->shape.group, launch);
}

void sort_keys(Engine *engine, SortBuffers sort, size_t count, int bits) {
    cl_int length = (cl_int)digit_counts(engine, sort_groups(engine, count));
    for (int shift = 0; shift < bits; shift += engine->shape.radix_bits) {
        cl_int is_outward = sort_passes(engine, bits - shift) % 2 == 0; /* to the spare arrays */
        cl_mem from = unsorted_keys(engine, sort, bits - shift),
               to = is_outward ? sort.spare_keys : sort.keys;
        over_keys(engine, count,
                  KERNEL(count_digits, .keys_in = from, .count = (cl_int)count, .shift = shift));
        over_keys(engine, count, KERNEL(sum_counts, .count = length));
        over_keys(engine, count, KERNEL(scan_counts, .count = length));
        over_keys(engine, count,
                  KERNEL(scatter_digits, .keys_in = from, .keys_out = to, .orders = sort.order,
                         .count = (cl_int)count, .shift = shift, .is_outward = is_outward));
    }
}

static fixed floor_divide(fixed a, fixed b) {
    return a / b - (a % b < 0);
}

/* Widens the keys' range to hold every list position, and returns the bits that a key then needs.
 * Cells are fixed in space, so the particles' order does not depend on the range. */
static int fit_grid(Engine *engine) {
    Grid *grid = &engine->grid;
    SearchStatus *search = &engine->status.search;
    uint64_t cells = 1;
    for (int axis = 0; axis < 3; axis++) {
        if (axis >= engine->base.model->dimensions) {
            grid->cells[axis] = 1;
            continue;
        }
        double margin = (KEY_MARGIN << LIST_POSITION_BITS) +
                        ((double)search->high[axis] - search->low[axis]) / 8;
        if (grid->period[axis]) {
            grid->high[axis] = grid->period[axis] >> (FRACTION_BITS - LIST_POSITION_BITS);
        } else {
            if (search->low[axis] < grid->low[axis])
                grid->low[axis] = (fixed)clamp(search->low[axis] - margin, -LIST_POSITION_LIMIT, 0);
            if (search->high[axis] > grid->high[axis])
                grid->high[axis] =
                    (fixed)clamp(search->high[axis] + margin, 0, LIST_POSITION_LIMIT);
        }
        fixed size = axis ? engine->shape.column_width : CELL_LENGTH;
        fixed align = (fixed[]){TILE_CELLS, 1, TILE_COLUMNS}[axis];
        grid->first_cell[axis] = floor_divide(grid->low[axis], size * align) * align;
        grid->cells[axis] =
            (floor_divide(grid->high[axis], size * align) + 1) * align - grid->first_cell[axis];
        cells *= (uint64_t)grid->cells[axis];
    }
    return 64 - __builtin_clzll(cells); /* one more key stands for a dropped particle */
}

bool lists_stale(const Engine *engine) {
    return has_outrun(engine->status.search.drift, engine->shape.skin);
}

void forget_drift(Engine *engine) {
    engine->status.search.drift = (Drift){0};
    runtime_zero(&engine->runtime, engine->buffers.status, 0, sizeof(Drift));
}

bool lists_unusable(const Engine *engine) {
    return lists_stale(engine) || engine->status.search.longest_list > engine->grid.list_capacity;
}

void sort_particles(Engine *engine, int dropping, size_t dropped, bool with_history) {
    Buffers *b = &engine->buffers;
    int bits = fit_grid(engine);
    make_room(engine);
    SortBuffers sort = {b->keys, b->spare_keys, b->order};
    send_grid(engine);
    over_particles(engine, KERNEL(make_keys, .keys_out = unsorted_keys(engine, sort, bits),
                                  .dropping = dropped ? dropping : DROP_NONE));
    sort_keys(engine, sort, engine->base.count, bits);
    if (dropped) {
        engine->base.count -= dropped;
        send_grid(engine);
    }
    over_particles(engine, KERNEL(gather_particles));
    cl_mem unsorted = b->particles;
    b->particles = b->gathered;
    b->gathered = unsorted;
    for (int k = 0; with_history && k < (engine->base.model->accelerated ? 2 : 1); k++) {
        cl_mem history = k ? b->residuals : b->iterates;
        over_particles(engine, KERNEL(gather_history, .history_in = history,
                                      .history_out = b->gathered, .reorder = true));
        over_particles(engine,
                       KERNEL(gather_history, .history_in = b->gathered, .history_out = history));
    }
    over_particles(engine, KERNEL(copy_list_positions));
    engine->points_current = false;
}

void make_lists(Engine *engine) {
    SearchStatus *search = &engine->status.search;
    make_room(engine);
    send_grid(engine);
    search->drift = (Drift){0};
    search->longest_list = 0;
    runtime_zero(&engine->runtime, engine->buffers.status, 0, offsetof(SearchStatus, low));
    over_clusters(engine, KERNEL(make_lists));
}
