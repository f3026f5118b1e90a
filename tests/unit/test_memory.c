/* A resumed run in which each allocation fails in turn. The linker sends the library's calls here.
 */
#include "base/file.h"
#include "base/formats/json.h"
#include "check.h"
#include "output/folder.h"

#include <errno.h>
#include <stdlib.h>

#define STORED VSPH_TEST_DATA "/release_0.1/2d_body"

static const char *const FILES[] = {"checkpoint.bin", "diagnostics.csv", "probes.csv", "bodies.csv",
                                    "frames.csv"};

/* Under ASan a run is several times slower, so a sample of the allocations fail. */
#ifdef __SANITIZE_ADDRESS__
enum { STRIDE = 5 };
#else
enum { STRIDE = 1 };
#endif

/* The allocation that brings this to 0 fails. */
static _Atomic long countdown;

static bool allocation_fails(void) {
    bool fails = countdown > 0 && --countdown == 0;
    errno = fails ? ENOMEM : errno;
    return fails;
}

// NOLINTBEGIN(bugprone-reserved-identifier)
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    return allocation_fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *memory, size_t size) {
    return allocation_fails() ? NULL : __real_realloc(memory, size);
}

/* Thousands of waits for the disk would take minutes. */
int __wrap_fsync(int descriptor) {
    (void)descriptor;
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier)

static void *allocate_for_json(size_t size) {
    return allocation_fails() ? NULL : malloc(size);
}

static Text contents_of(const char *folder, const char *name) {
    Path path = path_join(folder, name);
    Text text;
    vsph_error error;
    assert_done(read_bytes(path.string, 1 << 20, &text, &error), error);
    return text;
}

static void lay_out_stored_run(void) {
    vsph_error error;
    assert_done(make_folders("memory", &error) &&
                    folder_clear((Folder){"memory", .kind = OF_RUN}, &error),
                error);
    for (size_t k = 0; k < COUNT_OF(FILES); k++) {
        Text text = contents_of(STORED "/stored", FILES[k]);
        Path path = path_join("memory", FILES[k]);
        assert_done(write_text(path.string, &text, &error), error);
    }
}

static vsph_status resume(const char *steps, vsph_error *error) {
    vsph_scene *scene;
    vsph_summary summary;
    vsph_status status = vsph_scene_load(STORED "/input.json", &steps, 1, &scene, error);
    if (status == VSPH_OK)
        status = vsph_run(scene, &(vsph_options){.device = "cpu"},
                          &(vsph_run_options){"memory", .resume = true}, &summary, error);
    vsph_scene_free(scene);
    return status;
}

static bool is_same(const Text *a, const Text *b) {
    return a->length == b->length && memcmp(text_string(a), text_string(b), a->length) == 0;
}

/* Leaves out the times by the clock, which come before the scene, and the checksum. */
static bool is_same_checkpoint(const Text *a, const Text *b) {
    const char *after_clock[] = {memmem(a->data, a->length, "\"scene\"", 7),
                                 memmem(b->data, b->length, "\"scene\"", 7)};
    size_t length = (size_t)(a->data + a->length - after_clock[0]);
    return after_clock[1] && (size_t)(b->data + b->length - after_clock[1]) == length &&
           memcmp(after_clock[0], after_clock[1], length - sizeof(uint64_t)) == 0;
}

TEST(no_failed_allocation_costs_a_checkpoint_or_passes_for_another_fault) {
    vsph_error error;
    cJSON_InitHooks(&(cJSON_Hooks){allocate_for_json, free});
    lay_out_stored_run();
    Text old = contents_of("memory", "checkpoint.bin");
    assert_done(!resume("steps=16", &error), error);
    Text new = contents_of("memory", "checkpoint.bin"), rows = contents_of("memory", "probes.csv");
    long failures = 0, kept_old = 0;
    for (bool reached = true; reached; failures += STRIDE) {
        lay_out_stored_run();
        countdown = failures + 1;
        vsph_status status = resume("steps=16", &error);
        reached = countdown <= 0;
        countdown = 0;
        REQUIRE(status == VSPH_OK ||
                    (status == VSPH_IO_ERROR && strstr(error.message, "out of memory")),
                "allocation %ld: status %d, %s", failures, status, error.message);
        Text found = contents_of("memory", "checkpoint.bin"),
             found_rows = contents_of("memory", "probes.csv");
        bool is_old = is_same(&old, &found);
        kept_old += STRIDE * is_old;
        if (!is_old && status != VSPH_OK && !is_same_checkpoint(&new, &found)) {
            /* It is the converted one from before the step, which must lead to the same. */
            assert_done(!resume("steps=16", &error), error);
            text_free(&found);
            found = contents_of("memory", "checkpoint.bin");
        }
        REQUIRE(is_old ? status != VSPH_OK : is_same_checkpoint(&new, &found),
                "allocation %ld spoilt the checkpoint", failures);
        REQUIRE(status != VSPH_OK || is_same(&rows, &found_rows),
                "allocation %ld spoilt the results", failures);
        text_free(&found);
        text_free(&found_rows);
    }
    assert_true(kept_old > 1000 && failures > kept_old);
    text_free(&old);
    text_free(&new);
    text_free(&rows);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_failed_allocation_costs_a_checkpoint_or_passes_for_another_fault)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
