/* Particles added during a run: on both backends, over ranks, and through a checkpoint. */
#include "check.h"
#include "run/checkpoint/restart.h"
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/particles.h"
#include "solver/reload.h"
#include "solver/simulation.h"
#include "thread_ranks.h"

/* Each block is laid on the water, and the first is larger than all that was there. */
enum { BLOCKS = 2, BLOCK = 240, AT_START = 100, MOST = AT_START + BLOCKS * BLOCK, STEPS = 12 };

static const char *const SCENES[] = {
    "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 99, \"fluid\": {\"sound_speed\": 25},"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.2, 0.05]}, \"velocity\": [0.2, 0]}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.3, 0.4]}, \"container\": true},"
    " {\"sphere\": {\"center\": [0.26, 0.2], \"radius\": 0.02}, \"floating\": {\"density\": "
    "500}}]}",
    "{\"dimensions\": 3, \"spacing\": 0.01, \"steps\": 99, \"fluid\": {\"sound_speed\": 25},"
    " \"integrator\": {\"alpha\": 0}, \"regions\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.05, "
    "0.04, 0.05]}}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0, 0], \"max\": [0.1, 0.04, 0.4]}, \"container\": "
    "true}]}"};

typedef struct {
    int dimensions;
    const char *device;
    bool through_checkpoint;
    /* Results, by id. Ranks fill in their own. */
    vsph_error error;
    double positions[3 * MOST], densities_before[MOST], densities_after[MOST];
    double velocities_before[3 * MOST], velocities_after[3 * MOST];
    _Atomic int times_seen[MOST];
    double budget_drift; /* of the energy that the blocks brought */
} Case;

static bool read_by_id(vsph_simulation *simulation, Field field, double *by_id,
                       _Atomic int *times_seen, vsph_error *error) {
    double ids[MOST], values[3 * MOST];
    size_t width = field_width(field);
    if (!simulation_observe(simulation, error) ||
        !simulation_read_field(simulation, FIELD_ID, false, ids, error) ||
        !simulation_read_field(simulation, field, false, values, error))
        return false;
    for (size_t k = 0; k < simulation->backend->count; k++) {
        memcpy(by_id + width * (size_t)ids[k], values + width * k, width * sizeof *values);
        if (times_seen)
            times_seen[(size_t)ids[k]]++;
    }
    return true;
}

/* Layers of 20 particles. Each rank brings a run of them, wherever they lie. */
static bool add_block(vsph_simulation *simulation, int block, vsph_error *error) {
    const Communicator *comm = simulation->comm;
    FluidParticle particles[BLOCK];
    bool flat = simulation->setup.model.dimensions == 2;
    size_t first = BLOCK * comm->rank / comm->size, end = BLOCK * (comm->rank + 1) / comm->size;
    for (size_t k = first; k < end; k++) {
        size_t layer = 5 + 12 * (size_t)block + k / 20, row = k % 20 / 5;
        Vec cell = flat ? vec((double)(k % 20), (double)layer, -0.5)
                        : vec((double)(k % 5), (double)row, (double)layer);
        particles[k - first] =
            (FluidParticle){vec_scale(0.01, vec_add(cell, vec(0.5, 0.5, 0.5))), vec(0.1, 0, 0),
                            .mass = flat ? 0.1 : 0.001, .density = 1001};
    }
    return simulation_add_particles(simulation, particles, end - first, error);
}

static bool save_and_restore(vsph_simulation **simulation, vsph_scene *scene,
                             const vsph_options *options, vsph_error *error) {
    Communicator *comm = (*simulation)->comm;
    cJSON *header = cJSON_CreateObject();
    Checkpoint checkpoint = {0};
    bool ok = save_simulation(*simulation, header, "growth.bin", error) &&
              comm_agree(comm, true, error) &&
              checkpoint_open(&checkpoint, "growth.bin", true, error);
    vsph_simulation_free(*simulation);
    *simulation = ok ? restore_simulation(&checkpoint, scene, comm, options, error) : NULL;
    checkpoint_close(&checkpoint);
    cJSON_Delete(header);
    return *simulation != NULL;
}

static bool grow_and_step(vsph_simulation *simulation, Case *test, vsph_error *error) {
    return !vsph_simulation_step(simulation, STEPS, error) &&
           read_by_id(simulation, FIELD_DENSITY, test->densities_before, NULL, error) &&
           read_by_id(simulation, FIELD_VELOCITY, test->velocities_before, NULL, error) &&
           add_block(simulation, 0, error) &&
           read_by_id(simulation, FIELD_DENSITY, test->densities_after, NULL, error) &&
           read_by_id(simulation, FIELD_VELOCITY, test->velocities_after, NULL, error) &&
           !vsph_simulation_step(simulation, STEPS, error);
}

