/* Internal functions return false (or NULL) on failure, with the reason in a vsph_error. */
#pragma once

#include <vsph/vsph.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

void error_set(vsph_error *error, vsph_status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts "context: " before the message. */
void error_prefix(vsph_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Macros, so that static analysis sees the false. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), failed())
#define BAD_INPUT(error, ...) FAIL(error, VSPH_BAD_INPUT, __VA_ARGS__)
#define FAIL_IN(error, ...) (error_prefix(error, __VA_ARGS__), failed())

static inline bool failed(void) {
    return false;
}

static inline vsph_status status_of(bool ok, const vsph_error *error) {
    return ok ? VSPH_OK : error->status;
}

void notify(const vsph_options *options, const char *format, ...) PRINTF_LIKE(2, 3);
