/* A program written for release 0.1, compiled with that release's header and linked to today's
 * shared library. It calls every function of that release. */
#include "check.h"

#include <stdlib.h>

#ifdef VSPH_VERSION_NUMBER
#error "this must be compiled with the header of release 0.1"
#endif

/* A struct of the released size, and then bytes that a larger one would overwrite. */
#define FENCED(type, name)                                                                         \
    struct {                                                                                       \
        type value;                                                                                \
        unsigned char fence[64];                                                                   \
    } name;                                                                                        \
    memset(&name, FENCE, sizeof name)

enum { FENCE = 0xA5, PARTICLES = 50 };

#define assert_fence(name)                                                                         \
    for (size_t at = 0; at < sizeof name.fence; at++)                                              \
    assert_int_equal(name.fence[at], FENCE)

static const char SCENE[] =
    "{\"dimensions\": 2, \"spacing\": 0.02, \"steps\": 10, \"integrator\": {\"dt\": 0.001},"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.1, 0.2]}, \"velocity\": [1, 0]}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.4, 0.4]}, \"container\": true}],"
    " \"probes\": [{\"name\": \"floor\", \"type\": \"pressure\", \"at\": [0.05, 0]}]}";

static vsph_scene *parse_scene(void) {
    vsph_scene *scene;
    vsph_error error;
    assert_done(!vsph_scene_parse(SCENE, ".", NULL, 0, &scene, &error), error);
    return scene;
}

static vsph_options reference_options(void) {
    vsph_options options = vsph_default_options();
    assert_string_equal(options.device, "auto");
    options.device = "cpu";
    return options;
}

TEST(a_scene_is_checked_and_a_failure_is_described) {
    FENCED(vsph_plan, plan);
    FENCED(vsph_error, error);
    vsph_options options = reference_options();
    vsph_scene *scene = parse_scene();
    assert_done(!vsph_scene_check(scene, &options, &plan.value, &error.value), error.value);
    vsph_scene_free(scene);
    assert_int_equal(plan.value.particles, PARTICLES);
    assert_int_equal(plan.value.steps, 10);
    assert_near(plan.value.max[1], 0.19, 1e-12);
    assert_near(plan.value.end_time, 0.01, 1e-12);
    assert_int_equal(vsph_scene_load("absent.json", NULL, 0, &scene, &error.value), 2);
    assert_mentions(error.value, "absent.json");
    assert_int_equal(vsph_ranks_agree(NULL, VSPH_BAD_INPUT, &error.value), 2);
    assert_fence(plan);
    assert_fence(error);
}

TEST(a_simulation_is_stepped_and_read) {
    FENCED(vsph_diagnostics, totals);
    uint32_t id[PARTICLES];
    double position[3 * PARTICLES], velocity[3 * PARTICLES], density[PARTICLES],
        pressure[PARTICLES], mass[PARTICLES], floor;
    vsph_options options = reference_options();
    vsph_scene *scene = parse_scene();
    vsph_simulation *simulation;
    vsph_error error;
    assert_done(!vsph_simulation_create(scene, &options, &simulation, &error), error);
    vsph_scene_free(scene);
    assert_string_equal(vsph_simulation_device(simulation)->type, "reference");
    assert_near(vsph_simulation_plan(simulation)->dt, 0.001, 0);
    assert_int_equal(vsph_simulation_particle_count(simulation), PARTICLES);
    vsph_particles all = {id, position, velocity, density, pressure, mass};
    assert_done(!vsph_simulation_particles(simulation, &all, &error), error);
    for (size_t k = 0; k < PARTICLES; k++) {
        assert_int_equal(id[k], k);
        assert_near(velocity[3 * k], 1, 1e-12);
        assert_near(pressure[k], 9810 * (0.2 - position[3 * k + 1]), 1e-3);
        assert_near(density[k], 1002.5, 2.5);
        assert_near(mass[k], 0.4, 1e-12);
    }
    assert_int_equal(vsph_simulation_probe_count(simulation), 1);
    assert_string_equal(vsph_simulation_probe_name(simulation, 0), "floor");
    assert_done(!vsph_simulation_probes(simulation, &floor, &error), error);
    assert_near(floor, 9810 * 0.2, 5);
    assert_done(!vsph_simulation_diagnostics(simulation, &totals.value, &error), error);
    assert_near(totals.value.mean_momentum, 0.4, 1e-12);
    assert_near(totals.value.max_speed, 1, 1e-12);
    assert_done(!vsph_simulation_step(simulation, 3, &error), error);
    assert_done(!vsph_simulation_diagnostics(simulation, &totals.value, &error), error);
    vsph_simulation_free(simulation);
    assert_int_equal(totals.value.step, 3);
    assert_near(totals.value.time, 0.003, 1e-12);
    assert_fence(totals);
}

