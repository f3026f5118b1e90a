/* What a user should know about a run that is not an error. */
#pragma once

#include "base/memory.h"

/* Past this many, more would only bury the first. */
enum { MOST_NOTICES = 200 };

/* Starts as {0}. Running out of memory sets `failed`, so that callers need check only once. */
typedef struct {
    const char *messages[MOST_NOTICES];
    size_t count;
    bool failed;
    Arena arena;
} Notices;

/* False if it is there already. */
bool notices_add(Notices *notices, const char *format, ...) PRINTF_LIKE(2, 3);
void notices_free(Notices *notices);

/* Keeps the notices that go to a caller's callback. */
typedef struct {
    Notices *notices;
    const vsph_options *given;
    vsph_options options; /* its `user` is this */
} Listener;

/* Gives options to use in place of `given`, for as long as the listener lasts. */
const vsph_options *listening(Listener *listener, Notices *notices, const vsph_options *given);
