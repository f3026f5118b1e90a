/* An evaluation changes no state: a step that fails leaves no trace, and can be evaluated again. */
#include "check.h"
#include "solver/observation.h"
#include "solver/simulation.h"
#include "thread_ranks.h"

#include <stdio.h>
#include <stdlib.h>

/* Between them these have every stored field. Each leaves a place for alpha. */
static const char *const SCENES[] = {
    /* A jet falls into a tank that drains, beside a body on a spring. */
    "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 99, \"integrator\": {\"alpha\": %g},"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.3, 0.1]}, \"velocity\": [0.5, 0]}],"
    " \"inlets\": [{\"box\": {\"min\": [0, 0], \"max\": [0, 0.1]}, \"direction\": \"+x\", "
    "\"speed\": 0.5}],"
    " \"outlets\": [{\"box\": {\"min\": [0.3, 0], \"max\": [0.3, 0.2]}, \"direction\": \"+x\"}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.3, 0.3]}, \"container\": true},"
    " {\"name\": \"ball\", \"sphere\": {\"center\": [0.15, 0.1], \"radius\": 0.03}, \"floating\": "
    "{\"density\": 500}}],"
    " \"links\": [{\"type\": \"spring\", \"body\": \"ball\", \"at\": [0.15, 0.1], \"anchor\": "
    "[0.1, 0.2], "
    "\"stiffness\": 50}]}",
    /* Oil with a surface tension lies on a mud. */
    "{\"dimensions\": 3, \"spacing\": 0.002, \"steps\": 99, \"integrator\": {\"alpha\": %g},"
    " \"fluid\": {\"rheology\": {\"yield_stress\": 0.5, \"consistency\": 0.01, \"max_viscosity\": "
    "0.1}},"
    " \"fluids\": [{\"name\": \"oil\", \"density\": 800, \"surface_tension\": 0.03}],"
    " \"regions\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.012, 0.012, 0.006]}},"
    " {\"box\": {\"min\": [0, 0, 0.006], \"max\": [0.012, 0.012, 0.018]}, \"fluid\": \"oil\"}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.02, 0.012, 0.03]}, \"container\": "
    "true}]}"};

enum { STEPS = 14, MOST_IDS = 2000, MOST_RECORD = 64 };

/* Every stored field by id, the velocities that users see, and the body. */
typedef struct {
    double values[MOST_COMPONENTS][MOST_IDS];
    BodyState body;
} Copy;

typedef struct {
    const char *scene, *device;
    vsph_kernel_shape shape;
    double alpha;
    bool disturbed;
    /* Results. Ranks fill in their own particles. */
    Copy before, after;
    _Atomic int traces, unlike_records, failed_steps;
    _Atomic bool has_field[FIELD_COUNT];
    vsph_error error;
} Case;

/* The list positions belong to the neighbour lists, which an evaluation may rebuild. */
static bool copy_state(vsph_simulation *simulation, Copy *copy, vsph_error *error) {
    Backend *backend = simulation->backend;
    Component components[MOST_COMPONENTS];
    size_t count = stored_components(backend->model, components);
    components[count++] = (Component){.field = FIELD_VELOCITY};
    double ids[MOST_IDS], values[MOST_IDS];
    bool ok = backend_read(backend, (Component){.field = FIELD_ID}, ids, error);
    for (size_t k = 0; ok && k < count; k++) {
        ok = backend_read(backend, components[k], values, error);
        for (size_t i = 0; ok && components[k].field != FIELD_LIST_POSITION && i < backend->count;
             i++)
            copy->values[k][(size_t)ids[i]] = values[i];
    }
    return ok && (!comm_is_root(simulation->comm) ||
                  backend->table->read_bodies(backend, &copy->body, error));
}

static bool are_same_bits(const void *a, const void *b, size_t bytes) {
    return memcmp(a, b, bytes) == 0;
}

/* A backend's table, with `advance` replaced. */
typedef struct {
    BackendTable table;
    const BackendTable *real;
    vsph_simulation *simulation;
    Case *test;
} Disturber;

/* No force is small enough for these steps, so each fails after one evaluation. The last is
 * shorter, as a step is when it is halved. */
static bool fail_thrice(const Disturber *disturber, const Batch *batch, vsph_error *error) {
    double records[3][MOST_RECORD] = {{0}};
    for (int attempt = 0; attempt < 3; attempt++) {
        Batch doomed = *batch;
        doomed.stepping.max_movement = 0;
        doomed.stepping.dt *= attempt == 2 ? 0.999 : 1;
        doomed.records = records[attempt];
        if (!disturber->real->advance(disturber->simulation->backend, &doomed, error))
            return false;
        disturber->test->failed_steps += doomed.done == 0 && doomed.evaluations == 1;
    }
    disturber->test->unlike_records += !are_same_bits(records[0], records[1], sizeof records[0]) ||
                                       !(records[0][RECORD_MAX_DENSITY] >= 1);
    return true;
}

