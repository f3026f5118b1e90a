/* Text files as editors and spreadsheets save them. */
#pragma once

#include "base/text.h"

/* Unicode's replacement character. It stands for each byte that could not be decoded, so that such
 * a byte does no harm in a comment, and can be refused in a name. */
#define UNDECODED "\xEF\xBF\xBD"

/* Decodes by the byte-order mark, or else as UTF-8. The result is UTF-8 with no mark, and with
 * lines that end in LF. */
bool decode_text(Text *content, vsph_error *error);
bool read_text(const char *path, size_t limit, Text *content, vsph_error *error);

/* Whether it starts with the mark of UTF-16 or UTF-32. */
bool is_wide_text(const char *bytes, size_t length);

/* If the first line of `text` holds an undecoded byte, appends advice to save the file as UTF-8. */
void advise_on_encoding(const char *text, vsph_error *error);