static void note_frame(const vsph_difference *difference, void *last_time) {
    *(double *)last_time = difference->time;
}

static void note_run(const vsph_sweep_run *run, void *steps) {
    *(int64_t *)steps += run->summary.steps;
}

TEST(runs_and_sweeps_are_made_and_compared) {
    FENCED(vsph_summary, summary);
    vsph_options options = reference_options();
    vsph_scene *scene = parse_scene();
    vsph_error error;
    vsph_run_options run = {"released/run", .overwrite = true};
    assert_done(!vsph_run(scene, &options, &run, &summary.value, &error), error);
    vsph_scene_free(scene);
    assert_int_equal(summary.value.steps, 10);
    assert_int_equal(summary.value.particles, PARTICLES);
    assert_fence(summary);
    assert_done(!vsph_report("released/run", &error), error);

    int64_t steps = 0;
    options.user = &steps;
    vsph_sweep_options sweep = {
        "released/run/scene.json", .variations = (const char *[]){"steps=10,4"},
        .variation_count = 1,      .folder = "released/sweep",
        .overwrite = true,         .on_run = note_run};
    assert_done(!vsph_sweep(&sweep, &options, &error), error);
    assert_int_equal(steps, 14);
    double time = 0;
    assert_done(
        !vsph_compare("released/run", "released/sweep/run_0000", 0, note_frame, &time, &error),
        error);
    assert_near(time, 0.01, 1e-12);
}

/* It sizes its arrays once, as release 0.1 allowed, and is then given a scene with an inlet. */
TEST(arrays_that_were_sized_at_the_start_are_not_overrun) {
    static const char *const inlet[] = {
        "inlets=[{\"disc\": {\"center\": [0.3, 0.3], \"radius\": 0.04}, \"direction\": \"-y\","
        " \"speed\": 2}]"};
    typedef double Masses[PARTICLES];
    FENCED(Masses, masses);
    vsph_particles arrays = {.mass = masses.value};
    vsph_options options = reference_options();
    vsph_scene *scene;
    vsph_simulation *simulation;
    vsph_error error;
    assert_done(!vsph_scene_parse(SCENE, ".", inlet, 1, &scene, &error), error);
    assert_done(!vsph_simulation_create(scene, &options, &simulation, &error), error);
    assert_int_equal(vsph_simulation_particle_count(simulation), PARTICLES);
    assert_done(!vsph_simulation_particles(simulation, &arrays, &error), error);
    assert_done(!vsph_simulation_step(simulation, 20, &error), error);
    assert_int_equal(vsph_simulation_particle_count(simulation), PARTICLES + 8);
    assert_int_equal(vsph_simulation_particles(simulation, &arrays, &error), VSPH_BAD_INPUT);
    assert_mentions(error, "vsph_simulation_read_particles");
    assert_fence(masses);
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

TEST(the_library_describes_itself) {
    FENCED(vsph_device, device);
    assert_true(vsph_list_devices(&device.value, 1) >= 1);
    assert_true(device.value.compute_units >= 1 && device.value.memory > 0);
    assert_fence(device);
    assert_non_null(strchr(vsph_version(), '.'));
    assert_string_equal(vsph_stage_name(VSPH_STAGES - 1), "observe");
    char *texts[] = {vsph_scene_schema(), vsph_scene_reference()};
    for (int k = 0; k < 2; k++) {
        assert_non_null(strstr(texts[k], "spacing"));
        free(texts[k]);
    }
    vsph_options options = reference_options();
    vsph_error error;
    assert_int_equal(vsph_measure_peak(&options, &(double){0}, &error), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scene_is_checked_and_a_failure_is_described),
        cmocka_unit_test(a_simulation_is_stepped_and_read),
        cmocka_unit_test(runs_and_sweeps_are_made_and_compared),
        cmocka_unit_test(arrays_that_were_sized_at_the_start_are_not_overrun),
        cmocka_unit_test(the_library_describes_itself)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
