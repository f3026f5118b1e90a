/* Driving a simulation from C, alone and over ranks. test_driving.py has the physics. */
#include "check.h"
#include "thread_ranks.h"

enum { MOST_VALUES = 3 * 200, STEPS = 30 };

static const char SCENE[] =
    "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 30, \"integrator\": {\"alpha\": 0},"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.2, 0.06]}}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.2, 0.2]}, \"container\": true},"
    " {\"name\": \"paddle\", \"box\": {\"min\": [0.05, 0.03], \"max\": [0.07, 0.1]},"
    " \"motion\": {\"controlled\": {\"max_speed\": 1}}},"
    " {\"name\": \"buoy\", \"box\": {\"min\": [0.12, 0.04], \"max\": [0.16, 0.08]},"
    " \"floating\": {\"density\": 500}}],"
    " \"links\": [{\"name\": \"pin\", \"type\": \"hinge\", \"body\": \"buoy\", \"at\": [0.12, "
    "0.06]}],"
    " \"probes\": [{\"name\": \"push\", \"type\": \"force\", \"wall\": \"paddle\"}],"
    " \"output\": {\"interval\": 1, \"report\": false}}";

/* What one rank's driver last saw. */
typedef struct {
    vsph_status status, field_status;
    vsph_body buoy, paddle;
    vsph_link pin;
    int calls;
} Seen;

static bool forcing(vsph_simulation *simulation, void *user) {
    Seen *seen = user;
    vsph_error error;
    double push[2], values[MOST_VALUES];
    seen->calls++;
    seen->field_status =
        vsph_simulation_read_field(simulation, "mass", values, MOST_VALUES, &error);
    return !vsph_simulation_peek_probes(simulation, push, &error) &&
           !vsph_simulation_move_wall(simulation, "paddle", (double[]){0.2 + 1e-3 * push[0], 0, 0},
                                      NULL, &error) &&
           !vsph_simulation_apply_load(simulation, "buoy", NULL, (double[]){0, 0, 0.5}, &error) &&
           !vsph_simulation_read_body(simulation, "buoy", &seen->buoy, &error) &&
           !vsph_simulation_read_body(simulation, "paddle", &seen->paddle, &error) &&
           !vsph_simulation_read_link(simulation, 0, &seen->pin, &error);
}

static void run_driven(const vsph_ranks *ranks, void *user) {
    Seen *seen = (Seen *)user + (ranks ? ranks->rank : 0);
    vsph_options options = {.device = "cpu", .user = seen, .ranks = ranks};
    vsph_scene *scene;
    vsph_summary summary;
    vsph_error error;
    seen->status = vsph_scene_parse(SCENE, "", NULL, 0, &scene, &error);
    if (seen->status == VSPH_OK)
        seen->status =
            vsph_run_driven(scene, &options, &(vsph_run_options){"driven", .overwrite = true},
                            forcing, 0, &summary, &error);
    vsph_scene_free(scene);
}

TEST(ranks_that_drive_alike_match_one_process) {
    Seen alone = {0}, shared[2] = {{0}};
    run_driven(NULL, &alone);
    run_as_ranks(2, run_driven, shared);
    assert_int_equal(alone.status, VSPH_OK);
    assert_int_equal(alone.field_status, VSPH_OK);
    assert_int_equal(alone.calls, STEPS + 1);
    assert_true(alone.pin.travel > 0.01 && alone.paddle.displacement[0] > 0.001);
    for (int rank = 0; rank < 2; rank++) {
        assert_int_equal(shared[rank].status, VSPH_OK);
        assert_int_equal(shared[rank].field_status, VSPH_BAD_INPUT);
        assert_near(shared[rank].buoy.center[1], alone.buoy.center[1], 1e-12);
        assert_near(shared[rank].paddle.center[0], alone.paddle.center[0], 1e-12);
        assert_near(shared[rank].pin.tension, alone.pin.tension, 1e-7);
    }
}

TEST(a_changed_simulation_is_saved_and_loaded) {
    vsph_options options = {.device = "cpu"};
    vsph_scene *scene;
    vsph_simulation *pair[2];
    vsph_error error;
    double positions[2][MOST_VALUES] = {{0}};
    assert_done(!vsph_scene_parse(SCENE, "", NULL, 0, &scene, &error), error);
    assert_done(!vsph_simulation_create(scene, &options, &pair[0], &error), error);
    size_t count = 3 * vsph_simulation_particle_count(pair[0]);
    assert_done(!vsph_simulation_read_field(pair[0], "position", positions[0], count, &error),
                error);
    positions[0][1] = 0.15;
    assert_int_equal(vsph_simulation_write_field(pair[0], "position", positions[0], 3, &error), 2);
    assert_done(!vsph_simulation_write_field(pair[0], "position", positions[0], count, &error),
                error);
    assert_true(forcing(pair[0], &(Seen){0}));
    assert_done(!vsph_simulation_save(pair[0], "driven.bin", &error), error);
    assert_int_equal(vsph_simulation_load(scene, &options, "none.bin", &pair[1], &error), 5);
    assert_null(pair[1]);
    assert_done(!vsph_simulation_load(scene, &options, "driven.bin", &pair[1], &error), error);
    for (int k = 0; k < 2; k++) {
        assert_done(!vsph_simulation_step(pair[k], 10, &error), error);
        assert_done(!vsph_simulation_read_field(pair[k], "position", positions[k], count, &error),
                    error);
        vsph_simulation_free(pair[k]);
    }
    vsph_scene_free(scene);
    assert_near(positions[1][1], 0.15, 0.01);
    for (size_t k = 0; k < count; k++)
        assert_near(positions[1][k], positions[0][k], 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ranks_that_drive_alike_match_one_process),
                                       cmocka_unit_test(a_changed_simulation_is_saved_and_loaded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
