/* The OpenCL backend. kernels/control.h says how it steers the device. */
#pragma once

#include "opencl/create.h"
#include "opencl/runtime.h"
#include "shared/control.h"

// clang-format off
#define KERNELS(X) \
    X(count_digits) X(sum_counts) X(scan_counts) X(scatter_digits) X(make_keys) X(gather_particles) \
    X(gather_history) X(spread_anchors) X(make_lists) X(place_walls) X(advance) X(set_anchors) X(set_offsets) \
    X(density) X(force) X(finish) X(sum_loads) X(collide) X(decide) X(read_gauges) X(measure) \
    X(measure_zone) X(sample) X(export_field) X(import_field) X(report_sizes) X(pick_particles) X(copy_rows) X(peak) \
    X(count_pairs) X(index_walls) X(fold_rows) X(finish_slots) X(survey_lanes) X(measure_buffers) \
    X(hold_densities) X(make_particles) X(pull_links) X(place_by_id) X(make_id_keys) \
    X(report_body_sizes)

#define BUFFERS(X) \
    X(grid) X(physics) X(stepping) X(status) X(mixture) X(parts) X(records) X(pieces) X(poses) \
    X(bricks) X(tables) X(schedule) X(absorbers) X(gauges) X(bodies) X(states) X(iterations) \
    X(markers) X(sampled) X(samples) X(particles) X(points) X(rates) X(iterates) X(residuals) X(keys) \
    X(flat) X(row_order) X(id_keys) X(counts) X(sums) X(entries) X(listed) X(touching) \
    X(senders) X(places) X(parcel) X(slot_pieces) X(drives) X(spans) X(wall_index) X(body_rows) \
    X(seats) X(openings) X(lanes) X(survey) X(feeds) X(buffer_rows) X(earlier_loads) \
    X(links) X(assemblies) X(linked_slots) X(linked_bodies) X(constraints) X(joint_matrices) X(earlier_links)
// clang-format on

#define DECLARE_KERNEL(name) cl_kernel name;
typedef struct {
    KERNELS(DECLARE_KERNEL)
} Kernels;

#define DECLARE_BUFFER(name) cl_mem name;
typedef struct {
    BUFFERS(DECLARE_BUFFER)
} Buffers;

/* How work is shared out; kernels/prelude.cl explains the first three. */
typedef struct {
    bool is_gpu;
    int width, group;
    int radix_bits;
    int column_width, skin; /* anchor units */
} KernelShape;

/* Twice the turns after which llvmpipe stops looping. */
enum { TRIAL_TURNS = 1 << 17 };

/* Of the structs that only the kernels know, in the order of report_sizes and report_body_sizes. */
typedef struct {
    cl_int particle, history, point, neighbour, rates;
    cl_int turns; /* that a loop of TRIAL_TURNS took */
    cl_int body_iteration, linked_body, constraint;
} Sizes;

typedef struct {
    Route route;
    char *bytes; /* those sent, then those received */
    size_t capacity;
} Halo;

typedef struct {
    Backend base;
    Runtime runtime;
    KernelShape shape;
    Sizes sizes;
    Kernels kernels;
    Buffers buffers;
    Grid grid;
    Status status;       /* as last read */
    bool turn;           /* of the seats' two counts, for the next launch */
    bool points_current; /* the points are those of the present time */
    size_t capacity;     /* particles, ghosts included */
    size_t list_bytes;   /* in each of their buffers */
    Halo halo;
    /* To guess how many cycles to queue. */
    double cycles_per_step, cycles_per_list, cycles_since_lists, seconds_per_cycle;
} Engine;

/* Arguments that many kernels take. */
#define WALL_BUFFERS(b) (b)->pieces, (b)->poses, (b)->bricks, (b)->tables, (b)->wall_index
#define LIST_BUFFERS(b) (b)->entries, (b)->listed, (b)->touching

/* From the start of a sort until the lists are made, they and the points are void. Their buffers
 * then hold two arrays of each particle's old place; and spare keys, or the planes of anchors. */
#define ORDER(b) (b)->entries
#define SPARE_KEYS(b) (b)->points
#define ANCHOR_PLANES(b) (b)->points

#define REALS_IN(type) (sizeof(type) / sizeof(double))

/* program.c */

/* Chooses the shape, and builds one of the two sources in runtime.h. */
void engine_build(Engine *engine, const unsigned char *source, const vsph_options *options);

/* launch.c */

/* Work-groups for a pass over `count` particles, which is also the number of partial results. */
size_t particle_groups(const Engine *engine, size_t count);

/* The same for the lists and the pair passes. */
size_t pair_groups(const Engine *engine, size_t count);
size_t sort_groups(const Engine *engine, size_t count);

/* Enough work-groups to keep every compute unit busy while the others catch up. */
size_t saturating_groups(const Engine *engine);

/* A launch with a work-item for each of `count` things, and up to a work-group more. */
void over_items(Engine *engine, size_t count, Launch launch);

/* A launch of the kernel over `count` rows, or all particles. */
void over_rows(Engine *engine, size_t count, Launch launch);
void over_particles(Engine *engine, Launch launch);

