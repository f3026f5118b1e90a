/* Parsing the command line. */
#pragma once

#include <vsph/vsph.h>

typedef struct {
    const char **items;
    size_t count;
} Words;

typedef struct {
    Words operands, overrides, variations;
    vsph_options options;
    const char *out, *preview;
    bool overwrite, resume, quiet, markdown, json;
    int jobs;
    double tolerance;
} Arguments;

/* Which flags a command takes. */
enum {
    FLAGS_DEVICE = 1,
    FLAGS_SET = 2,
    FLAGS_RESULTS = 4,
    FLAGS_SWEEP = 8,
    FLAGS_COMPARE = 16,
    FLAGS_SCHEMA = 32,
    FLAGS_CHECK = 64,
    FLAGS_SELFTEST = 128
};

/* Has the library's messages name flags, in place of the fields of its structs. */
void name_flags_in_messages(void);

/* The first of the `values` is the command or the program, and is skipped. `words` must have room
 * for three times `count`. Prints its own errors. */
bool parse_arguments(int count, char **values, unsigned flags, const char **words,
                     Arguments *arguments);

/* --out, or out/ and the scene file's name. */
const char *results_folder(const Arguments *arguments);
