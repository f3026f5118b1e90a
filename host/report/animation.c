#include "report/animation.h"

#include "report/simplify.h"

#include <stdlib.h>

/* Frames are left out to keep the particles within so many bytes, before base64 adds a third; but
 * a large run keeps the fewest frames all the same. */
enum { PARTICLE_BYTES = 13000000, FEWEST_FRAMES = 21, MOST_FRAMES = 201 };

/* The most facets of the fixed walls; the most of the moving walls, summed over all pictures; and
 * the fewest that any wall is left with, which is enough for a box. */
enum { MOST_FIXED_FACETS = 60000, MOST_MOVING_FACETS = 400000, FEWEST_FACETS = 12 };

/* Positions are quantised to these fractions of a spacing. With the coarse one, a difference of up
 * to eight spacings between consecutive particles takes one byte for each axis. */
static const double COARSE_QUANTUM = 1.0 / 8, FINE_QUANTUM = 1.0 / 32;

/* The most quanta along an axis, so that JavaScript's 32-bit integers can hold their
 * differences. */
static const double MOST_QUANTA = 1 << 29;

static size_t dimensions_of(const cJSON *scene) {
    return json_number(scene, "dimensions") == 3 ? 3 : 2;
}

/* Appends a zigzag varint: the sign in the lowest bit, and then seven bits in each byte, whose top
 * bit is set if more follow. */
static void add_varint(Text *bytes, int64_t number) {
    uint64_t rest = number < 0 ? 2 * (uint64_t)-number - 1 : 2 * (uint64_t)number;
    do {
        text_append(bytes, &(uint8_t){(uint8_t)((rest & 127) | (rest > 127 ? 128 : 0))}, 1);
        rest >>= 7;
    } while (rest);
}

/* Writes the bytes as a JSON string in base64, and frees them. */
static void add_bytes(Text *page, Text *bytes) {
    text_add(page, "\"");
    text_base64(page, bytes->data, bytes->length);
    text_add(page, "\"");
    page->failed |= bytes->failed;
    text_free(bytes);
}

/* Writes the points at `indices`, or the first `count` if that is NULL. They are quantised to
 * `spacings`, and each is stored as its difference from the one before. */
static void add_points(Text *page, const Animation *animation, const Vec *points,
                       const uint32_t *indices, size_t count, double spacings) {
    Bounds bounds = count ? bounds_empty() : (Bounds){0};
    for (size_t k = 0; k < count; k++)
        bounds_include(&bounds, points[indices ? indices[k] : k]);
    double quantum = fmax(spacings * json_number(animation->scene, "spacing"),
                          vec_length(bounds_size(bounds)) / MOST_QUANTA);
    size_t dimensions = dimensions_of(animation->scene);
    int64_t last[3] = {0};
    Text bytes = {0};
    for (size_t k = 0; k < count; k++)
        for (size_t axis = 0; axis < dimensions; axis++) {
            double offset = points[indices ? indices[k] : k].e[axis] - bounds.min.e[axis];
            int64_t quanta = llround(fmin(fmax(offset / quantum, 0), MOST_QUANTA));
            add_varint(&bytes, quanta - last[axis]);
            last[axis] = quanta;
        }
    text_format(page,
                "{\"count\":%zu,\"min\":[%.12g,%.12g,%.12g],\"quantum\":%.12g,\"data\":", count,
                bounds.min.e[0], bounds.min.e[1], bounds.min.e[2], quantum);
    add_bytes(page, &bytes);
    text_add(page, "}");
}

static double colour_value(const FrameParticle *particle, bool speed) {
    return speed ? vec_length(particle->velocity) : particle->pressure;
}

/* Writes each particle's speed or pressure as a signed byte. The scale is a square root, so that a
 * few outliers do not flatten the rest. */
static void add_colours(Text *page, const Frame *frame, bool speed) {
    double largest = 1e-300;
    for (size_t k = 0; k < frame->count; k++)
        largest = fmax(largest, fabs(colour_value(&frame->particles[k], speed)));
    Text bytes = {0};
    for (size_t k = 0; k < frame->count; k++) {
        double share = colour_value(&frame->particles[k], speed) / largest;
        text_append(&bytes, &(int8_t){(int8_t)lround(127 * copysign(sqrt(fabs(share)), share))}, 1);
    }
    text_format(page, ",\"%s\":{\"largest\":%.7g,\"data\":", speed ? "speed" : "pressure", largest);
    add_bytes(page, &bytes);
    text_add(page, "}");
}

