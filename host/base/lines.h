/* A look through a large file, a line at a time, before it is read whole. */
#pragma once

#include "base/error.h"

/* Calls `visit` on each line, which it may change, until that gives false; and then gives false
 * too. It passes over what is not a plain file of `least` to `most` bytes, and what cannot be read,
 * since the reader that follows will say why. The text is not decoded, and a line ends before its
 * first carriage return. */
bool scan_lines(const char *path, size_t least, size_t most,
                bool (*visit)(char *line, void *user, vsph_error *error), void *user,
                vsph_error *error);

/* In bytes; or 0 unless it is a plain file, which can be read twice. */
size_t plain_file_size(const char *path);
