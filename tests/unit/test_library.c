/* The public functions. */
#include "check.h"

enum { PARTICLES = 200, COORDINATES = 3 * PARTICLES };

static const char SCENE[] =
    "{\"dimensions\": 2, \"spacing\": 0.01, \"end_time\": 1,"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.1, 0.2]}}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.4, 0.4]}, \"container\": true}],"
    " \"probes\": [{\"name\": \"floor\", \"type\": \"pressure\", \"at\": [0.05, 0]},"
    " {\"name\": \"air\", \"type\": \"velocity\", \"at\": [0.3, 0.3]}]}";

static vsph_simulation *create(const char *device, const char *override) {
    vsph_options options = vsph_default_options();
    vsph_scene *scene;
    vsph_simulation *simulation;
    vsph_error error;
    options.device = device;
    assert_done(!vsph_scene_parse(SCENE, "", &override, override != NULL, &scene, &error), error);
    assert_done(!vsph_simulation_create(scene, &options, &simulation, &error), error);
    vsph_scene_free(scene);
    return simulation;
}

TEST(two_simulations_do_not_disturb_each_other) {
    vsph_simulation *pair[] = {create("opencl", NULL), create("opencl", NULL)};
    double positions[2][COORDINATES];
    vsph_error error;
    for (int k = 0; k < 30; k++) { /* nor does the size of a batch */
        assert_done(!vsph_simulation_step(pair[0], 5, &error), error);

        assert_done(k % 10 || !vsph_simulation_step(pair[1], 50, &error), error);
    }
    for (int k = 0; k < 2; k++) {
        assert_int_equal(vsph_simulation_particle_count(pair[k]), PARTICLES);
        assert_done(!vsph_simulation_particles(pair[k], &(vsph_particles){.position = positions[k]},
                                               &error),
                    error);
        vsph_simulation_free(pair[k]);
    }
    assert_true(positions[0][COORDINATES - 2] < 0.18);
    for (int k = 0; k < COORDINATES; k++)
        assert_near(positions[0][k], positions[1][k], 0);
}

TEST(probes_are_named_and_read) {
    vsph_simulation *simulation = create("cpu", NULL);
    double values[3];
    vsph_error error;
    assert_int_equal(vsph_simulation_probe_count(simulation), 3);
    assert_string_equal(vsph_simulation_probe_name(simulation, 2), "air_y");
    assert_null(vsph_simulation_probe_name(simulation, 3));
    assert_done(!vsph_simulation_probes(simulation, values, &error), error);
    assert_near(values[0], 1000 * 9.81 * 0.2, 2);
    assert_true(isnan(values[1]));
    vsph_simulation_free(simulation);
}

TEST(failures_are_returned) {
    vsph_scene *scene;
    vsph_error error;
    assert_int_equal(vsph_scene_load("absent.json", NULL, 0, &scene, &error), VSPH_BAD_INPUT);
    assert_mentions(error, "absent.json");
    assert_null(scene);
    vsph_simulation *simulation = create("cpu", "integrator={\"alpha\": 0, \"cfl\": 5}");
    assert_int_equal(vsph_simulation_step(simulation, 100, &error), VSPH_SIMULATION_FAILED);
    assert_int_equal(vsph_simulation_step(simulation, 1, &error), VSPH_SIMULATION_FAILED);
    assert_mentions(error, "create a new one");
    vsph_simulation_free(simulation);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_simulations_do_not_disturb_each_other),
                                       cmocka_unit_test(probes_are_named_and_read),
                                       cmocka_unit_test(failures_are_returned)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
