#include "setup/fluid/component_search.h"

#include <stdlib.h>
#include <string.h>

/* Spacings: the shortest step along a column, and so the thinnest plate that is sure to be seen. */
static const double SHORTEST_STEP = 0.5;

/* Columns or intervals that a thread takes at once. */
enum { PART_SIZE = 64 };

/* A growing array. */
typedef struct {
    void *items;
    size_t count, capacity;
} Found;

/* Each part of a parallel pass has a copy of this, with its thread's water and its own finds. */
typedef struct Survey {
    const Water *water;
    RegionRange regions;
    Pools *pools;
    double low, high; /* m: the heights between which the regions lie */
    bool (*visit)(struct Survey *survey, size_t item, vsph_error *error);
    size_t item_count, found_size;
    Found found, *parts;
} Survey;

static bool add_found(Survey *survey, const void *items, size_t count, vsph_error *error) {
    Found *found = &survey->found;
    size_t size = survey->found_size;
    if (!reserve(&found->items, &found->capacity, found->count + count, size, error))
        return false;
    if (count)
        memcpy((char *)found->items + found->count * size, items, count * size);
    found->count += count;
    return true;
}

/* The columns pass through the cells of the first region, if they run along an axis. */
static void choose_axes(const Scene *scene, Pools *pools, Vec corner) {
    Vec up = vec_unit(vec_scale(-1, starting_gravity(scene)));
    pools->up = up = vec_length(up) > 0 ? up : scene_up(scene);
    Vec first = vec_axis(vec_main_axis(up) == 0);
    pools->across[0] = vec_unit(vec_step(first, -vec_dot(first, up), up));
    pools->across[1] = scene->dimensions == 3 ? vec_cross(up, pools->across[0]) : vec(0, 0, 0);
    pools->level_axes = (int)scene->dimensions - 1;
    corner = vec_step(corner, scene->spacing / 2, vec(1, 1, scene->dimensions == 3));
    pools->origin = vec_step(corner, -vec_dot(corner, up), up);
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
        for (int64_t j = first[1]; j <= last[1]; j++)
            if (!numbering_add(&pools->columns, (uint32_t[]){(uint32_t)i, (uint32_t)j, 0}, error))
                return false;
    return true;
}

/* Positive in the water, and no more than the distance to its edge. */
static double wetness(const Survey *survey, Vec point, double reach) {
    double inside = MARGIN * survey->pools->spacing -
                    region_distance(survey->water, survey->regions, point, reach);
    return inside > 0 ? fmin(inside, clearance_within(survey->water, point, reach)) : inside;
}

/* Bisects until a wet and a dry height in the column are within so many spacings. */
static void narrow_down(const Survey *survey, const uint32_t key[3], double *wet, double *dry,
                        double spacings) {
    for (int pass = 0; pass < 64 && fabs(*wet - *dry) > spacings * survey->pools->spacing; pass++) {
        double middle = (*wet + *dry) / 2;
        *(wetness(survey, point_in(survey->pools, key, middle), 1) > 0 ? wet : dry) = middle;
    }
}

/* Its top lies between `wet` and `dry`. It is not at rest if there is air under it. */
static Stretch stretch_of(const Survey *survey, size_t column, double bottom, double wet,
                          double dry) {
    const Pools *pools = survey->pools;
    const uint32_t *key = pools->columns.keys[column];
    double touching = TOUCHING * pools->spacing;
    narrow_down(survey, key, &wet, &dry, ROUGHLY);
    bool open = gap_to_material(survey->water, point_in(pools, key, dry)) > touching;
    if (open)
        narrow_down(survey, key, &wet, &dry, MARGIN);
    bool hangs = gap_to_material(survey->water, point_in(pools, key, bottom)) > 2 * touching;
    return (Stretch){bottom, wet, wet, (uint32_t)column, 0, open, !hangs};
}

