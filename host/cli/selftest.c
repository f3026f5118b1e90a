/* A device against the reference, on small scenes that use every kernel. */
#include "cli/cli.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Enough to rebuild the neighbour lists, and too few for rounding to grow chaotic. */
enum { STEPS = 40 };

static const struct {
    const char *name, *scene;
} CASES[] = {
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
     "\"open\": [\"+z\"]}]}"}};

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
                               vsph_error *error) {
    vsph_simulation *simulation;
    double *positions = NULL;
    if (start(index, "spacing=0.01", options, &simulation, error) &&
        !vsph_simulation_step(simulation, STEPS, error)) {
        *count = 3 * vsph_simulation_particle_count(simulation);
        positions = calloc(*count + 1, sizeof *positions);
        *error = (vsph_error){VSPH_IO_ERROR, "out of memory"};
        if (positions && vsph_simulation_particles(
                             simulation, &(vsph_particles){.position = positions}, error)) {
            free(positions);
            positions = NULL;
        }
    }
    for (size_t k = 0; positions && k < *count; k++)
        positions[k] /= vsph_simulation_plan(simulation)->spacing;
    vsph_simulation_free(simulation);
    return positions;
}

static int check_case(size_t index, const vsph_options *options) {
    vsph_options reference = {.device = "cpu"};
    vsph_error error;
    size_t counts[2] = {0, 0};
    double *found = final_positions(index, options, &counts[0], &error);
    double *expected = found ? final_positions(index, &reference, &counts[1], &error) : NULL;
    double worst = counts[0] == counts[1] ? 0 : INFINITY,
           limit = options->precision == VSPH_DOUBLE ? 1e-8 : 1e-3;
    for (size_t k = 0; expected && k < counts[0] && k < counts[1]; k++)
        worst =
            isnan(found[k] - expected[k]) ? INFINITY : fmax(worst, fabs(found[k] - expected[k]));
    bool ran = expected != NULL;
    free(found);
    free(expected);
    if (!ran)
        return fail(&error);
    printf("%s: %s; %.1e spacings from the reference (limit %.0e)\n", CASES[index].name,
           worst <= limit ? "passed" : "FAILED", worst, limit);
    return worst <= limit ? 0 : VSPH_DIFFERENT;
}

static int print_rate(const vsph_options *options) {
    vsph_simulation *simulation;
    vsph_error error;
    bool ok = start(1, "spacing=0.003", options, &simulation, &error) &&
              !vsph_simulation_step(simulation, 2, &error);
    double begun = seconds_now(), steps = 0, flops;
    while (ok && seconds_now() < begun + 1) {
        ok = !vsph_simulation_step(simulation, 10, &error);
        steps += 10;
    }
    if (ok) {
        const vsph_device *device = vsph_simulation_device(simulation);
        size_t particles = vsph_simulation_particle_count(simulation);
        printf("%s (%s): %.3g million particle-steps/s on %zu particles in 3D\n", device->name,
               device->type, 1e-6 * steps * (double)particles / (seconds_now() - begun), particles);
        if (strcmp(device->type, "reference") != 0 && !vsph_measure_peak(options, &flops, &error))
            printf("arithmetic peak: %.4g GFLOP/s\n", flops / 1e9);
    }
    vsph_simulation_free(simulation);
    return ok ? 0 : fail(&error);
}

int command_selftest(Arguments *arguments) {
    if (strcmp(arguments->options.device, "auto") ==
        0) /* the reference against itself shows nothing */
        arguments->options.device = "opencl";
    int code = 0;
    for (size_t index = 0; index < sizeof CASES / sizeof *CASES && code <= VSPH_DIFFERENT;
         index++) {
        int outcome = check_case(index, &arguments->options);
        code = outcome ? outcome : code;
        arguments->options.on_notice = NULL;
    }
    return code ? code : print_rate(&arguments->options);
}
