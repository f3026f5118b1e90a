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
