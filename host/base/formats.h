/* Formats that users bring and that we do not read. Each is refused by its name, with a remedy. */
#pragma once

#include "base/text.h"

/* The first is for a file's bytes, and the second for its decoded text. */
bool check_binary_format(const Text *content, vsph_error *error);
bool check_text_format(const char *text, vsph_error *error);
