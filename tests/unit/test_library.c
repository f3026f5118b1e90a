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
    vsph_simulation *simulation =
        create("cpu", "integrator={\"alpha\": 0, \"cfl\": 5, \"max_halvings\": 0}");
    assert_int_equal(vsph_simulation_step(simulation, 100, &error), VSPH_SIMULATION_FAILED);
    assert_int_equal(vsph_simulation_step(simulation, 1, &error), VSPH_SIMULATION_FAILED);
    assert_mentions(error, "create a new one");
    vsph_simulation_free(simulation);
}

TEST(fields_are_listed_and_read_by_name) {
    vsph_simulation *simulation = create("cpu", NULL);
    static const char *const names[] = {"position", "velocity", "density",
                                        "pressure", "mass",     "id"};
    double by_name[COORDINATES + 1], by_struct[COORDINATES];
    vsph_error error;
    for (size_t k = 0; k < 6; k++)
        assert_string_equal(vsph_simulation_field_name(simulation, k), names[k]);
    assert_null(vsph_simulation_field_name(simulation, 6));
    assert_int_equal(vsph_simulation_field_width(simulation, "velocity"), 3);
    assert_int_equal(vsph_simulation_field_width(simulation, "momentum"), 0);
    assert_string_equal(vsph_simulation_field_unit(simulation, "pressure"), "Pa");
    assert_done(!vsph_simulation_step(simulation, 5, &error), error);
    assert_done(
        !vsph_simulation_particles(simulation, &(vsph_particles){.velocity = by_struct}, &error),
        error);
    by_name[0] = by_name[COORDINATES] = -1;
    assert_int_equal(
        vsph_simulation_read_field(simulation, "velocity", by_name, COORDINATES - 1, &error),
        VSPH_BAD_INPUT);
    assert_near(by_name[0], -1, 0);
    assert_done(!vsph_simulation_read_field(simulation, "velocity", by_name, COORDINATES, &error),
                error);
    assert_memory_equal(by_name, by_struct, sizeof by_struct);
    assert_near(by_name[COORDINATES], -1, 0);
    assert_int_equal(vsph_simulation_read_field(simulation, "speed", by_name, COORDINATES, &error),
                     VSPH_BAD_INPUT);
    assert_mentions(error, "they have position, velocity");
    vsph_simulation_free(simulation);
}

TEST(messages_name_a_flag_only_when_the_program_gives_one) {
    vsph_scene *scene;
    vsph_error error;
    const char *override = "spacing";
    vsph_name_control(VSPH_CONTROL_OVERRIDE, "-D");
    assert_int_equal(vsph_scene_parse(SCENE, "", &override, 1, &scene, &error), VSPH_BAD_INPUT);
    assert_mentions(error, ": -D spacing: give KEY=VALUE");
    vsph_name_control(VSPH_CONTROL_OVERRIDE, NULL);
    assert_int_equal(vsph_scene_parse(SCENE, "", &override, 1, &scene, &error), VSPH_BAD_INPUT);
    assert_mentions(error, ": override spacing: give KEY=VALUE");
}

