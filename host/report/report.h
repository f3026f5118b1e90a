/* report.html: a page whose script draws the data written into it. */
#pragma once

#include "report/animation.h"

/* `data` is the members of a JSON object. */
bool write_page(const char *path, const Text *data, vsph_error *error);

/* vsph_report, with the frames that a run has kept. */
bool write_report(const char *folder, const PackedFrames *kept, vsph_error *error);
