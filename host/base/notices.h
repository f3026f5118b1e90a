/* What a user should know about a run that is not an error. */
#pragma once

#include "base/memory.h"

/* Later notices are dropped, since a reader would no longer find the first ones. */
enum { MOST_NOTICES = 200 };

/* Starts as {0}. Running out of memory sets `failed`, so that callers need check only once. */
typedef struct {
    const char *messages[MOST_NOTICES];
    size_t count;
    bool failed;
    Arena arena;
} Notices;

/* Returns false, and adds nothing, if the same message is there already. */
bool notices_add(Notices *notices, const char *format, ...) PRINTF_LIKE(2, 3);
void notices_free(Notices *notices);

/* Records notices on their way to the caller's callback, and drops repeats. */
typedef struct {
    Notices *notices;
    const vsph_options *given;
    vsph_options options; /* a copy of `given` whose callback records the notice first */
} NoticeRecorder;

/* Gives options to use in place of `given`, for as long as the recorder lasts. */
const vsph_options *record_notices(NoticeRecorder *recorder, Notices *notices,
                                   const vsph_options *given);