/* Writes each particle's fluid as a byte, unless all are of the first fluid. */
static void add_fluids(Text *page, const Frame *frame) {
    Text bytes = {0};
    bool any = false;
    for (size_t k = 0; k < frame->count; k++) {
        uint8_t fluid = (uint8_t)fmin(fmax(frame->particles[k].fluid, 0), UINT8_MAX);
        any |= fluid > 0;
        text_append(&bytes, &fluid, 1);
    }
    if (any) {
        text_add(page, ",\"fluid\":");
        add_bytes(page, &bytes);
    }
    text_free(&bytes);
}

static bool add_particles(Text *page, const Animation *animation, Frame *frame, vsph_error *error) {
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
    add_points(page, animation, points, NULL, kept,
               dimensions_of(animation->scene) == 3 ? COARSE_QUANTUM : FINE_QUANTUM);
    add_colours(page, frame, false);
    add_colours(page, frame, true);
    add_fluids(page, frame);
    free(points);
    return true;
}

static bool moves_in_scene(const cJSON *scene, uint32_t owner) {
    const cJSON *walls = json_find(scene, "walls"), *wall;
    uint32_t index = 0;
    cJSON_ArrayForEach (wall, walls) {
        if ((index++ == owner || owner == UNKNOWN_OWNER) &&
            (json_find(wall, "motion") || json_find(wall, "floating")))
            return true;
    }
    return false;
}

/* Simplifies each wall. Fixed and moving walls have separate budgets of facets, which are shared in
 * proportion to the walls' own counts. */
static bool simplify_walls(Animation *animation, const Outlines *walls, vsph_error *error) {
    size_t sides = dimensions_of(animation->scene), corners[2] = {0};
    animation->corner_count = walls->corner_count;
    for (size_t first = 0, end; first < walls->corner_count; first = end) {
        for (end = first; end < walls->corner_count && walls->owners[end] == walls->owners[first];)
            end++;
        if (!reserve(&animation->walls, &animation->wall_capacity, animation->wall_count + 1,
                     sizeof(SimplifiedWall), error))
            return false;
        bool moves = moves_in_scene(animation->scene, walls->owners[first]);
        animation->walls[animation->wall_count++] =
            (SimplifiedWall){walls->owners[first], first, end - first, .moves = moves};
        corners[moves] += end - first;
    }
    for (size_t k = 0; k < animation->wall_count; k++) {
        SimplifiedWall *wall = &animation->walls[k];
        double allowed = wall->moves ? MOST_MOVING_FACETS / ((double)animation->picture_count + 6)
                                     : MOST_FIXED_FACETS;
        double most = allowed * (double)wall->count / (double)corners[wall->moves];
        wall->indices = simplify_facets(walls->corners + wall->first, wall->count / sides, sides,
                                        (size_t)fmax(most, FEWEST_FACETS), &wall->count, error);
        if (!wall->indices)
            return false;
    }
    return true;
}

/* Writes the walls under their indices in the scene, or under "all" for results that do not record
 * those. Fixed walls go in the first picture only. */
static void add_walls(Text *page, const Animation *animation, const Outlines *walls) {
    const char *comma = "";
    text_add(page, ",\"walls\":{");
    for (size_t k = 0; k < animation->wall_count; k++) {
        const SimplifiedWall *wall = &animation->walls[k];
        if (animation->pictures_added > 0 && !wall->moves)
            continue;
        if (wall->owner == UNKNOWN_OWNER)
            text_format(page, "%s\"all\":", comma);
        else
            text_format(page, "%s\"%u\":", comma, wall->owner);
        add_points(page, animation, walls->corners + wall->first, wall->indices, wall->count,
                   FINE_QUANTUM);
        comma = ",";
    }
    text_add(page, "}");
}

bool add_picture(Text *page, Animation *animation, Picture *picture, vsph_error *error) {
    bool is_first = animation->pictures_added == 0;
    text_format(page, "%s{\"time\":%.9g", is_first ? "" : ",\n", picture->time);
    if (picture->packed)
        text_append(page, picture->packed->data, picture->packed->length);
    if ((picture->has_water && !add_particles(page, animation, &picture->water, error)) ||
        (is_first && !simplify_walls(animation, &picture->walls, error)))
        return false;
    if (picture->walls.corner_count == animation->corner_count)
        add_walls(page, animation, &picture->walls);
    if (picture->links.corner_count) {
        text_add(page, ",\"links\":");
        add_points(page, animation, picture->links.corners, NULL, picture->links.corner_count,
                   FINE_QUANTUM);
    }
    if (picture->marks) {
        text_add(page, ",\"marks\":");
        json_print(page, picture->marks, -1);
    }
    text_add(page, "}");
    animation->pictures_added++;
    return true;
}

