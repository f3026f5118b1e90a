/* Messages, the progress line and signals. */
#include "cli/cli.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t caught_signal;
static bool progress_showing;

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
    static double last_shown = -1e9;
    bool terminal = isatty(STDERR_FILENO);
    if (seconds_now() < last_shown + (terminal ? 0.2 : 10))
        return;
    last_shown = seconds_now();
    clear_progress();
    fprintf(stderr, "%s%s", line, terminal ? "" : "\n");
    progress_showing = terminal;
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

int usage_error(const char *format, ...) {
    if (!is_first_rank())
        return VSPH_BAD_INPUT;
    va_list values;
    va_start(values, format);
    fputs("vsph-cl: ", stderr);
    vfprintf(stderr, format, values);
    fputs("; see vsph-cl --help\n", stderr);
    va_end(values);
    return VSPH_BAD_INPUT;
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

/* A driver's compiler may have put its own handlers in since, so ours go back in each time. */
bool stop_requested(void) {
    catch_signals();
    return caught_signal != 0;
}

const char *results_folder(const Arguments *arguments) {
    static char folder[4096];
    const char *path = arguments->operands.items[0], *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
    snprintf(folder, sizeof folder, "out/%.*s",
             (int)(dot && dot != name ? (size_t)(dot - name) : strlen(name)), name);
    return arguments->out ? arguments->out : folder;
}
