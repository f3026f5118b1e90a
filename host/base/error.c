#include "base/error.h"

#include "base/c_locale.h"

#include <stdio.h>
#include <string.h>

/* Bytes in the character at `text`; 0 if it is not one to show. */
static size_t printable_length(const unsigned char *text) {
    if (*text < 0x80)
        return (*text >= ' ' && *text != 0x7F) || *text == '\n' || *text == '\t';
    size_t length = *text < 0xC2 ? 0 : *text < 0xE0 ? 2 : *text < 0xF0 ? 3 : *text < 0xF5 ? 4 : 0;
    for (size_t k = 1; k < length; k++)
        if ((text[k] & 0xC0) != 0x80)
            return 0;
    bool is_control = *text == 0xC2 && text[1] < 0xA0;
    return is_control ? 0 : length;
}

void format_message(char *message, size_t size, const char *format, va_list arguments) {
    locale_t previous = use_c_locale();
    vsnprintf(message, size, format, arguments);
    uselocale(previous);
    for (unsigned char *next = (unsigned char *)message; *next; next += printable_length(next))
        if (!printable_length(next))
            *next = '?';
}

void error_set(vsph_error *error, vsph_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_message(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
}

void error_prefix(vsph_error *error, const char *format, ...) {
    vsph_error inner = *error;
    va_list arguments;
    va_start(arguments, format);
    format_message(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error_add(error, ": %s", inner.message);
}

void error_add(vsph_error *error, const char *format, ...) {
    size_t length = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    format_message(error->message + length, sizeof error->message - length, format, arguments);
    va_end(arguments);
}

void error_append(vsph_error *error, const char *sentence) {
    const char *mark = strrchr(error->message, '?');
    error_add(error, "%s %s", mark && !mark[1] ? "" : ".", sentence);
}

void error_out_of_memory(vsph_error *error, double bytes) {
    char request[48] = "";
    if (bytes > 0)
        snprintf(request, sizeof request, " asking for %.3g MB", bytes / 1e6);
    error_set(error, VSPH_IO_ERROR,
              "the host ran out of memory%s; use a larger spacing, close other programs, or raise "
              "the job's memory limit",
              request);
}

void notify(const vsph_options *options, const char *format, ...) {
    if (!options->on_notice)
        return;
    char message[NOTICE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, sizeof message, format, arguments);
    va_end(arguments);
    options->on_notice(message, options->user);
}

static const char *const DEFAULT_NAMES[] = {[VSPH_CONTROL_FOLDER] = "the folder option",
                                            [VSPH_CONTROL_OVERWRITE] = "the overwrite option",
                                            [VSPH_CONTROL_RESUME] = "the resume option",
                                            [VSPH_CONTROL_OVERRIDE] = "override",
                                            [VSPH_CONTROL_VARIATION] = "variation",
                                            [VSPH_CONTROL_DEVICE] = "device",
                                            [VSPH_CONTROL_PRECISION] = "precision",
                                            [VSPH_CONTROL_KERNEL_SHAPE] = "kernel_shape",
                                            [VSPH_CONTROL_DEVICE_LIST] = "vsph_list_devices"};

static const char *_Atomic given_names[COUNT_OF(DEFAULT_NAMES)];

void vsph_name_control(vsph_control control, const char *name) {
    if ((size_t)control < COUNT_OF(given_names))
        given_names[control] = name;
}

const char *control_name(vsph_control control) {
    const char *given = given_names[control];
    return given ? given : DEFAULT_NAMES[control];
}