void picture_free(Picture *picture) {
    free(picture->water.particles);
    outlines_free(&picture->walls);
    outlines_free(&picture->links);
}

void animation_free(Animation *animation) {
    for (size_t k = 0; k < animation->wall_count; k++)
        free(animation->walls[k].indices);
    free(animation->walls);
}

/* Which of a run's frames are shown, and how much of each. */
typedef struct {
    size_t written, shown;
    double share;
    double frame_bytes; /* about, before base64 */
} Selection;

static Selection select_frames(size_t dimensions, size_t written, double particles) {
    particles = fmax(particles, 1);
    double frame_bytes = ((double)dimensions + 3) * fmin(particles, MOST_SHOWN);
    double shown =
        fmin((double)written, clamp(PARTICLE_BYTES / frame_bytes, FEWEST_FRAMES, MOST_FRAMES));
    return (Selection){written, (size_t)shown, fmin(MOST_SHOWN / particles, 1), frame_bytes};
}

static size_t frame_of_picture(const Selection *selection, size_t picture) {
    return picture ? picture * (selection->written - 1) / (selection->shown - 1) : 0;
}

double share_shown(const cJSON *scene, size_t number, size_t frames, double particles) {
    Selection selection = select_frames(dimensions_of(scene), frames, particles);
    for (size_t k = 0; k < selection.shown; k++)
        if (frame_of_picture(&selection, k) == number)
            return selection.share;
    return 0;
}

double report_bytes(int dimensions, size_t frames, double particles) {
    const double page_bytes = 2e5; /* its scripts and curves */
    Selection selection = select_frames((size_t)dimensions, frames, particles);
    return page_bytes + 4.0 / 3 * (double)selection.shown * selection.frame_bytes;
}

bool pack_frame(const cJSON *scene, const ParticleSnapshot *particles, PackedFrame *packed,
                vsph_error *error) {
    Frame frame;
    bool ok = sample_frame(particles, packed->share, &frame, error) &&
              add_particles(&packed->text, &(Animation){.scene = scene}, &frame, error) &&
              text_check(&packed->text, error);
    free(frame.particles);
    return ok;
}

bool keep_packed(PackedFrames *kept, PackedFrame *packed, vsph_error *error) {
    if (packed->text.length == 0)
        return true;
    if (!reserve(&kept->frames, &kept->capacity, kept->count + 1, sizeof *packed, error))
        return false;
    kept->frames[kept->count++] = *packed;
    packed->text = (Text){0};
    return true;
}

void packed_frames_free(PackedFrames *kept) {
    for (size_t k = 0; k < kept->count; k++)
        text_free(&kept->frames[k].text);
    free(kept->frames);
}

static const Text *find_packed(const PackedFrames *kept, size_t number, double share) {
    for (size_t k = 0; k < kept->count; k++)
        if (kept->frames[k].number == number && kept->frames[k].share == share)
            return &kept->frames[k].text;
    return NULL;
}

bool add_animation(Text *page, const char *folder, const cJSON *scene, double particles,
                   const PackedFrames *kept, vsph_error *error) {
    Csv index;
    bool ok = read_optional_table(folder, "frames.csv", &index, error), has_frames = index.rows > 0;
    Animation animation = {.scene = scene};
    Selection selection = select_frames(dimensions_of(scene), index.rows, particles);
    animation.picture_count = selection.shown;
    text_add(page, has_frames ? "{\"frames\":[" : "null");
    for (size_t k = 0; ok && k < selection.shown; k++) {
        size_t number = frame_of_picture(&selection, k);
        Picture picture = {.time =
                               fmax(csv_value(&index, number, csv_column(&index, "time"), 0), 0),
                           .packed = find_packed(kept, number, selection.share)};
        picture.has_water = !picture.packed;
        ok = (picture.packed ||
              read_frame(folder, number, selection.share, &picture.water, error)) &&
             read_outlines(folder, "wall", number, &picture.walls, error) &&
             read_outlines(folder, "link", number, &picture.links, error) &&
             add_picture(page, &animation, &picture, error);
        picture_free(&picture);
    }
    if (has_frames)
        text_format(page, "],\"share\":%.4g,\"written\":%zu}", selection.share, index.rows);
    animation_free(&animation);
    csv_free(&index);
    return ok;
}
