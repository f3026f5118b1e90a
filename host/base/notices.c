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
    const Listener *listener = user;
    if (notices_add(listener->notices, "%s", message))
        notify(listener->given, "%s", message);
}

const vsph_options *listening(Listener *listener, Notices *notices, const vsph_options *given) {
    *listener = (Listener){notices, given, *given};
    listener->options.on_notice = keep_notice;
    listener->options.user = listener;
    return &listener->options;
}