/* The threads that chunks are dealt to, or 0 if each is a work-group's; see kernels/deal.cl. */
size_t dealing_threads(const Engine *engine);

/* A launch of a kernel that takes DEAL_ARGUMENTS after its buffers. The second has the chunks of
 * the lists and the pair passes. */
void over_chunks(Engine *engine, size_t chunks, Launch launch);
void over_clusters(Engine *engine, Launch launch);

/* Numbers in one work-group's row of partial results. */
static inline size_t part_size(const Model *model) {
    return PART_LOADS + LOAD_SIZE * load_count(model);
}

/* search.c */
void prepare_grid(Engine *engine);

/* Of the sort's counts of digits; and of each buffer of lists, with room for `capacity` particles.
 */
size_t sort_count_bytes(const Engine *engine, size_t count);
size_t list_bytes(const Engine *engine, size_t count, size_t capacity);

/* The sort keys must cover every anchor. */
void cover_with_keys(Engine *engine, int axis, fixed position);

/* Sorts the first `count` keys on their lowest `bits`, from `unsorted_keys` into `keys`, and leaves
 * their old places at the start of `order`, which has room for them twice. */
typedef struct {
    cl_mem keys, spare_keys, order;
} SortBuffers;

cl_mem unsorted_keys(const Engine *engine, SortBuffers sort, int bits);
void sort_keys(Engine *engine, SortBuffers sort, size_t count, int bits);

/* Anchors the particles where the evaluation in hand has them. */
void set_anchors(Engine *engine);

/* Sorts the particles by their anchors, less `dropped` of the kind named. The points are lost. */
void sort_particles(Engine *engine, int dropping, size_t dropped, bool with_history);

/* Lists that do not fit pause the next cycle, and are given more room the next time. */
void make_lists(Engine *engine);
bool lists_stale(const Engine *engine);
void forget_drift(Engine *engine); /* after an evaluation that `decide` does not end */
bool lists_unusable(const Engine *engine);

/* All of these, on one rank or several. */
void rebuild_lists(Engine *engine, bool with_history);

/* census.c */
bool engine_count_pairs(Backend *backend, vsph_pair_counts *pairs, vsph_error *error);

/* buffers.c */
bool engine_write_lanes(Backend *backend, const Lane *lanes, vsph_error *error);
bool engine_survey_lanes(Backend *backend, double *survey, vsph_error *error);
bool engine_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool engine_renew_buffers(Backend *backend, const Renewal *renewal, Schedule now,
                          vsph_error *error);

/* transfer.c */
bool engine_write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error);
bool engine_order_rows(Backend *backend, size_t rows, size_t id_limit, uint32_t *places,
                       vsph_error *error);
bool engine_read_array(Backend *backend, const ArrayLayout *layout, void *array, vsph_error *error);
void engine_pin(Backend *backend, HostArray *array);
void engine_unpin(Backend *backend, HostArray *array);

/* What those take on the device for a frame. */
size_t export_bytes(const Model *model, size_t count);

/* memory.c */
MemoryUse engine_memory_for(const Backend *backend, size_t count);

/* True if the buffers had to grow, which loses all but the particles and their history. */
bool reserve_particles(Engine *engine, size_t count);

/* cycle.c */
bool engine_start(Backend *backend, Batch *batch, vsph_error *error);
bool engine_advance(Backend *backend, Batch *batch, vsph_error *error);
bool engine_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error);

/* Lays out the points of the present time, with their densities. `starting` is as in Control. */
void place_present(Engine *engine, Schedule now, int starting);

/* The stages of a cycle. `forced` is an action, or 0 for the one that the device decided on. */
void move_particles(Engine *engine, int forced);
void find_density(Engine *engine, int stage, int clusters);
void set_offsets(Engine *engine); /* only for an evaluation that is starting */
void find_forces(Engine *engine, int clusters);
void finish_particles(Engine *engine);
void decide_cycle(Engine *engine, size_t count); /* of the rows that `finish` has left */
void read_status(Engine *engine);
void send_control(Engine *engine);

/* Some of the rows of partial results. */
typedef struct {
    cl_int first, count;
} Rows;

static inline Rows particle_rows(const Engine *engine) {
    return (Rows){0, (cl_int)particle_groups(engine, engine->base.count)};
}

/* Reduces the first `count` of a cycle's rows, on the device, to FOLD or fewer. */
Rows fold_rows(Engine *engine, size_t count);

/* Rows of `size` as one, reduced like team_reduce; release with free(). */
double *reduce_rows(Engine *engine, cl_mem buffer, Rows rows, size_t size, size_t first_largest,
                    size_t end_largest);

/* split.c and migrate.c, for several ranks */
void split_density(Engine *engine, int forced, int stage);
void run_split_cycles(Engine *engine);

/* Hands the particles to the ranks whose boxes hold them, and finds the ghosts. The second first
 * moves the boxes, if one rank has grown too full. */
void distribute(Engine *engine, bool with_history);
void redistribute(Engine *engine, bool with_history);
