#include "cli/terminal.h"

#include "cli/ranks.h"

#include <ctype.h>
#include <signal.h>
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t caught_signal;
static bool progress_showing;
static double last_shown = -1e9;

static bool is_terminal(void) {
    static int answer = -1;
    if (answer < 0)
        answer = isatty(STDERR_FILENO);
    return answer;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void clear_progress(void) {
    if (progress_showing)
        fputs("\r\033[K", stderr);
    progress_showing = false;
}

void show_progress(const char *line) {
    bool terminal = is_terminal();
    if (seconds_now() < last_shown + (terminal ? 0.2 : 10))
        return;
    last_shown = seconds_now();
    clear_progress();
    fprintf(stderr, "%s%s", line, terminal ? "" : "\n");
    progress_showing = terminal;
}

/* When standard error is not a terminal, set-up reports no progress for its first so many seconds,
 * to keep logs short. */
static const double QUIET_SETUP = 2;

static void show_setup(const char *stage, double share, void *begun) {
    char line[120];
    snprintf(line, sizeof line, share < 0 ? "Setting up: %s" : "Setting up: %s, %.0f %%", stage,
             100 * share);
    static const char *last_stage;
    bool terminal = is_terminal();
    if (!terminal && seconds_now() < *(double *)begun + QUIET_SETUP)
        return;
    if (terminal && stage != last_stage) /* show it now, since it may not report again */
        last_shown = -1e9;
    last_stage = stage;
    show_progress(line);
}

void show_setup_progress(void) {
    static double begun;
    begun = seconds_now();
    if (is_first_rank())
        vsph_watch_setup(show_setup, &begun);
}

enum { LONGEST_LINE = 8192 }; /* bytes */

void print_line(FILE *stream, const char *format, ...) {
    char line[LONGEST_LINE];
    va_list values;
    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    for (char *c = line; *c; c++)
        if (iscntrl((unsigned char)*c) && *c != '\n')
            *c = '?';
    fprintf(stream, "%s\n", line);
}

void print_notice(const char *message, void *user) {
    (void)user;
    clear_progress();
    if (is_first_rank())
        fprintf(stderr, "vsph-cl: %s\n", message);
}

int fail(const vsph_error *error) {
    fflush(stdout);
    print_notice(error->message, NULL);
    return error->status == VSPH_INTERRUPTED ? 128 + (caught_signal ? caught_signal : SIGTERM)
                                             : (int)error->status;
}

bool usage_error(const char *format, ...) {
    char problem[LONGEST_LINE / 2];
    va_list values;
    va_start(values, format);
    vsnprintf(problem, sizeof problem, format, values);
    va_end(values);
    if (is_first_rank())
        print_line(stderr, "vsph-cl: %s; see vsph-cl --help", problem);
    return false;
}

static void note_signal(int number) {
    caught_signal = number;
}

void catch_signals(void) {
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN);
}

/* The handlers are installed again on each call, since an OpenCL driver's compiler may have
 * replaced them. */
bool stop_requested(void) {
    catch_signals();
    return caught_signal != 0;
}
