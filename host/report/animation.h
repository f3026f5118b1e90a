/* The animation in a report: a choice of frames, compressed into JSON that unpack.js reads. */
#pragma once

#include "output/frames/read.h"

/* One moment of an animation. */
typedef struct {
    double time;
    Frame water;
    bool has_water; /* if not, the first picture's water is shown */
    Outlines walls; /* none if they are as in the first picture */
    Outlines links;
    const Text *packed; /* the water, in place of `water`; or NULL */
    const cJSON *marks; /* of the probes, or NULL */
} Picture;

void picture_free(Picture *picture);

/* The most particles that a picture holds. */
enum { MOST_SHOWN = 250000 };

/* One wall, with few enough facets to draw. */
typedef struct {
    uint32_t owner;
    size_t first, count; /* its first corner among all the walls'; the number of `indices` */
    uint32_t *indices;   /* of the corners that are drawn, counted from `first` */
    bool moves;
} SimplifiedWall;

/* The caller sets `scene` and `picture_count`, and zeroes the rest. */

typedef struct {
    const cJSON *scene; /* resolved */
    size_t picture_count;
    SimplifiedWall *walls; /* from the first picture */
    size_t wall_count, wall_capacity, corner_count, pictures_added;
} Animation;

/* Adds the next picture to a JSON list. This reorders its particles. */
bool add_picture(Text *page, Animation *animation, Picture *picture, vsph_error *error);
void animation_free(Animation *animation);

/* A frame's water as the page holds it, made while the frame was still in memory. */
typedef struct {
    size_t number;
    double share; /* of its particles */
    Text text;
} PackedFrame;

/* Starts as {0}. */
typedef struct {
    PackedFrame *frames;
    size_t count, capacity;
} PackedFrames;

/* The share of a frame's particles that the page will show, in a run of so many frames and at most
 * so many particles; 0 if it leaves that frame out. */
double share_shown(const cJSON *scene, size_t number, size_t frames, double particles);

/* Fills in the text. It may run on any thread. */
bool pack_frame(const cJSON *scene, const ParticleSnapshot *particles, PackedFrame *packed,
                vsph_error *error);

/* Moves the frame's text into `kept`, if it has any. */
bool keep_packed(PackedFrames *kept, PackedFrame *packed, vsph_error *error);
void packed_frames_free(PackedFrames *kept);

/* Adds the JSON of the animation: frames thinned and packed to bytes. "null" if there are none. It
 * reads from the folder those that are not among `kept`. */
bool add_animation(Text *page, const char *folder, const cJSON *scene, double particles,
                   const PackedFrames *kept, vsph_error *error);

/* About the size of a run's report. */
double report_bytes(int dimensions, size_t frames, double particles);
