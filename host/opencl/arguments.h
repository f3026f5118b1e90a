/* The kernels, and everything that they may take. A kernel's argument is whichever of these has its
 * name, so to give a kernel one more, name it in the kernel's signature. */
#pragma once

#include "opencl/driver/runtime.h"

// clang-format off
/* Each with the stage that a profile counts it in. */
#define KERNELS(X) \
    X(make_keys, SORT) X(count_digits, SORT) X(sum_counts, SORT) X(scan_counts, SORT) \
    X(scatter_digits, SORT) X(gather_particles, SORT) X(gather_history, SORT) \
    X(set_list_positions, SORT) X(copy_list_positions, SORT) X(pick_particles, SORT) X(copy_rows, SORT) \
    X(hold_densities, SORT) X(make_particles, SORT) X(make_lists, LISTS) \
    X(bin_patches, ADVANCE) X(place_walls, ADVANCE) X(advance, ADVANCE) \
    X(density, DENSITY) X(set_offsets, DENSITY) X(force, FORCE) \
    X(finish, FINISH) X(sum_loads, FINISH) X(collide, FINISH) \
    X(fold_rows, DECIDE) X(pull_links, DECIDE) X(finish_wall_loads, DECIDE) X(decide, DECIDE) \
    X(read_gauges, OBSERVE) X(measure, OBSERVE) X(measure_zone, OBSERVE) X(sample, OBSERVE) \
    X(sample_buffer_columns, OBSERVE) X(measure_buffers, OBSERVE) X(count_pairs, OBSERVE) \
    X(export_field, OBSERVE) X(import_field, OBSERVE) X(place_by_id, OBSERVE) \
    X(make_id_keys, OBSERVE) X(report_sizes, OBSERVE) X(report_body_sizes, OBSERVE) X(peak, OBSERVE)

#define BUFFERS(X) \
    /* The model, and what steers a batch. */ \
    X(grid) X(physics) X(absorbers) X(gauges) X(stepping) X(schedule) X(forcings) X(status) X(thread_slots) \
    /* The particles and the step. */ \
    X(particles) X(rates) X(iterates) X(residuals) X(mixture) X(parts) X(records) \
    /* The sort and the neighbour lists. */ \
    X(keys) X(digit_counts) X(count_sums) X(listed) X(touching) \
    /* Walls, bodies and links. */ \
    X(patches) X(poses) X(bricks) X(tables) X(patch_ranges) X(spans) X(patch_bins) \
    X(bodies) X(states) X(iterations) X(markers) X(body_rows) \
    X(links) X(assemblies) X(linked_pose_indices) X(linked_bodies) X(constraints) X(joint_matrices) \
    X(earlier_links) \
    /* Openings. */ \
    X(openings) X(buffer_columns) X(sampling) X(insertions) X(buffer_rows) X(earlier_loads) \
    /* What crosses to the host or to other ranks. */ \
    X(sampled_gauges) X(samples) X(zone) X(flat) X(row_order) X(id_keys) X(sizes) X(pair_counts) \
    X(peak_results) X(senders) X(places) X(pick_count)

/* The names in each of these lists are one allocation. From the start of a sort until the neighbour
 * lists are made, the points and the lists hold nothing of use, so the sort's scratch arrays borrow
 * their memory. A buffer gets memory of its own if it is moved to BUFFERS. */
#define SHARING_POINTS(X) X(points) X(spare_keys) X(gathered) X(list_positions)
#define SHARING_LISTS(X) X(entries) X(order)
#define SHARING_PARCEL(X) X(parcel) X(picks)

/* What one launch is given, besides the engine's own buffers. The kernels say what each is. */
#define LAUNCH_BUFFERS(X) X(keys_in) X(keys_out) X(orders) X(history_in) X(history_out) X(array) X(row_numbers)
#define LAUNCH_INTEGERS(X) \
    X(first) X(count) X(chunks) X(threads) X(turn) X(forced) X(kinds) X(current) X(turns) \
    X(shift) X(is_outward) X(dropping) X(reorder) X(capacity) X(threshold) \
    X(stride) X(together) X(width) X(unpacking) X(first_id) X(id_limit) \
    X(field) X(type) X(is_derived) X(first_axis) X(digits) X(columns) X(is_by_id) X(is_in_si) X(as_integers)
// clang-format on

#define KERNEL_CONSTANT(name, stage) KERNEL_##name,
typedef enum { KERNELS(KERNEL_CONSTANT) KERNEL_COUNT } KernelName;

#define DECLARE_BUFFER(name) cl_mem name;
typedef struct {
    BUFFERS(DECLARE_BUFFER)
    union {
        SHARING_POINTS(DECLARE_BUFFER)
    };
    union {
        SHARING_LISTS(DECLARE_BUFFER)
    };
    union {
        SHARING_PARCEL(DECLARE_BUFFER)
    };
} Buffers;

#define DECLARE_INTEGER(name) cl_int name;
typedef struct {
    KernelName kernel;
    LAUNCH_BUFFERS(DECLARE_BUFFER)
    LAUNCH_INTEGERS(DECLARE_INTEGER)
    double conversion[8]; /* a kernel takes it as a ulong8, since a device may have no doubles */
} Launch;

/* KERNEL(make_keys, .dropping = DROP_NONE) is a Launch. What it does not name is 0. */
#define KERNEL(name, ...) ((Launch){.kernel = KERNEL_##name, __VA_ARGS__})

#define EVERY_BUFFER(X) BUFFERS(X) SHARING_POINTS(X) SHARING_LISTS(X) SHARING_PARCEL(X)
