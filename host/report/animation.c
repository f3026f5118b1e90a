/* Frames as 16-bit positions and 8-bit colours, each scaled to the range of its own frame. */
#include "report/report.h"

#include <stdlib.h>

/* Before base64, which adds a third. */
enum {
    PARTICLE_BYTES = 10000000,
    MOST_FRAMES = 201,
    MOST_SHOWN = 60000,
    MOST_WALL_FACETS = 30000,
    MOST_MOVING_FACETS = 300000
};

static void add_points(Text *page, const Vec *points, size_t count, int dimensions) {
    Bounds bounds = count ? bounds_empty() : (Bounds){0};
    for (size_t k = 0; k < count; k++)
        bounds_include(&bounds, points[k]);
    Vec size = bounds_size(bounds);
    Text bytes = {0};
    for (size_t k = 0; k < count; k++)
        for (int axis = 0; axis < dimensions; axis++) {
            double share = (points[k].e[axis] - bounds.min.e[axis]) / size.e[axis];
            uint16_t packed = share > 0 ? (uint16_t)lround(65535 * share) : 0;
            text_append(&bytes, &packed, sizeof packed);
        }
    text_format(page, "{\"min\":[%.12g,%.12g,%.12g],\"size\":[%.7g,%.7g,%.7g],\"data\":\"",
                bounds.min.e[0], bounds.min.e[1], bounds.min.e[2], size.e[0], size.e[1], size.e[2]);
    text_base64(page, bytes.data, bytes.length);
    text_add(page, "\"}");
    page->failed |= bytes.failed;
    text_free(&bytes);
}

static double colour_value(const FrameParticle *particle, bool speed) {
    return speed ? vec_length(particle->velocity) : particle->pressure;
}

/* The scale is a square root, so that a few outliers do not flatten the rest. */
static void add_colours(Text *page, const Frame *frame, bool speed) {
    double largest = 1e-300;
    for (size_t k = 0; k < frame->count; k++)
        largest = fmax(largest, fabs(colour_value(&frame->particles[k], speed)));
    Text bytes = {0};
    for (size_t k = 0; k < frame->count; k++) {
        double share = colour_value(&frame->particles[k], speed) / largest;
        text_append(&bytes, &(int8_t){(int8_t)lround(127 * copysign(sqrt(fabs(share)), share))}, 1);
    }
    text_format(page, ",\"%s\":{\"largest\":%.7g,\"data\":\"", speed ? "speed" : "pressure",
                largest);
    text_base64(page, bytes.data, bytes.length);
    text_add(page, "\"}");
    page->failed |= bytes.failed;
    text_free(&bytes);
}

/* Left out if they are all the first. */
static void add_fluids(Text *page, const Frame *frame) {
    Text bytes = {0};
    bool any = false;
    for (size_t k = 0; k < frame->count; k++) {
        uint8_t fluid = (uint8_t)fmin(fmax(frame->particles[k].fluid, 0), UINT8_MAX);
        any |= fluid > 0;
        text_append(&bytes, &fluid, 1);
    }
    if (any) {
        text_add(page, ",\"fluid\":\"");
        text_base64(page, bytes.data, bytes.length);
        text_add(page, "\"");
    }
    page->failed |= bytes.failed;
    text_free(&bytes);
}

static bool add_particles(Text *page, Frame *frame, int dimensions, vsph_error *error) {
    Vec *points = allocate(frame->count, sizeof *points, error);
    if (!points)
        return false;
    size_t kept = 0;
    for (size_t k = 0; k < frame->count; k++) {
        FrameParticle particle = frame->particles[k];
        if (isfinite(vec_length(particle.position) + vec_length(particle.velocity) +
                     particle.pressure)) {
            points[kept] = particle.position;
            frame->particles[kept++] = particle;
        }
    }
    frame->count = kept;
    text_add(page, ",\"points\":");
    add_points(page, points, kept, dimensions);
    add_colours(page, frame, false);
    add_colours(page, frame, true);
    add_fluids(page, frame);
    free(points);
    return true;
}

/* A mesh with too many facets keeps its large ones, and a sample of the rest. */
static size_t thin_facets(Vec *corners, size_t facets, size_t sides, size_t most) {
    double total = 0, credit = 0;
    for (size_t k = 0; k < facets; k++)
        total += vec_length(vec_sub(corners[k * sides], corners[k * sides + 1]));
    size_t kept = 0;
    for (size_t k = 0; k < facets; k++) {
        credit += facets <= most
                      ? 1
                      : fmin(vec_length(vec_sub(corners[k * sides], corners[k * sides + 1])) *
                                 (double)most / total,
                             1);
        if (!(credit >= 1))
            continue;
        credit--;
        for (size_t side = 0; side < sides; side++)
            corners[kept++] = corners[k * sides + side];
    }
    return kept;
}

bool add_picture(Text *page, Picture *picture, size_t with_walls, int dimensions,
                 vsph_error *error) {
    text_format(page, "{\"time\":%.9g", picture->time);
    if (picture->has_water && !add_particles(page, &picture->water, dimensions, error))
        return false;
    if (picture->corner_count) {
        size_t sides = (size_t)dimensions,
               most = with_walls > 1 ? MOST_MOVING_FACETS / (with_walls + 10) : MOST_WALL_FACETS;
        text_add(page, ",\"walls\":");
        add_points(page, picture->corners,
                   thin_facets(picture->corners, picture->corner_count / sides, sides, most),
                   dimensions);
    }
    if (picture->marks) {
        text_add(page, ",\"marks\":");
        json_print(page, picture->marks, -1);
    }
    text_add(page, "}");
    return true;
}

void picture_free(Picture *picture) {
    free(picture->water.particles);
    free(picture->corners);
}

bool add_animation(Text *page, const char *folder, double particles, int dimensions,
                   vsph_error *error) {
    Csv index;
    bool ok = read_optional_table(folder, "frames.csv", &index, error), has_frames = index.rows > 0;
    size_t shown = index.rows < MOST_FRAMES ? index.rows : MOST_FRAMES;
    Path second_walls = frame_path(folder, "walls", 1, "vtu");
    size_t with_walls = path_exists(second_walls.string) ? shown : 1;
    double share = fmin(
        fmin(PARTICLE_BYTES / (2.0 * (dimensions + 1) * (double)shown), MOST_SHOWN) / particles, 1);
    text_add(page, has_frames ? "{\"frames\":[" : "null");
    for (size_t k = 0; ok && has_frames && k < shown; k++) {
        size_t number = k ? k * (index.rows - 1) / (shown - 1) : 0;
        Picture picture = {.time =
                               fmax(csv_value(&index, number, csv_column(&index, "time"), 0), 0),
                           .has_water = true};
        text_add(page, k ? ",\n" : "");
        ok = read_frame(folder, number, share, &picture.water, error) &&
             read_walls(folder, number, &picture.corners, &picture.corner_count, error) &&
             add_picture(page, &picture, with_walls, dimensions, error);
        picture_free(&picture);
    }
    if (has_frames)
        text_format(page, "],\"share\":%.4g}", share);
    csv_free(&index);
    return ok;
}
