/* Messages, the progress line and signals. */
#pragma once

#include <stdio.h>
#include <vsph/vsph.h>

/* As fprintf, for a line that quotes the command line. A control character is printed as "?". */
void print_line(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints the failure, and returns its exit code. */
int fail(const vsph_error *error);

/* Prints a mistake in the command line, and returns false. */
bool usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_notice(const char *message, void *user);

/* A line that the next one replaces on a terminal; elsewhere, one every ten seconds. */
void show_progress(const char *line);
void clear_progress(void);
void show_setup_progress(void); /* from now on */
double seconds_now(void);

/* After this, SIGINT and SIGTERM only set a flag. */
void catch_signals(void);
bool stop_requested(void);