static bool advance_after_failures(Backend *backend, Batch *batch, vsph_error *error) {
    const Disturber *disturber = (const Disturber *)backend->table;
    vsph_simulation *simulation = disturber->simulation;
    Case *test = disturber->test;
    bool ok = copy_state(simulation, &test->before, error) &&
              fail_thrice(disturber, batch, error) && copy_state(simulation, &test->after, error);
    ok = comm_agree(simulation->comm, ok, error);
    if (comm_is_root(simulation->comm))
        test->traces += !are_same_bits(&test->before, &test->after, sizeof(Copy));
    return comm_agree(simulation->comm, ok, error) &&
           disturber->real->advance(backend, batch, error);
}

static void run_case(const vsph_ranks *ranks, void *user) {
    Case *test = user;
    Communicator comm = comm_of(ranks);
    vsph_options options = {test->device, .precision = VSPH_SINGLE, .kernel_shape = test->shape,
                            .ranks = ranks};
    vsph_error error = {0};
    char text[2000];
    snprintf(text, sizeof text, test->scene, test->alpha);
    vsph_scene *scene;
    vsph_scene_parse(text, "", NULL, 0, &scene, &error);
    vsph_simulation *simulation =
        scene ? simulation_prepare(scene, NULL, &comm, &options, &error) : NULL;
    bool ok = simulation && simulation_open_device(simulation, &options, &error) &&
              simulation_start(simulation, &error);
    Disturber disturber;
    if (ok && test->disturbed) {
        disturber =
            (Disturber){*simulation->backend->table, simulation->backend->table, simulation, test};
        disturber.table.advance = advance_after_failures;
        simulation->backend->table = &disturber.table;
    }
    for (int step = 0; ok && step < STEPS; step++)
        ok = !vsph_simulation_step(simulation, 1, &error);
    if (comm_is_root(&comm))
        memset(&test->after, 0, sizeof test->after);
    ok =
        comm_agree(&comm, ok, &error) && simulation && copy_state(simulation, &test->after, &error);
    for (Field field = 0; ok && field < FIELD_COUNT; field++)
        test->has_field[field] = has_field(&simulation->setup.model, field);
    if (!comm_agree(&comm, ok, &error) && comm_is_root(&comm))
        test->error = error;
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

static void check_steps(const char *device, vsph_kernel_shape shape, int ranks, size_t scenes) {
    static Case calm, disturbed;
    bool was_seen[FIELD_COUNT] = {0};
    for (size_t k = 0; k < 2 * scenes; k++) {
        calm = (Case){SCENES[k / 2], device, shape, .alpha = k % 2 ? 0.5 : 0};
        disturbed = calm;
        disturbed.disturbed = true;
        run_as_ranks(ranks, run_case, &calm);
        run_as_ranks(ranks, run_case, &disturbed);
        assert_done(calm.error.status == VSPH_OK, calm.error);
        assert_done(disturbed.error.status == VSPH_OK, disturbed.error);
        assert_true(disturbed.failed_steps >= 3 * STEPS * ranks);
        assert_int_equal(disturbed.traces, 0);
        assert_int_equal(disturbed.unlike_records, 0);
        assert_true(are_same_bits(&calm.after, &disturbed.after, sizeof(Copy)));
        for (Field field = 0; field < FIELD_COUNT; field++)
            was_seen[field] |= calm.has_field[field];
    }
    for (Field field = 0; scenes == COUNT_OF(SCENES) && field < FIELD_COUNT; field++)
        REQUIRE(was_seen[field], "no scene here has the field %s", field_info(field)->name);
}

TEST(failed_steps_leave_no_trace_on_the_reference) {
    check_steps("cpu", VSPH_SHAPE_AUTO, 1, COUNT_OF(SCENES));
    check_steps("cpu", VSPH_SHAPE_AUTO, 2, 1);
}

TEST(failed_steps_leave_no_trace_on_a_device) {
    check_steps("opencl", VSPH_SHAPE_AUTO, 1, COUNT_OF(SCENES));
    check_steps("opencl", VSPH_SHAPE_AUTO, 2, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(failed_steps_leave_no_trace_on_the_reference),
        cmocka_unit_test(failed_steps_leave_no_trace_on_a_device)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
