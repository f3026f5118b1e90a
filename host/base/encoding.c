/* Text files as editors and spreadsheets save them. */
#include "base/file.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

const char ENCODING_ADVICE[] =
    "The file's encoding is not UTF-8, so it was read as Windows-1252; if it is another, such as "
    "Shift-JIS or GBK, save the file as UTF-8";

void advise_on_encoding(bool guessed, vsph_error *error) {
    if (guessed && error->status == VSPH_BAD_INPUT)
        error_append(error, ENCODING_ADVICE);
}

static const char *wide_encoding(const Text *content) {
    const unsigned char *b = (const unsigned char *)content->data;
    if (content->length >= 4 && !b[2] && !b[3] && (b[0] || b[1]))
        return "UTF-32LE";
    if (content->length >= 4 && !b[0] && !b[1] && b[3])
        return "UTF-32BE";
    if (content->length >= 2 && ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1])))
        return "UTF-16LE";
    if (content->length >= 2 && ((b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1])))
        return "UTF-16BE";
    return NULL;
}

/* Leaves the content alone if it is not valid in that encoding, and marks it as failed if memory
 * runs out. */
static bool convert(Text *content, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        content->failed |= errno == ENOMEM;
        return false;
    }
    Text converted = {0};
    text_add(&converted, "");
    char *in = content->data;
    size_t left = content->length, before = SIZE_MAX;
    while (left > 0 && left < before) {
        char chunk[16384], *out = chunk;
        size_t room = sizeof chunk;
        before = left;
        iconv(converter, &in, &left, &out, &room);
        text_append(&converted, chunk, sizeof chunk - room);
    }
    iconv_close(converter);
    content->failed |= converted.failed;
    bool ok = left == 0 && !content->failed;
    text_free(ok ? content : &converted);
    if (ok)
        *content = converted;
    return ok;
}

static bool is_ascii(const Text *content) {
    for (size_t i = 0; i < content->length; i++)
        if ((unsigned char)content->data[i] > 127)
            return false;
    return true;
}

bool decode_text(Text *content, bool *guessed, vsph_error *error) {
    text_add(content, "");
    const char *wide = wide_encoding(content);
    bool decoded = wide ? convert(content, wide) : is_ascii(content) || convert(content, "UTF-8");
    *guessed = !decoded && !wide;
    if (*guessed)
        decoded = convert(content, "WINDOWS-1252") || convert(content, "ISO-8859-1");
    if (!text_check(content, error))
        return false;
    if (!decoded || strlen(content->data) != content->length)
        return BAD_INPUT(error, "this is not a text file; save it as plain text in UTF-8");
    const char *in = content->data;
    char *out = content->data;
    while (strncmp(in, "\xEF\xBB\xBF", 3) == 0)
        in += 3;
    for (; *in; in++) {
        if (in[0] == '\r' && in[1] == '\n')
            continue;
        *out++ = (char)(*in == '\r' ? '\n' : *in);
    }
    if (out > content->data && out[-1] == '\x1A') /* the end-of-file mark of DOS */
        out--;
    *out = '\0';
    content->length = (size_t)(out - content->data);
    return true;
}
