/* The sort, the neighbour search and the reductions against brute force, at awkward sizes. */
#include "check.h"
#include "opencl/search.h"
#include "solver/simulation.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST = 3001, MOST_KEYS = 20001 };
static const size_t SIZES[] = {1, 2, 15, 17, 31, 33, 63, 65, 257, 1025, MOST};
static const double PERIOD = 9.37; /* along both axes in 2D; the spacing is 1 */

static const vsph_options DEVICES[] = {{.device = "cpu"},
                                       {.device = "opencl", .kernel_shape = VSPH_SHAPE_CPU},
                                       {.device = "opencl", .kernel_shape = VSPH_SHAPE_GPU}};

static Vec positions[MOST_KEYS];

/* A clump, with some spray far enough off for positions to alias in the kernels' window. */
static void scatter(size_t count, int dimensions) {
    uint64_t seed = count;
    FILE *file = fopen("search.csv", "w");
    REQUIRE(file, "cannot write search.csv");
    fputs("x,y,z,vx\n", file);
    for (size_t k = 0; k < count; k++) {
        positions[k] = vec(0, 0, 0);
        for (int axis = 0; axis < dimensions; axis++)
            positions[k].e[axis] = dimensions == 2 ? PERIOD * next_random(&seed)
                                                   : 0.8 * cbrt((double)count) * next_random(&seed);
        if (dimensions == 3 && k % 50 == 7)
            positions[k].e[k % 3] += 1024.0 * (double)(k % 9);
        fprintf(file, "%.17g,%.17g,%.17g,%zu\n", positions[k].e[0], positions[k].e[1],
                positions[k].e[2], k);
    }
    fclose(file);
}

static vsph_simulation *simulate(int dimensions, bool gaussian, const vsph_options *options) {
    const char *sets[] = {gaussian ? "method.kernel=auto" : "method.kernel=wendland_c2",
                          "dimensions=2", "periodic={\"x\": [0, 9.37], \"y\": [0, 9.37]}"};
    vsph_error error;
    vsph_scene *scene;
    vsph_simulation *simulation;
    assert_done(!vsph_scene_parse("{\"dimensions\": 3, \"spacing\": 1, \"steps\": 1, \"regions\": "
                                  "[{\"file\": \"search.csv\"}],"
                                  "\"fluid\": {\"density\": 1, \"sound_speed\": 1e4}, \"method\": "
                                  "{\"density\": \"summation\"},"
                                  "\"integrator\": {\"alpha\": 0}}",
                                  "", sets, dimensions == 2 ? 3 : 1, &scene, &error),
                error);
    assert_done(!vsph_simulation_create(scene, options, &simulation, &error), error);
    vsph_scene_free(scene);
    return simulation;
}

static double wendland(double distance, int dimensions) {
    const double h = 1.5, q = distance / h;
    double scale = dimensions == 2 ? 7 / (4 * PI * h * h) : 21 / (16 * PI * h * h * h);
    return q < 2 ? scale * pow(1 - q / 2, 4) * (2 * q + 1) : 0;
}

static double default_gaussian(double distance, int dimensions) {
    const double h = 1.15, q = distance / h;
    double integral =
        dimensions == 2 ? PI * (1 - 50.5 * exp(-9)) : PI * (sqrt(PI) * erf(3) - 171.6 * exp(-9));
    return q < 3 ? (exp(-q * q) - exp(-9) * (10 - q * q)) / (integral * pow(h, dimensions)) : 0;
}

static double all_pairs_density(size_t own, size_t count, int dimensions, bool gaussian) {
    double sum = 0;
    for (size_t j = 0; j < count; j++) {
        Vec gap = vec_sub(positions[own], positions[j]);
        for (int axis = 0; dimensions == 2 && axis < 2; axis++)
            gap.e[axis] = remainder(gap.e[axis], PERIOD);
        sum += (gaussian ? default_gaussian : wendland)(vec_length(gap), dimensions);
    }
    return sum;
}

static void check_size(size_t count, int dimensions, bool gaussian) {
    static double expected[MOST], found[MOST];
    scatter(count, dimensions);
    for (size_t k = 0; k < count; k++)
        expected[k] = all_pairs_density(k, count, dimensions, gaussian);
    for (size_t device = 0; device < COUNT_OF(DEVICES); device++) {
        vsph_simulation *simulation = simulate(dimensions, gaussian, &DEVICES[device]);
        vsph_error error;
        vsph_diagnostics totals;
        assert_done(
            !vsph_simulation_particles(simulation, &(vsph_particles){.density = found}, &error),
            error);
        for (size_t k = 0; k < count; k++)
            assert_near(found[k], expected[k], 5e-6 * (1 + expected[k]));
        assert_done(!vsph_simulation_diagnostics(simulation, &totals, &error), error);
        double n = (double)count;
        assert_near(totals.momentum[0], n * (n - 1) / 2, 1e-5 * n * n);
        assert_near(totals.max_speed, n - 1, 1e-6 * n);
        vsph_simulation_free(simulation);
    }
}

TEST(densities_and_totals_match_all_pairs) {
    for (size_t k = 0; k < COUNT_OF(SIZES); k++) {
        check_size(SIZES[k], 3, true);
        if (SIZES[k] < 2000) {
            check_size(SIZES[k], 2, true);
            check_size(SIZES[k], 2, false);
        }
    }
}

static void check_sort(Engine *engine, size_t count, int bits) {
    static cl_ulong keys[MOST_KEYS], sorted[MOST_KEYS];
    static cl_uint order[MOST_KEYS];
    uint64_t seed = count;
    for (size_t k = 0; k < count; k++)
        keys[k] = k % 3 == 2 ? keys[k / 2] : (cl_ulong)ldexp(next_random(&seed), bits);
    const Buffers *b = &engine->buffers;
    SortBuffers sort = {b->keys, b->spare_keys, b->order};
    runtime_write(&engine->runtime, unsorted_keys(engine, sort, bits), 0, keys,
                  count * sizeof *keys);
    sort_keys(engine, sort, count, bits);
    runtime_read(&engine->runtime, engine->buffers.keys, 0, sorted, count * sizeof *keys);
    runtime_read(&engine->runtime, b->order, 0, order, count * sizeof *order);
    assert_done(runtime_ok(&engine->runtime), engine->runtime.failure);
    for (size_t k = 0; k < count; k++) {
        REQUIRE(order[k] < count && sorted[k] == keys[order[k]], "entry %zu is lost", k);
        assert_true(k == 0 || sorted[k - 1] < sorted[k] ||
                    (sorted[k - 1] == sorted[k] && order[k - 1] < order[k]));
    }
}

TEST(the_sort_is_a_stable_permutation) {
    scatter(MOST_KEYS, 3);
    for (size_t device = 1; device < COUNT_OF(DEVICES); device++) {
        vsph_simulation *simulation = simulate(3, true, &DEVICES[device]);
        for (size_t k = 0; k <= COUNT_OF(SIZES); k++)
            for (int bits = 1; bits < 64; bits += 31)
                check_sort((Engine *)simulation->backend,
                           k < COUNT_OF(SIZES) ? SIZES[k] : MOST_KEYS, bits);
        vsph_simulation_free(simulation);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(densities_and_totals_match_all_pairs),
                                       cmocka_unit_test(the_sort_is_a_stable_permutation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