TEST(a_growing_count_is_read_with_a_capacity) {
    static const char tap[] =
        "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 1, \"gravity\": [0, 0],"
        " \"integrator\": {\"dt\": 0.001}, \"inlets\": [{\"name\": \"tap\", \"direction\": \"x\","
        " \"disc\": {\"center\": [0, 0], \"radius\": 0.02}, \"speed\": 1}]}";
    enum { POURED = 4 * 5 };
    uint32_t ids[POURED];
    vsph_options options = vsph_default_options();
    options.device = "cpu";
    vsph_scene *scene;
    vsph_simulation *simulation;
    vsph_passage passage;
    vsph_error error;
    assert_done(!vsph_scene_parse(tap, ".", NULL, 0, &scene, &error), error);
    assert_done(!vsph_simulation_create(scene, &options, &simulation, &error), error);
    assert_int_equal(vsph_simulation_particle_count(simulation), 0);
    assert_done(!vsph_simulation_step(simulation, 50, &error), error);
    assert_int_equal(vsph_simulation_particle_count(simulation), POURED);
    vsph_particles arrays = {.id = ids};
    assert_int_equal(vsph_simulation_read_particles(simulation, &arrays, POURED - 1, &error), 2);
    assert_done(!vsph_simulation_read_particles(simulation, &arrays, POURED, &error), error);
    for (int k = 1; k < POURED; k++)
        assert_true(ids[k] > ids[k - 1]);
    assert_string_equal(vsph_simulation_opening_name(simulation, 0), "tap");
    assert_null(vsph_simulation_opening_name(simulation, 1));
    assert_int_equal(vsph_simulation_passage(simulation, 1, &passage, &error), 2);
    assert_done(!vsph_simulation_passage(simulation, 0, &passage, &error), error);
    assert_near(passage.flow, 0.04, 1e-6);
    assert_near(passage.mass, 2, 1e-9);
    assert_near(passage.momentum[0], 2, 1e-4);
    assert_near(passage.energy, 1, 1e-4);
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

TEST(arrays_that_were_sized_at_the_start_are_not_overrun) {
    vsph_simulation *simulation =
        create("cpu", "inlets=[{\"disc\": {\"center\": [0.3, 0.3], \"radius\": 0.02},"
                      " \"direction\": \"-y\", \"speed\": 2}]");
    double masses[2 * PARTICLES] = {0};
    vsph_particles arrays = {.mass = masses};
    vsph_error error;
    assert_done(!vsph_simulation_particles(simulation, &arrays, &error), error);
    assert_done(!vsph_simulation_step(simulation, 100, &error), error);
    assert_in_range(vsph_simulation_particle_count(simulation), PARTICLES + 1, 2 * PARTICLES);
    assert_int_equal(vsph_simulation_particles(simulation, &arrays, &error), VSPH_BAD_INPUT);
    assert_mentions(error, "vsph_simulation_read_particles");
    assert_near(masses[PARTICLES], 0, 0);
    vsph_simulation_free(simulation);
}

TEST(a_check_a_simulation_and_a_run_agree_on_the_plan) {
    vsph_options options = vsph_default_options();
    options.device = "cpu";
    vsph_scene *scene;
    vsph_plan plan;
    vsph_summary summary;
    vsph_diagnostics start;
    vsph_error error;
    const char *override = "steps=10";
    assert_done(!vsph_scene_parse(SCENE, "", &override, 1, &scene, &error), error);
    assert_done(!vsph_scene_check(scene, &options, &plan, &error), error);
    assert_string_equal(plan.device.type, "reference");
    assert_true(plan.host_memory > plan.memory && plan.disk > 0 && !plan.grows);

    vsph_simulation *simulation = create("cpu", override);
    assert_int_equal(vsph_simulation_plan(simulation)->host_memory, plan.host_memory);
    assert_done(!vsph_simulation_diagnostics(simulation, &start, &error), error);
    assert_near(start.mass, 1000 * 0.1 * 0.2, 1e-9);
    vsph_simulation_free(simulation);

    vsph_run_options run = {"planned", .overwrite = true};
    assert_done(!vsph_run(scene, &options, &run, &summary, &error), error);
    assert_int_equal(summary.steps, plan.steps);
    assert_true(summary.max_compression > 0 && summary.max_compression < 0.02);
    vsph_scene_free(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_growing_count_is_read_with_a_capacity),
        cmocka_unit_test(arrays_that_were_sized_at_the_start_are_not_overrun),
        cmocka_unit_test(a_check_a_simulation_and_a_run_agree_on_the_plan),
        cmocka_unit_test(two_simulations_do_not_disturb_each_other),
        cmocka_unit_test(probes_are_named_and_read),
        cmocka_unit_test(failures_are_returned),
        cmocka_unit_test(fields_are_listed_and_read_by_name),
        cmocka_unit_test(messages_name_a_flag_only_when_the_program_gives_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
