#include "setup/fluid/components.h"

#include <stdlib.h>

/* Spacings: the shortest step along a column, and so the thinnest plate that is sure to be seen. */
static const double SHORTEST_STEP = 0.5;

/* Columns from the origin. Water past this is refused later, as too far from the rest. */
static const double FARTHEST_COLUMN = 1e9;

/* The columns pass through the cells of the first region, if they run along an axis. */
static void choose_axes(Pools *pools, Vec corner) {
    const Scene *scene = pools->water->scene;
    Vec up = vec_unit(vec_scale(-1, starting_gravity(scene)));
    pools->up = up = vec_length(up) > 0 ? up : scene_up(scene);
    Vec first = vec_axis(vec_main_axis(up) == 0);
    pools->across[0] = vec_unit(vec_step(first, -vec_dot(first, up), up));
    pools->across[1] = scene->dimensions == 3 ? vec_cross(up, pools->across[0]) : vec(0, 0, 0);
    pools->level_axes = (int)scene->dimensions - 1;
    corner = vec_step(corner, scene->spacing / 2, vec(1, 1, scene->dimensions == 3));
    pools->origin = vec_step(corner, -vec_dot(corner, up), up);
}

static double in_columns(const Pools *pools, int axis, double along) {
    return clamp((along - vec_dot(pools->origin, pools->across[axis])) / pools->spacing,
                 -FARTHEST_COLUMN, FARTHEST_COLUMN);
}

static bool add_columns(Pools *pools, Bounds bounds, vsph_error *error) {
    int64_t first[2] = {0, 0}, last[2] = {0, 0};
    for (int axis = 0; axis < pools->level_axes; axis++) {
        double least, most;
        bounds_project(bounds, pools->across[axis], &least, &most);
        first[axis] = (int64_t)ceil(in_columns(pools, axis, least));
        last[axis] = (int64_t)floor(in_columns(pools, axis, most));
    }
    for (int64_t i = first[0]; i <= last[0]; i++)
        for (int64_t j = first[1]; j <= last[1]; j++) {
            if (!numbering_add(&pools->columns, (uint32_t[]){(uint32_t)i, (uint32_t)j, 0}, error))
                return false;
        }
    return true;
}

/* Positive in the water, and no more than the distance to its edge. */
static double wetness(const Pools *pools, Vec point, double reach) {
    double inside =
        MARGIN * pools->spacing - region_distance(pools->water, pools->regions, point, reach);
    return inside > 0 ? fmin(inside, clearance_within(pools->water, point, reach)) : inside;
}

static void narrow_down(const Pools *pools, const uint32_t key[3], double *wet, double *dry,
                        double spacings) {
    for (int pass = 0; pass < 64 && fabs(*wet - *dry) > spacings * pools->spacing; pass++) {
        double middle = (*wet + *dry) / 2;
        *(wetness(pools, point_in(pools, key, middle), 1) > 0 ? wet : dry) = middle;
    }
}

static bool add_stretch(Pools *pools, uint32_t column, double bottom, double wet, double dry,
                        vsph_error *error) {
    const uint32_t *key = pools->columns.keys[column];
    double spacing = pools->spacing;
    narrow_down(pools, key, &wet, &dry, ROUGHLY);
    bool open = gap_to_material(pools->water, point_in(pools, key, dry)) > TOUCHING * spacing;
    if (open)
        narrow_down(pools, key, &wet, &dry, MARGIN);
    bool hangs =
        gap_to_material(pools->water, point_in(pools, key, bottom)) > 2 * TOUCHING * spacing;
    if (!reserve(&pools->stretches, &pools->capacity, pools->count + 1, sizeof(Stretch), error))
        return false;
    pools->stretches[pools->count++] = (Stretch){bottom, wet, wet, column, 0, open, !hangs};
    return true;
}

static bool sound_column(Pools *pools, uint32_t column, double low, double high,
                         vsph_error *error) {
    const uint32_t *key = pools->columns.keys[column];
    double bottom = NAN, height = low - pools->spacing, below = height;
    while (below <= high + pools->spacing) {
        double here = wetness(pools, point_in(pools, key, height), 8);
        if (here > 0 && isnan(bottom)) {
            bottom = height;
            narrow_down(pools, key, &bottom, &below, ROUGHLY);
        } else if (here <= 0 && !isnan(bottom)) {
            if (!add_stretch(pools, column, bottom, below, height, error))
                return false;
            bottom = NAN;
        }
        below = height;
        height += fmax(fabs(here), SHORTEST_STEP * pools->spacing);
        if (height == below) /* so far out that a step is lost in rounding */
            break;
    }
    return true;
}

