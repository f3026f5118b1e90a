/* Scanning a large file line by line, to refuse one that is too big before it is read into
 * memory. */
#pragma once

#include "base/error.h"

/* Calls `visit` on each line, which it may modify, and returns false as soon as `visit` does. A
 * file that is not a regular one of `least` to `most` bytes, or that cannot be opened, is skipped
 * without an error, since the real reader will report it. The text is not decoded, and a line ends
 * before its first carriage return. */
bool scan_lines(const char *path, size_t least, size_t most,
                bool (*visit)(char *line, void *user, vsph_error *error), void *user,
                vsph_error *error);

/* The size in bytes of a regular file. It is 0 for a pipe or a device, which could not be read
 * twice. */
size_t plain_file_size(const char *path);
