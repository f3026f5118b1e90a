/* report.html: a page whose script draws the data written into it. */
#pragma once

#include "output/frames.h"

/* Adds the JSON of the animation: frames thinned and packed to bytes. "null" if there are none. */
bool add_animation(Text *page, const char *folder, double particles, int dimensions,
                   vsph_error *error);

/* Made by the build from this folder's page.html, style.css and scripts. */
extern const unsigned char report_page[], report_style[], report_script[];
