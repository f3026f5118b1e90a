/* Output on its way to the disk. A writer is held, for as long as a test likes, by a pipe in place
 * of the file that it writes; and a full disk is a link to /dev/full. */
#include "check.h"
#include "output/folder.h"
#include "output/frames/read.h"
#include "run/checkpoint/writer.h"
#include "thread_ranks.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* A frame every 10 steps, and a checkpoint after 45. */
static const char SCENE[] =
    "{\"dimensions\": 2, \"spacing\": 0.01, \"steps\": 60, \"integrator\": {\"dt\": 0.0005},"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.2, 0.1]}}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.4, 0.4]}, \"container\": true}],"
    " \"output\": {\"interval\": 0.005, \"checkpoint_interval\": 0.0225}}";

enum { SECONDS_TO_HANG = 120, MOST_BYTES = 1 << 20 };

typedef struct {
    const char *folder, *device;
    const char *file;     /* in the folder; NULL to leave it alone */
    int64_t release_step; /* at which the pipe is read; 0 for a full disk */
    bool resume;
    Text held;            /* what came through the pipe */
    size_t frames_listed; /* just before that */
    vsph_error errors[2]; /* of each rank */
} Trial;

static size_t frames_listed(const char *folder) {
    Csv index = {0};
    read_optional_table(folder, "frames.csv", &index, &(vsph_error){0});
    size_t rows = index.rows;
    csv_free(&index);
    return rows;
}

static bool interfere(vsph_simulation *simulation, void *user) {
    Trial *trial = user;
    if (!trial->file || !comm_is_root(simulation->comm))
        return true;
    Path path = path_join(trial->folder, trial->file);
    int64_t step = vsph_simulation_steps_taken(simulation);
    if (step == 0)
        return (trial->release_step ? mkfifo(path.string, 0600)
                                    : symlink("/dev/full", path.string)) == 0;
    if (step == trial->release_step - 2) /* so that the tables are flushed at the next */
        usleep(1100000);
    if (step != trial->release_step)
        return true;
    trial->frames_listed = frames_listed(trial->folder);
    return read_bytes(path.string, MOST_BYTES, &trial->held, &(vsph_error){0});
}

static void run_trial(const vsph_ranks *ranks, void *user) {
    Trial *trial = user;
    vsph_error *error = &trial->errors[ranks ? ranks->rank : 0];
    vsph_options options = {trial->device, .user = trial, .ranks = ranks};
    vsph_run_options run = {trial->folder, .overwrite = !trial->resume, .resume = trial->resume};
    vsph_scene *scene;
    /* Over ranks the report reads the frames back, and would wait on a pipe. */
    if (!vsph_scene_parse(SCENE, "", &(const char *){"output.report=false"}, ranks != NULL, &scene,
                          error))
        error->status =
            vsph_run_driven(scene, &options, &run, interfere, 0, &(vsph_summary){0}, error);
    vsph_scene_free(scene);
}

static void run_on(int ranks, Trial *trial) {
    alarm(SECONDS_TO_HANG); /* which it would, if stepping waited for a writer that is held */
    if (ranks == 1)
        run_trial(NULL, trial);
    else
        run_as_ranks(ranks, run_trial, trial);
    alarm(0);
}

static Text contents_of(const char *folder, const char *name) {
    Text text;
    vsph_error error;
    assert_done(read_bytes(path_join(folder, name).string, MOST_BYTES, &text, &error), error);
    return text;
}

static void assert_same_and_free(Text found, Text expected) {
    assert_int_equal(found.length, expected.length);
    assert_memory_equal(found.data, expected.data, found.length);
    text_free(&found);
    text_free(&expected);
}

static void run_undisturbed(int ranks, const char *device) {
    Trial whole = {"writers_whole", .device = device};
    run_on(ranks, &whole);
    assert_done(!whole.errors->status, *whole.errors);
}

static const struct {
    int ranks;
    const char *device, *second_frame;
} SETTINGS[] = {{1, "cpu", "frames/particles_000001.vtu"},
                {1, "opencl", "frames/particles_000001.vtu"},
                {2, "cpu", "frames/particles_000001.1.vtu"}};

static Path partial(const char *name) {
    Path path;
    snprintf(path.string, sizeof path.string, "%s" PARTIAL_SUFFIX, name);
    return path;
}

TEST(steps_and_later_frames_go_on_while_a_writer_holds_a_frame) {
    for (size_t k = 0; k < COUNT_OF(SETTINGS); k++) {
        run_undisturbed(SETTINGS[k].ranks, SETTINGS[k].device);
        Path file = partial(SETTINGS[k].second_frame);
        Trial trial = {"writers_held", SETTINGS[k].device, file.string, .release_step = 44};
        /* The pipe takes the frame's name, so this also shows that the report reads no frame. */
        run_on(SETTINGS[k].ranks, &trial);
        assert_done(!trial.errors->status, *trial.errors);
        assert_int_equal(trial.frames_listed, 1);
        assert_same_and_free(trial.held, contents_of("writers_whole", SETTINGS[k].second_frame));
        unlink(path_join("writers_held", SETTINGS[k].second_frame).string); /* the pipe */
        assert_same_and_free(contents_of("writers_held", "frames.csv"),
                             contents_of("writers_whole", "frames.csv"));
    }
}

