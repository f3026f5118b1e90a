/* The selftest command, which compares a device with the reference on small scenes that use every
 * kernel, and measures its speed. */
#include "cli/commands.h"
#include "cli/selftest_json.h"
#include "cli/terminal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Enough to rebuild the neighbour lists, and too few for rounding to grow chaotic. */
enum { STEPS = 40 };

static const struct {
    const char *name, *scene;
} CASES[CHECKS] = {
    {"2D, implicit, a floating body and a piston",
     "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 40, \"regions\": [{\"box\": {\"min\": [0, "
     "0], \"max\": [0.3, 0.2]}, \"velocity\": [1, 0]}],"
     " \"walls\": [{\"box\": {\"min\": [-0.1, 0], \"max\": [0.5, 0.4]}, \"container\": true},"
     " {\"box\": {\"min\": [-0.05, 0], \"max\": [0, 0.3]}, \"motion\": {\"x\": \"t\"}},"
     " {\"sphere\": {\"center\": [0.2, 0.2], \"radius\": 0.04}, \"floating\": {\"density\": 500}}],"
     " \"probes\": [{\"name\": \"p\", \"type\": \"pressure\", \"at\": [0.1, 0]}]}"},
    {"3D, explicit, a dam break",
     "{\"dimensions\": 3, \"spacing\": 0.01, \"steps\": 40, \"integrator\": {\"alpha\": 0},"
     " \"regions\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.13, 0.15, 0.17]}, \"velocity\": "
     "[1, 0, 0]}],"
     " \"walls\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.5, 0.15, 0.3]}, \"container\": true, "
     "\"open\": [\"+z\"]}]}"},
    {"2D, explicit, a stream from an inlet to an outlet",
     "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 40, \"integrator\": {\"alpha\": 0},"
     " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.3, 0.1]}, \"velocity\": [2, 0]}],"
     " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.3, 0.2]}, \"container\": true}],"
     " \"inlets\": [{\"box\": {\"min\": [0, 0], \"max\": [0, 0.1]}, \"direction\": \"+x\","
     " \"speed\": 2}], \"outlets\": [{\"box\": {\"min\": [0.3, 0], \"max\": [0.3, 0.2]},"
     " \"direction\": \"+x\", \"level\": 0.1}]}"}};

static bool start(size_t index, const char *spacing, const vsph_options *options,
                  vsph_simulation **simulation, vsph_error *error) {
    vsph_scene *scene;
    *simulation = NULL;
    bool ok = !vsph_scene_parse(CASES[index].scene, "", &spacing, 1, &scene, error) &&
              !vsph_simulation_create(scene, options, simulation, error);
    vsph_scene_free(scene);
    return ok;
}

/* The positions after STEPS, in spacings; NULL on failure. */
static double *final_positions(size_t index, const vsph_options *options, size_t *count,
                               vsph_device *device, vsph_error *error) {
    vsph_simulation *simulation;
    double *positions = NULL;
    if (start(index, "spacing=0.01", options, &simulation, error) &&
        !vsph_simulation_step(simulation, STEPS, error)) {
        *device = *vsph_simulation_device(simulation);
        *count = 3 * vsph_simulation_particle_count(simulation);
        positions = calloc(*count + 1, sizeof *positions);
        *error = (vsph_error){VSPH_IO_ERROR, "out of memory"};
        if (positions &&
            vsph_simulation_read_particles(simulation, &(vsph_particles){.position = positions},
                                           *count / 3, error)) {
            free(positions);
            positions = NULL;
        }
    }
    for (size_t k = 0; positions && k < *count; k++)
        positions[k] /= vsph_simulation_plan(simulation)->spacing;
    vsph_simulation_free(simulation);
    return positions;
}

static bool check_case(size_t index, const vsph_options *options, SelftestResult *result) {
    vsph_options reference = {.device = "cpu"};
    vsph_error *error = &result->error;
    size_t counts[2] = {0, 0};
    double *found = final_positions(index, options, &counts[0], &result->device, error);
    double *expected =
        found ? final_positions(index, &reference, &counts[1], &(vsph_device){0}, error) : NULL;
    double worst = counts[0] == counts[1] ? 0 : INFINITY;
    for (size_t k = 0; expected && k < counts[0] && k < counts[1]; k++)
        worst =
            isnan(found[k] - expected[k]) ? INFINITY : fmax(worst, fabs(found[k] - expected[k]));
    bool ran = expected != NULL;
    free(found);
    free(expected);
    if (ran)
        result->checks[result->check_count++] =
            (Check){CASES[index].name, worst, options->precision == VSPH_DOUBLE ? 1e-8 : 1e-3};
    return ran;
}