static bool scan_column(Survey *survey, size_t column, vsph_error *error) {
    const Pools *pools = survey->pools;
    const uint32_t *key = pools->columns.keys[column];
    double bottom = NAN, height = survey->low - pools->spacing, below = height;
    while (below <= survey->high + pools->spacing) {
        double here = wetness(survey, point_in(pools, key, height), 8);
        if (here > 0 && isnan(bottom)) {
            bottom = height;
            narrow_down(survey, key, &bottom, &below, ROUGHLY);
        } else if (here <= 0 && !isnan(bottom)) {
            Stretch stretch = stretch_of(survey, column, bottom, below, height);
            if (!add_found(survey, &stretch, 1, error))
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

/* m: the distance to the walls from halfway between the interval's column and the one beside it. */
static double gap_between(const Survey *survey, const Stretch *own, const uint32_t beside[3],
                          double height) {
    const Pools *pools = survey->pools;
    Vec here = point_in(pools, pools->columns.keys[own->column], height),
        there = point_in(pools, beside, height);
    return gap_to_material(survey->water, vec_scale(0.5, vec_add(here, there)));
}

/* Heights at which to look along a length: about a spacing apart, and clear of its ends. */
static double sample_height(double bottom, double top, int sample, int samples) {
    return bottom + (top - bottom) * (sample + 0.5) / samples;
}

/* m: the length over which two intervals lie side by side; 0 if a wall parts them all along it. */
static double overlap_of(const Survey *survey, const Stretch *own, const Stretch *other) {
    const Pools *pools = survey->pools;
    double bottom = fmax(own->bottom, other->bottom), top = fmin(own->top, other->top);
    int samples = top > bottom ? (int)ceil((top - bottom) / pools->spacing) : 0;
    for (int sample = 0; sample < samples; sample++)
        if (gap_between(survey, own, pools->columns.keys[other->column],
                        sample_height(bottom, top, sample, samples)) > TOUCHING * pools->spacing)
            return top - bottom;
    return 0;
}

static bool faces_air(const Survey *survey, const Stretch *own, const uint32_t beside[3]) {
    const Pools *pools = survey->pools;
    Stretch *end, *other = stretches_in(pools, beside, &end);
    double top = own->top - TOUCHING * pools->spacing;
    int samples = (int)fmax(ceil((top - own->bottom) / pools->spacing), 0);
    for (int sample = 0; sample < samples; sample++) {
        double height = sample_height(own->bottom, top, sample, samples);
        while (other != end && other->top < height)
            other++;
        Vec point = point_in(pools, beside, height);
        if ((other == end || other->bottom > height) &&
            gap_to_material(survey->water, point) > 2 * TOUCHING * pools->spacing &&
            wetness(survey, point, 1) <= 0 && gap_between(survey, own, beside, height) > 0)
            return true;
    }
    return false;
}

/* Finds whether the interval has air beside it, and its contacts on the upper side of each
 * horizontal axis. */
static bool look_around(Survey *survey, size_t index, vsph_error *error) {
    const Pools *pools = survey->pools;
    Stretch *own = &pools->stretches[index];
    const uint32_t *key = pools->columns.keys[own->column];
    for (int face = 0; face < 2 * pools->level_axes; face++) {
        uint32_t beside[3] = {key[0], key[1], 0};
        beside[face / 2] += face % 2 ? 1 : UINT32_MAX;
        own->at_rest = own->at_rest && !faces_air(survey, own, beside);
        Stretch *end, *other = stretches_in(pools, beside, &end);
        for (; face % 2 && other != end; other++) {
            Contact contact = {{(uint32_t)index, (uint32_t)(other - pools->stretches)},
                               overlap_of(survey, own, other)};
            if (contact.overlap > 0 && !add_found(survey, &contact, 1, error))
                return false;
        }
    }
    return true;
}

static bool visit_part(const Water *water, size_t part, void *context, vsph_error *error) {
    Survey own = *(const Survey *)context;
    own.water = water;
    bool ok = true;
    for (size_t k = part * PART_SIZE; ok && k < (part + 1) * PART_SIZE && k < own.item_count; k++)
        ok = own.visit(&own, k, error);
    own.parts[part] = own.found;
    return ok;
}

/* Visits every item in parallel, and gathers the finds in the items' order. */
static bool visit_all(Survey *survey, vsph_error *error) {
    size_t count = (survey->item_count + PART_SIZE - 1) / PART_SIZE;
    Found *parts = survey->parts = allocate(count, sizeof *parts, error);
    survey->found = (Found){0};
    bool ok = parts && for_each_part(survey->water, count, visit_part, survey, error);
    for (size_t k = 0; parts && k < count; k++) {
        ok = ok && add_found(survey, parts[k].items, parts[k].count, error);
        free(parts[k].items);
    }
    free(parts);
    return ok;
}

static bool find_stretches(Survey survey, vsph_error *error) {
    Pools *pools = survey.pools;
    survey.visit = scan_column;
    survey.item_count = pools->columns.count;
    survey.found_size = sizeof(Stretch);
    pools->first_stretch = allocate(pools->columns.count + 1, sizeof(uint32_t), error);
    bool ok = pools->first_stretch && visit_all(&survey, error);
    pools->stretches = survey.found.items;
    pools->count = survey.found.count;
    for (size_t k = 0; ok && k < pools->count; k++)
        pools->first_stretch[pools->stretches[k].column + 1]++;
    for (uint32_t column = 0; ok && column < pools->columns.count; column++)
        pools->first_stretch[column + 1] += pools->first_stretch[column];
    return ok;
}

bool pools_create(const Water *water, RegionRange regions, Pools *pools, vsph_error *error) {
    *pools = (Pools){.spacing = water->scene->spacing};
    Bounds all = bounds_empty();
    for (size_t k = regions.first; k < regions.end; k++) {
        const Region *region = scene_region(water->scene, k);
        if (region->file)
            continue;
        if (pools->level_axes == 0)
            choose_axes(water->scene, pools, region->shape.bounds.min);
        all = bounds_union(all, region->shape.bounds);
        if (!add_columns(pools, region->shape.bounds, error))
            return false;
    }
    Survey survey = {water, regions, pools, .visit = look_around, .found_size = sizeof(Contact)};
    bounds_project(all, pools->up, &survey.low, &survey.high);
    if (!find_stretches(survey, error))
        return false;
    survey.item_count = pools->count;
    bool ok = visit_all(&survey, error);
    pools->contacts = survey.found.items;
    pools->contact_count = survey.found.count;
    return ok && find_heads(water, pools, error);
}

static bool apply_seed(Water *water, size_t index, vsph_error *error) {
    Vec seed = scene_region(water->scene, index)->seed;
    RegionRange alone = {index, index + 1};
    Seeded *seeded = &water->seeded[index];
    if (!pools_create(water, alone, &seeded->pools, error))
        return false;
    const Stretch *stretch = pools_find(&seeded->pools, seed);
    bool in_region = region_distance(water, alone, seed, 1) <= MARGIN * water->scene->spacing;
    if (!in_region || !stretch || !(clearance(water, seed) >= 0))
        return BAD_INPUT(
            error, "regions.%zu.seed: it lies %s; move it into the water that is wanted", index,
            in_region ? "in a solid, or outside the container" : "outside the region");
    seeded->kept = stretch;
    return true;
}

bool apply_seeds(Water *water, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0; ok && k < water->scene->regions.count; k++)
        ok = !vec_given(scene_region(water->scene, k)->seed) || apply_seed(water, k, error);
    return ok;
}
