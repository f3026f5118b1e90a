/* Internal functions return false (or NULL) on failure, with the reason in a vsph_error. */
#pragma once

#include <stdarg.h>
#include <vsph/vsph.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Every message goes through this, since it may quote a user's text and be shown on a terminal. A
 * control character, or a byte that is not UTF-8, becomes a question mark. */
void format_message(char *message, size_t size, const char *format, va_list arguments);

void error_set(vsph_error *error, vsph_status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts "context: " before the message. */
void error_prefix(vsph_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Continues the message, as when it lists choices. */
void error_add(vsph_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Puts ". Sentence" after it. */
void error_append(vsph_error *error, const char *sentence);

/* `bytes` is what was asked for, or 0 if that is not known. */
void error_out_of_memory(vsph_error *error, double bytes);

/* These set the error and evaluate to false. They are macros so that static analysis can see
 * that. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), failed())
#define BAD_INPUT(error, ...) FAIL(error, VSPH_BAD_INPUT, __VA_ARGS__)
#define FAIL_IN(error, ...) (error_prefix(error, __VA_ARGS__), failed())
#define OUT_OF_MEMORY(error) (error_out_of_memory(error, 0), failed())

static inline bool failed(void) {
    return false;
}

static inline vsph_status status_of(bool ok, const vsph_error *error) {
    return ok ? VSPH_OK : error->status;
}

/* The name by which a message refers to an option, as in CONTROL(RESUME). The calling program may
 * choose it, with vsph_name_control. */
const char *control_name(vsph_control control);
#define CONTROL(name) control_name(VSPH_CONTROL_##name)

enum { NOTICE_SIZE = 1024 }; /* bytes */

/* Sends a message to the options' `on_notice`, if there is one. */
void notify(const vsph_options *options, const char *format, ...) PRINTF_LIKE(2, 3);