/* 122,550 particles; or 980,000 on a GPU in its own shape, which fewer would leave partly idle. */
static const char *spacing_for_rate(const SelftestResult *result) {
    bool is_gpu = strcmp(result->device.type, "gpu") == 0 && result->shape != VSPH_SHAPE_CPU;
    return is_gpu ? "spacing=0.0015" : "spacing=0.003";
}

static bool measure_rate_at(const char *spacing, const vsph_options *options,
                            SelftestResult *result) {
    vsph_simulation *simulation;
    vsph_error *error = &result->error;
    Rate rate = {0};
    double before[VSPH_STAGES], steps = 0;
    bool ok = start(1, spacing, options, &simulation, error) &&
              !vsph_simulation_step(simulation, 2, error);
    if (ok)
        vsph_simulation_stage_seconds(simulation, before);
    double begun = seconds_now();
    /* Batches grow, so that a slow device is soon done and a fast one seldom waits for the host. */
    for (int64_t batch = 1; ok && seconds_now() < begun + 1; batch += batch < 16 ? batch : 0) {
        ok = !vsph_simulation_step(simulation, batch, error);
        steps += (double)batch;
    }
    if (ok) {
        rate.particles = vsph_simulation_particle_count(simulation);
        rate.per_second = steps * (double)rate.particles / (seconds_now() - begun);
        vsph_simulation_stage_seconds(simulation, rate.stage_seconds);
        for (int stage = 0; stage < VSPH_STAGES; stage++)
            rate.stage_seconds[stage] = (rate.stage_seconds[stage] - before[stage]) / steps;
        ok = !options->profile || !vsph_simulation_count_pairs(simulation, &rate.pairs, error);
    }
    vsph_simulation_free(simulation);
    if (ok)
        result->rate = rate;
    return ok;
}

/* Measures on a small scene first, and on the large one only if that would not take minutes. */
static bool measure_rate(const vsph_options *options, SelftestResult *result) {
    const double slow = 5e4; /* particle-steps a second */
    return measure_rate_at("spacing=0.01", options, result) &&
           (result->rate.per_second < slow ||
            measure_rate_at(spacing_for_rate(result), options, result)) &&
           (strcmp(result->device.type, "reference") == 0 ||
            !vsph_measure_peak(options, &result->rate.peak_flops, &result->error));
}

static void print_check(const Check *check) {
    printf("%s: %s; %.1e spacings from the reference (limit %.0e)\n", check->name,
           has_passed(check) ? "passed" : "FAILED", check->error, check->limit);
}

static void print_rate(const Rate *rate, const vsph_device *device) {
    printf("%s (%s): %.3g million particle-steps/s on %zu particles in 3D\n", device->name,
           device->type, 1e-6 * rate->per_second, rate->particles);
    if (rate->peak_flops > 0)
        printf("arithmetic peak: %.4g GFLOP/s\n", rate->peak_flops / 1e9);
}

/* Without --json, it prints as it goes. */
static void test_shape(Arguments *arguments, vsph_kernel_shape shape, SelftestResult *result) {
    vsph_options *options = &arguments->options;
    options->kernel_shape = result->shape = shape;
    bool ran = true, passed = true;
    for (size_t index = 0; ran && index < CHECKS; index++) {
        ran = check_case(index, options, result);
        passed &= ran && has_passed(&result->checks[index]);
        options->on_notice = NULL;
        if (ran && !arguments->json)
            print_check(&result->checks[index]);
    }
    ran = ran && (!passed || measure_rate(options, result));
    if (ran && passed && !arguments->json)
        print_rate(&result->rate, &result->device);
    result->status = !ran ? result->error.status : passed ? VSPH_OK : VSPH_DIFFERENT;
    if (!ran)
        fail(&result->error);
}

int command_selftest(Arguments *arguments) {
    vsph_options *options = &arguments->options;
    if (strcmp(options->device, "auto") == 0) /* the reference against itself shows nothing */
        options->device = "opencl";
    options->profile = arguments->json;
    bool both = arguments->json && options->kernel_shape == VSPH_SHAPE_AUTO;
    SelftestResult results[2] = {0};
    test_shape(arguments, both ? VSPH_SHAPE_GPU : options->kernel_shape, &results[0]);
    if (both)
        test_shape(arguments, VSPH_SHAPE_CPU, &results[1]);
    if (arguments->json && !print_selftest_json(results, both ? 2 : 1, options->precision))
        return fail(&(vsph_error){VSPH_IO_ERROR, "cannot write the results; is the disk full?"});
    return (int)(results[0].status > results[1].status ? results[0].status : results[1].status);
}