/* A pipe cannot be synced, so the checkpoint fails once it has been read. */
TEST(steps_go_on_while_a_writer_holds_a_checkpoint_and_its_failure_stops_the_run) {
    for (size_t k = 0; k < COUNT_OF(SETTINGS); k++) {
        Trial trial = {"writers_held", SETTINGS[k].device, "checkpoint.bin" PARTIAL_SUFFIX,
                       .release_step = 58};
        run_on(SETTINGS[k].ranks, &trial);
        assert_non_null(memmem(trial.held.data, trial.held.length, "\"step\": 45,", 11));
        for (int rank = 0; rank < SETTINGS[k].ranks; rank++) {
            assert_int_equal(trial.errors[rank].status, VSPH_IO_ERROR);
            assert_mentions(trial.errors[rank], "checkpoint.bin");
        }
        assert_false(path_exists("writers_held/checkpoint.bin"));
        text_free(&trial.held);
    }
}

TEST(a_frame_that_cannot_be_written_stops_the_run_and_nothing_vouches_for_it) {
    for (size_t k = 0; k < COUNT_OF(SETTINGS); k++) {
        Path file = partial(SETTINGS[k].second_frame);
        Trial trial = {"writers_full", SETTINGS[k].device, .file = file.string};
        run_on(SETTINGS[k].ranks, &trial);
        for (int rank = 0; rank < SETTINGS[k].ranks; rank++) {
            assert_int_equal(trial.errors[rank].status, VSPH_IO_ERROR);
            assert_mentions(trial.errors[rank], SETTINGS[k].second_frame);
        }
        assert_int_equal(frames_listed("writers_full"), 1);
        assert_false(path_exists("writers_full/checkpoint.bin"));
        assert_false(path_exists(path_join("writers_full", file.string).string));
        trial = (Trial){"writers_full", SETTINGS[k].device, .resume = true};
        run_on(SETTINGS[k].ranks, &trial);
        assert_done(!trial.errors->status, *trial.errors);
        assert_int_equal(frames_listed("writers_full"), 7);
    }
}

TEST(automatic_checkpoints_take_under_two_percent_at_any_size) {
    assert_near(seconds_between_checkpoints(0.01, 1e6), 120, 0);
    for (int power = -3; power <= 4; power++) {
        double cost = pow(10, power);
        assert_true(cost / seconds_between_checkpoints(cost, 1e6) < 0.02);
        /* Before the first, on a disk that takes 400 MB/s. */
        assert_true(cost / seconds_between_checkpoints(0, cost * 4e8) < 0.02);
    }
}

/* Masses of every size, in arbitrary units. Those near 1 cancel against the zero. */
TEST(a_device_in_single_precision_converts_to_the_very_doubles_that_the_host_would) {
    vsph_error error;
    vsph_scene *scene;
    vsph_simulation *simulation;
    assert_done(!vsph_scene_parse(SCENE, "", NULL, 0, &scene, &error), error);
    assert_done(
        !vsph_simulation_create(scene, &(vsph_options){.device = "opencl"}, &simulation, &error),
        error);
    Backend *backend = simulation->backend;
    enum { COUNT = 200, ROUNDS = 300 };
    assert_int_equal(backend->count, COUNT);
    uint64_t seed = 1;
    for (int round = 0; round < ROUNDS; round++) {
        double values[COUNT], found[COUNT], spread = round % 2 ? 240 : 4;
        for (size_t k = 0; k < COUNT; k++)
            values[k] =
                (float)ldexp(next_random(&seed) - 0.5, (int)(spread * (next_random(&seed) - 0.5)));
        values[0] = 0, values[1] = -1, values[2] = 0x1p-140, values[3] = NAN;
        ArrayLayout layout = {{.field = FIELD_MASS}, 1, COUNT, .is_in_si = round > 0};
        layout.conversion = (Conversion){1e3 * next_random(&seed), round % 3 - 1, {0}};
        layout.conversion.si_zero[0] = round % 5 ? 1e3 * (next_random(&seed) - 0.5) : 0;
        assert_done(backend->table->write_component(backend, layout.first, 0, values, &error) &&
                        backend->table->read_array(backend, &layout, found, &error),
                    error);
        assert_true(isnan(found[3]));
        for (size_t k = 0; k < COUNT; k++) {
            /* Apart, so that no compiler fuses the product with the sum. */
            volatile double scaled =
                layout.conversion.scale * (layout.conversion.reduced_zero + values[k]);
            double expected = layout.is_in_si ? layout.conversion.si_zero[0] + scaled : values[k];
            REQUIRE(k == 3 || found[k] == expected, "%a became %a, not %a", values[k], found[k],
                    expected);
        }
    }
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_and_later_frames_go_on_while_a_writer_holds_a_frame),
        cmocka_unit_test(
            steps_go_on_while_a_writer_holds_a_checkpoint_and_its_failure_stops_the_run),
        cmocka_unit_test(a_frame_that_cannot_be_written_stops_the_run_and_nothing_vouches_for_it),
        cmocka_unit_test(automatic_checkpoints_take_under_two_percent_at_any_size),
        cmocka_unit_test(
            a_device_in_single_precision_converts_to_the_very_doubles_that_the_host_would)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