/* Gives the first stretch of the column, and sets `end` past its last. */
static Stretch *stretches_in(const Pools *pools, const uint32_t key[3], Stretch **end) {
    uint32_t column = numbering_find(&pools->columns, key);
    if (column == NOT_NUMBERED || pools->count == 0)
        return *end = NULL;
    *end = pools->stretches + pools->first_stretch[column + 1];
    return pools->stretches + pools->first_stretch[column];
}

static double room_between(const Pools *pools, const uint32_t a[3], const uint32_t b[3],
                           double height) {
    return gap_to_material(pools->water, vec_scale(0.5, vec_add(point_in(pools, a, height),
                                                                point_in(pools, b, height))));
}

/* Heights at which to look along a length: about a spacing apart, and clear of its ends. */
static double sample_height(double bottom, double top, int sample, int samples) {
    return bottom + (top - bottom) * (sample + 0.5) / samples;
}

static bool join(Pools *pools, const Stretch *own, const Stretch *other, vsph_error *error) {
    double bottom = fmax(own->bottom, other->bottom), top = fmin(own->top, other->top);
    int samples = top > bottom ? (int)ceil((top - bottom) / pools->spacing) : 0, sample = 0;
    while (sample < samples &&
           room_between(pools, pools->columns.keys[own->column], pools->columns.keys[other->column],
                        sample_height(bottom, top, sample, samples)) <= TOUCHING * pools->spacing)
        sample++;
    if (sample == samples)
        return true;
    Contact contact = {{(uint32_t)(own - pools->stretches), (uint32_t)(other - pools->stretches)},
                       top - bottom};
    if (!reserve(&pools->contacts, &pools->contact_capacity, pools->contact_count + 1,
                 sizeof contact, error))
        return false;
    pools->contacts[pools->contact_count++] = contact;
    return true;
}

static bool faces_air(const Pools *pools, const Stretch *own, const uint32_t beside[3]) {
    Stretch *end, *other = stretches_in(pools, beside, &end);
    double top = own->top - TOUCHING * pools->spacing;
    int samples = (int)fmax(ceil((top - own->bottom) / pools->spacing), 0);
    for (int sample = 0; sample < samples; sample++) {
        double height = sample_height(own->bottom, top, sample, samples);
        while (other != end && other->top < height)
            other++;
        Vec point = point_in(pools, beside, height);
        if ((other == end || other->bottom > height) &&
            gap_to_material(pools->water, point) > 2 * TOUCHING * pools->spacing &&
            wetness(pools, point, 1) <= 0 &&
            room_between(pools, pools->columns.keys[own->column], beside, height) > 0)
            return true;
    }
    return false;
}

static bool look_around(Pools *pools, Stretch *own, vsph_error *error) {
    const uint32_t *key = pools->columns.keys[own->column];
    for (int face = 0; face < 2 * pools->level_axes; face++) {
        uint32_t beside[3] = {key[0], key[1], 0};
        beside[face / 2] += face % 2 ? 1 : UINT32_MAX;
        own->at_rest = own->at_rest && !faces_air(pools, own, beside);
        Stretch *end, *other = stretches_in(pools, beside, &end);
        for (; face % 2 && other != end; other++)
            if (!join(pools, own, other, error))
                return false;
    }
    return true;
}

/* Columns or stretches in each part of a survey. */
enum { PART_SIZE = 64 };

/* Each part works on a copy of the pools, which has that part's stretches or contacts alone. */
typedef struct {
    Pools *pools;
    Pools *parts;
    size_t count; /* of columns or stretches */
    double low, high;
} Survey;

static size_t part_count(const Survey *survey) {
    return (survey->count + PART_SIZE - 1) / PART_SIZE;
}

static size_t part_end(const Survey *survey, size_t part) {
    return (part + 1) * PART_SIZE < survey->count ? (part + 1) * PART_SIZE : survey->count;
}

static Pools *begin_part(const Survey *survey, const Water *water, size_t part) {
    survey->parts[part] = *survey->pools;
    survey->parts[part].water = water;
    return &survey->parts[part];
}

static bool sound_part(const Water *water, size_t part, void *context, vsph_error *error) {
    const Survey *survey = context;
    Pools *own = begin_part(survey, water, part);
    bool ok = true;
    for (size_t column = part * PART_SIZE; ok && column < part_end(survey, part); column++)
        ok = sound_column(own, (uint32_t)column, survey->low, survey->high, error);
    return ok;
}

static bool connect_part(const Water *water, size_t part, void *context, vsph_error *error) {
    const Survey *survey = context;
    Pools *own = begin_part(survey, water, part);
    bool ok = true;
    for (size_t k = part * PART_SIZE; ok && k < part_end(survey, part); k++)
        ok = look_around(own, &own->stretches[k], error);
    return ok;
}

