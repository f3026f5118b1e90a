/* report.html: a page whose script draws the data written into it. */
#pragma once

#include "output/frames.h"

/* One moment of an animation. */
typedef struct {
    double time;
    Frame water;
    bool has_water; /* or else that of the first picture stands */
    Vec *corners;   /* of the walls' segments or triangles; none if they are as in the first */
    size_t corner_count;
    const cJSON *marks; /* of the probes, or NULL */
} Picture;

/* `with_walls` is how many pictures of the animation have walls. This reorders its arrays. */
bool add_picture(Text *page, Picture *picture, size_t with_walls, int dimensions,
                 vsph_error *error);
void picture_free(Picture *picture);

/* `data` is the members of a JSON object. */
bool write_page(const char *path, const Text *data, vsph_error *error);

/* Adds the JSON of the animation: frames thinned and packed to bytes. "null" if there are none. */
bool add_animation(Text *page, const char *folder, double particles, int dimensions,
                   vsph_error *error);

/* Made by the build from this folder's page.html, style.css and scripts. */
extern const unsigned char report_page[], report_style[], report_script[];
