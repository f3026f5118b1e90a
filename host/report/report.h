/* report.html: a page whose script draws the data written into it. */
#pragma once

#include "output/frames.h"

/* One moment of an animation. */
typedef struct {
    double time;
    Frame water;
    bool has_water; /* or else that of the first picture stands */
    Outlines walls; /* none if they are as in the first */
    Outlines links;
    const cJSON *marks; /* of the probes, or NULL */
} Picture;

void picture_free(Picture *picture);

/* The most particles that a picture holds. */
enum { MOST_SHOWN = 250000 };

/* The corners that are drawn of one wall. */
typedef struct {
    uint32_t owner;
    size_t first, count; /* its own, among all the walls'; and those in `places` */
    uint32_t *places;    /* from `first` */
    bool moves;
} WallSketch;

/* Starts with its first two members alone. */
typedef struct {
    const cJSON *scene; /* resolved */
    size_t picture_count;
    WallSketch *sketches; /* from the first picture */
    size_t sketch_count, sketch_capacity, corner_count, pictures_added;
} Animation;

/* Adds the next picture to a JSON list. This reorders its particles. */
bool add_picture(Text *page, Animation *animation, Picture *picture, vsph_error *error);
void animation_free(Animation *animation);

/* `data` is the members of a JSON object. */
bool write_page(const char *path, const Text *data, vsph_error *error);

/* Adds the JSON of the animation: frames thinned and packed to bytes. "null" if there are none. */
bool add_animation(Text *page, const char *folder, const cJSON *scene, double particles,
                   vsph_error *error);

/* Made by the build from this folder's page.html, style.css and scripts. */
extern const unsigned char report_page[], report_style[], report_script[];
