#include "base/formats/encoding.h"

#include "base/file.h"
#include "base/formats/formats.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

typedef struct {
    const char *name, *mark;
    size_t mark_length, unit; /* bytes: of its byte-order mark, and of its shortest character */
} Encoding;

/* A file has the first of these encodings whose byte-order mark begins it. The last has no mark,
 * and so always matches. */
static const Encoding ENCODINGS[] = {{"UTF-32LE", "\xFF\xFE\0\0", 4, 4},
                                     {"UTF-32BE", "\0\0\xFE\xFF", 4, 4},
                                     {"UTF-16LE", "\xFF\xFE", 2, 2},
                                     {"UTF-16BE", "\xFE\xFF", 2, 2},
                                     {"UTF-8", "", 0, 1}};

static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF"; /* once decoded */

static const Encoding *encoding_of(const char *bytes, size_t length) {
    const Encoding *encoding = ENCODINGS;
    while (length < encoding->mark_length ||
           memcmp(bytes, encoding->mark, encoding->mark_length) != 0)
        encoding++;
    return encoding;
}

bool is_wide_text(const char *bytes, size_t length) {
    return encoding_of(bytes, length)->unit > 1;
}

static bool convert(Text *content, vsph_error *error) {
    const Encoding *encoding = encoding_of(content->data, content->length);
    iconv_t converter = iconv_open("UTF-8", encoding->name);
    if ((intptr_t)converter == -1)
        return errno == ENOMEM ? OUT_OF_MEMORY(error)
                               : BAD_INPUT(error, "this system cannot read %s; save it as UTF-8",
                                           encoding->name);
    Text decoded = {0};
    text_add(&decoded, "");
    char *in = content->data;
    for (size_t left = content->length; left > 0;) {
        char chunk[16384], *out = chunk;
        size_t room = sizeof chunk;
        bool is_stuck = iconv(converter, &in, &left, &out, &room) == (size_t)-1 && errno != E2BIG;
        text_append(&decoded, chunk, sizeof chunk - room);
        if (is_stuck) {
            size_t skipped = encoding->unit < left ? encoding->unit : left;
            text_add(&decoded, UNDECODED);
            in += skipped;
            left -= skipped;
        }
    }
    iconv_close(converter);
    text_free(content);
    *content = decoded;
    return text_check(content, error);
}

static void tidy_lines(Text *content) {
    const char *in = content->data;
    char *out = content->data;
    while (starts_with(in, BYTE_ORDER_MARK))
        in += strlen(BYTE_ORDER_MARK);
    for (; *in; in++) {
        if (in[0] == '\r' && in[1] == '\n')
            continue;
        *out++ = (char)(*in == '\r' ? '\n' : *in);
    }
    if (out > content->data && out[-1] == '\x1A') /* the end-of-file mark of DOS */
        out--;
    *out = '\0';
    content->length = (size_t)(out - content->data);
}

bool decode_text(Text *content, vsph_error *error) {
    text_add(content, "");
    if (!text_check(content, error) || !check_binary_format(content, error) ||
        !convert(content, error))
        return false;
    if (strlen(content->data) != content->length)
        return BAD_INPUT(error, "this is not a text file; save it as plain text in UTF-8");
    tidy_lines(content);
    return true;
}

bool read_text(const char *path, size_t limit, Text *content, vsph_error *error) {
    if (!read_bytes(path, limit, content, error))
        return false;
    if (decode_text(content, error))
        return true;
    text_free(content);
    return FAIL_IN(error, "%s", path);
}

void advise_on_encoding(const char *text, vsph_error *error) {
    if (memmem(text, strcspn(text, "\n"), UNDECODED, strlen(UNDECODED)))
        error_append(error, "Some of its text there is not UTF-8; save the file as UTF-8");
}