static bool run_survey(Survey *survey, WaterJob *job, vsph_error *error) {
    survey->parts = allocate(part_count(survey), sizeof(Pools), error);
    return survey->parts &&
           for_each_part(survey->pools->water, part_count(survey), job, survey, error);
}

static bool sound_columns(Pools *pools, Bounds bounds, vsph_error *error) {
    Survey survey = {pools, .count = pools->columns.count};
    bounds_project(bounds, pools->up, &survey.low, &survey.high);
    pools->first_stretch = allocate(pools->columns.count + 1, sizeof(uint32_t), error);
    bool ok = pools->first_stretch && run_survey(&survey, sound_part, error);
    for (size_t k = 0; survey.parts && k < part_count(&survey); k++) {
        const Pools *part = &survey.parts[k];
        ok = ok && reserve(&pools->stretches, &pools->capacity, pools->count + part->count,
                           sizeof(Stretch), error);
        for (size_t n = 0; ok && n < part->count; n++) {
            pools->stretches[pools->count++] = part->stretches[n];
            pools->first_stretch[part->stretches[n].column + 1]++;
        }
        free(part->stretches);
    }
    for (uint32_t column = 0; ok && column < pools->columns.count; column++)
        pools->first_stretch[column + 1] += pools->first_stretch[column];
    free(survey.parts);
    return ok;
}

static bool connect_stretches(Pools *pools, vsph_error *error) {
    Survey survey = {pools, .count = pools->count};
    uint32_t *parent = allocate(pools->count, sizeof *parent, error);
    bool ok = parent && run_survey(&survey, connect_part, error);
    for (uint32_t k = 0; ok && k < pools->count; k++)
        parent[k] = k;
    for (size_t k = 0; survey.parts && k < part_count(&survey); k++) {
        const Pools *part = &survey.parts[k];
        ok = ok && reserve(&pools->contacts, &pools->contact_capacity,
                           pools->contact_count + part->contact_count, sizeof(Contact), error);
        for (size_t n = 0; ok && n < part->contact_count; n++) {
            Contact contact = pools->contacts[pools->contact_count++] = part->contacts[n];
            parent[root_of(parent, contact.ends[0])] = root_of(parent, contact.ends[1]);
        }
        free(part->contacts);
    }
    ok = ok && find_heads(pools, parent, error);
    free(survey.parts);
    free(parent);
    return ok;
}

static bool find_stretches(Pools *pools, vsph_error *error) {
    Bounds all = bounds_empty();
    for (size_t k = pools->regions.first; k < pools->regions.end; k++) {
        const Region *region = scene_region(pools->water->scene, k);
        if (region->file)
            continue;
        if (pools->level_axes == 0)
            choose_axes(pools, region->shape.bounds.min);
        all = bounds_union(all, region->shape.bounds);
        if (!add_columns(pools, region->shape.bounds, error))
            return false;
    }
    return sound_columns(pools, all, error);
}

Pools *pools_create(const Water *water, RegionRange regions, vsph_error *error) {
    Pools *pools = allocate(1, sizeof *pools, error);
    if (!pools)
        return NULL;
    *pools = (Pools){water, regions, .spacing = water->scene->spacing};
    if (find_stretches(pools, error) && connect_stretches(pools, error))
        return pools;
    pools_free(pools);
    return NULL;
}

void pools_free(Pools *pools) {
    if (!pools)
        return;
    numbering_free(&pools->columns);
    free(pools->first_stretch);
    free(pools->stretches);
    free(pools->contacts);
    free(pools);
}

const Stretch *pools_find(const Pools *pools, Vec point) {
    const Stretch *nearest = NULL;
    double height = vec_dot(point, pools->up), least = 2; /* spacings squared */
    for (int corner = 0; corner < 1 << pools->level_axes; corner++) {
        uint32_t key[3] = {0};
        double aside = 0;
        for (int axis = 0; axis < pools->level_axes; axis++) {
            double place = in_columns(pools, axis, vec_dot(point, pools->across[axis]));
            double column = floor(place) + (corner >> axis & 1);
            key[axis] = (uint32_t)(int64_t)column;
            aside += (place - column) * (place - column);
        }
        if (aside >= least)
            continue;
        Stretch *end, *stretch = stretches_in(pools, key, &end);
        for (; stretch != end; stretch++) {
            double gap = (height - clamp(height, stretch->bottom, stretch->top)) / pools->spacing;
            nearest = aside + gap * gap < least ? stretch : nearest;
            least = clamp(aside + gap * gap, 0, least);
        }
    }
    return nearest;
}
