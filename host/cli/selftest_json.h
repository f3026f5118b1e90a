/* What `selftest` finds for one shape of the kernels. */
#pragma once

#include <vsph/vsph.h>

enum { CHECKS = 3 };

typedef struct {
    const char *name;
    double error, limit; /* spacings from the reference */
} Check;

static inline bool has_passed(const Check *check) {
    return check->error <= check->limit;
}

typedef struct {
    size_t particles; /* 0 if it was not measured */
    double per_second, peak_flops;
    double stage_seconds[VSPH_STAGES]; /* of a step; with options.profile, as are the pairs */
    vsph_pair_counts pairs;
} Rate;

typedef struct {
    vsph_kernel_shape shape;
    vsph_device device; /* with no name, if it could not be opened */
    Check checks[CHECKS];
    size_t check_count;
    Rate rate;
    vsph_status status;
    vsph_error error; /* if the status is worse than VSPH_DIFFERENT */
} SelftestResult;

/* False if it could not be made or written. */
bool print_selftest_json(const SelftestResult *results, size_t count, vsph_precision precision);
