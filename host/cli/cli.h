/* The command line, on top of the public API alone. */
#pragma once

#include <stdio.h>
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

/* Each returns the exit code. */
int command_run(Arguments *arguments);
int command_check(Arguments *arguments);
int command_devices(Arguments *arguments);
int command_compare(Arguments *arguments);
int command_sweep(Arguments *arguments);
int command_report(Arguments *arguments);
int command_selftest(Arguments *arguments);
int command_schema(Arguments *arguments);

/* ranks.c */

/* Reads what a launcher has left in the environment, unless the process is to run `alone`. */
void detect_launcher(bool alone);

/* Only the first rank prints what all would. */
bool is_first_rank(void);

/* Starts MPI if a launcher started several ranks. Prints its own errors. */
bool join_ranks(void);
void leave_ranks(void);
const vsph_ranks *joined_ranks(void); /* NULL for one process */

/* terminal.c */

/* As fprintf, for a line that quotes the command line. A control character becomes a question mark.
 */
void print_line(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints the failure, and returns its exit code. */
int fail(const vsph_error *error);
int usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_notice(const char *message, void *user);

/* A line that the next one replaces on a terminal; elsewhere, one every ten seconds. */
void show_progress(const char *line);
void clear_progress(void);
void show_setup_progress(void); /* from now on */
double seconds_now(void);

/* After this, SIGINT and SIGTERM only set a flag. */
void catch_signals(void);
bool stop_requested(void);

/* --out, or out/ and the scene file's name. */
const char *results_folder(const Arguments *arguments);