static void run_case(const vsph_ranks *ranks, void *user) {
    Case *test = user;
    Communicator comm = comm_of(ranks);
    vsph_options options = {test->device, .precision = VSPH_DOUBLE, .ranks = ranks};
    vsph_error error = {0};
    vsph_scene *scene;
    vsph_scene_parse(SCENES[test->dimensions - 2], "", NULL, 0, &scene, &error);
    vsph_simulation *simulation =
        scene ? simulation_prepare(scene, NULL, &comm, &options, &error) : NULL;
    bool ok =
        simulation && simulation_open_device(simulation, &options, &error) &&
        simulation_start(simulation, &error) && grow_and_step(simulation, test, &error) &&
        (!test->through_checkpoint || save_and_restore(&simulation, scene, &options, &error)) &&
        add_block(simulation, 1, &error) && !vsph_simulation_step(simulation, STEPS, &error) &&
        read_by_id(simulation, FIELD_POSITION, test->positions, test->times_seen, &error);
    if (!comm_agree(&comm, ok, &error) && comm_is_root(&comm))
        test->error = error;
    if (ok && comm_is_root(&comm)) {
        const Ledger *ledger = &simulation->ledger;
        test->budget_drift = (simulation_energy(simulation) + ledger->dissipated +
                              ledger->lost_energy - ledger->initial_energy) /
                             ledger->lost_energy;
    }
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

static void check_case(Case *test, int ranks) {
    run_as_ranks(ranks, run_case, test);
    assert_done(test->error.status == VSPH_OK, test->error);
    for (size_t id = 0; id < MOST; id++)
        assert_int_equal(test->times_seen[id], 1);
    for (size_t id = 0; id < AT_START + BLOCK; id++) {
        bool is_new = id >= AT_START;
        assert_near(test->densities_after[id], is_new ? 1001 : test->densities_before[id], 1e-9);
        assert_near(test->velocities_after[3 * id], is_new ? 0.1 : test->velocities_before[3 * id],
                    1e-12);
    }
    assert_near(test->budget_drift, 0, 1e-3);
}

static void assert_same_positions(const Case *a, const Case *b, double spacings) {
    for (size_t k = 0; k < 3 * (size_t)MOST; k++)
        assert_near(a->positions[k], b->positions[k], 0.01 * spacings);
}

TEST(added_particles_flow_alike_everywhere_and_disturb_no_other) {
    static Case expected, found, restored;
    static const char *const devices[] = {"cpu", "opencl"};
    for (int dimensions = 2; dimensions <= 3; dimensions++) {
        expected = (Case){dimensions, .device = "cpu"};
        check_case(&expected, 1);
        for (size_t device = 0; device < COUNT_OF(devices); device++)
            for (int ranks = 1; ranks <= 3; ranks += 2) {
                found = (Case){dimensions, .device = devices[device]};
                restored = (Case){dimensions, devices[device], .through_checkpoint = true};
                check_case(&found, ranks);
                check_case(&restored, ranks);
                assert_same_positions(&expected, &found, 1e-8);
                assert_same_positions(&found, &restored, 0);
            }
    }
}

TEST(running_out_of_ids_is_a_clear_stop) {
    vsph_scene *scene;
    vsph_simulation *simulation;
    vsph_error error;
    assert_done(!vsph_scene_parse(SCENES[0], "", NULL, 0, &scene, &error), error);
    assert_done(
        !vsph_simulation_create(scene, &(vsph_options){.device = "cpu"}, &simulation, &error),
        error);
    simulation->ledger.added_particles = UINT32_MAX - 2.0 * AT_START;
    assert_false(add_block(simulation, 0, &error));
    assert_mentions(error, "particle ids");
    assert_int_equal(vsph_simulation_particle_count(simulation), AT_START);
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

/* One insertion at a wide inlet may make more particles than a float can count. */
TEST(fed_particles_keep_ids_that_no_float_holds) {
    static const char inlet[] =
        "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 1, \"integrator\": {\"alpha\": 0},"
        " \"inlets\": [{\"box\": {\"min\": [0, 0], \"max\": [0, 0.05]}, \"direction\": \"+x\","
        " \"speed\": 1}]}";
    enum { FAR = 1 << 24, INSERTIONS = 4 };
    Insertion insertions[INSERTIONS];
    for (int k = 0; k < INSERTIONS; k++)
        insertions[k] = (Insertion){{.count = 1, .first_place = k, .first_id = FAR + k},
                                    {.along = {k - 2}, .depth = 1, .mass = 1}};
    static const char *const devices[] = {"cpu", "opencl"};
    for (size_t device = 0; device < COUNT_OF(devices); device++) {
        vsph_scene *scene;
        vsph_simulation *simulation;
        vsph_error error;
        vsph_options options = {devices[device], .precision = VSPH_SINGLE};
        assert_done(!vsph_scene_parse(inlet, "", NULL, 0, &scene, &error), error);
        assert_done(!vsph_simulation_create(scene, &options, &simulation, &error), error);
        Backend *backend = simulation->backend;
        BufferUpdate update = {insertions, INSERTIONS, .made = INSERTIONS};
        double ids[MOST];
        assert_true(backend->count + INSERTIONS <= MOST);
        assert_done(
            simulation_observe(simulation, &error) &&
                backend->table->update_buffers(backend, &update, simulation->schedule, &error) &&
                backend_read(backend, (Component){.field = FIELD_ID}, ids, &error),
            error);
        for (int fed = 0; fed < INSERTIONS; fed++) {
            int times_seen = 0;
            for (size_t k = 0; k < backend->count; k++)
                times_seen += ids[k] == FAR + fed;
            assert_int_equal(times_seen, 1);
        }
        vsph_simulation_free(simulation);
        vsph_scene_free(scene);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(added_particles_flow_alike_everywhere_and_disturb_no_other),
        cmocka_unit_test(fed_particles_keep_ids_that_no_float_holds),
        cmocka_unit_test(running_out_of_ids_is_a_clear_stop)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
