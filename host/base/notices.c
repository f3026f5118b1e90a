#include "base/notices.h"

#include <string.h>

bool notices_add(Notices *notices, const char *format, ...) {
    char message[NOTICE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, sizeof message, format, arguments);
    va_end(arguments);
    for (size_t k = 0; k < notices->count; k++)
        if (strcmp(notices->messages[k], message) == 0)
            return false;
    if (notices->count == MOST_NOTICES)
        return true;
    const char *copy = arena_copy(&notices->arena, message, &(vsph_error){0});
    notices->failed |= !copy;
    if (copy)
        notices->messages[notices->count++] = copy;
    return true;
}

void notices_free(Notices *notices) {
    arena_free(&notices->arena);
    *notices = (Notices){0};
}

static void keep_notice(const char *message, void *user) {
    const NoticeRecorder *recorder = user;
    if (notices_add(recorder->notices, "%s", message))
        notify(recorder->given, "%s", message);
}

const vsph_options *record_notices(NoticeRecorder *recorder, Notices *notices,
                                   const vsph_options *given) {
    *recorder = (NoticeRecorder){notices, given, *given};
    recorder->options.on_notice = keep_notice;
    recorder->options.user = recorder;
    return &recorder->options;
}
