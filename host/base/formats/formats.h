/* Recognising file formats that vsph-cl does not read, so that the error can name the format and
 * say how to convert it. */
#pragma once

#include "base/text.h"

/* Call check_binary_format on a file's bytes, and check_text_format once they are decoded. */
bool check_binary_format(const Text *content, vsph_error *error);
bool check_text_format(const char *text, vsph_error *error);
