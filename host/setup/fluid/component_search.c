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
typedef struct Search {
    const Water *water;
    RegionRange regions;
    WetGrid *grid;
    double low, high; /* m: the heights between which the regions lie */
    bool (*visit)(struct Search *search, size_t item, vsph_error *error);
    size_t item_count, found_size;
    Found found, *parts;
} Search;

static bool add_found(Search *search, const void *items, size_t count, vsph_error *error) {
    Found *found = &search->found;
    size_t size = search->found_size;
    if (!reserve(&found->items, &found->capacity, found->count + count, size, error))
        return false;
    if (count)
        memcpy((char *)found->items + found->count * size, items, count * size);
    found->count += count;
    return true;
}

/* The columns pass through the cells of the first region, if they run along an axis. */
static void choose_axes(const Scene *scene, WetGrid *grid, Vec corner) {
    Vec up = vec_unit(vec_scale(-1, starting_gravity(scene)));
    grid->up = up = vec_length(up) > 0 ? up : scene_up(scene);
    Vec first = vec_axis(vec_main_axis(up) == 0);
    grid->across[0] = vec_unit(vec_step(first, -vec_dot(first, up), up));
    grid->across[1] = scene->dimensions == 3 ? vec_cross(up, grid->across[0]) : vec(0, 0, 0);
    grid->horizontal_axes = (int)scene->dimensions - 1;
    corner = vec_step(corner, scene->spacing / 2, vec(1, 1, scene->dimensions == 3));
    grid->origin = vec_step(corner, -vec_dot(corner, up), up);
}

static bool add_columns(WetGrid *grid, Bounds bounds, vsph_error *error) {
    int64_t first[2] = {0, 0}, last[2] = {0, 0};
    for (int axis = 0; axis < grid->horizontal_axes; axis++) {
        double least, most;
        bounds_project(bounds, grid->across[axis], &least, &most);
        first[axis] = (int64_t)ceil(in_columns(grid, axis, least));
        last[axis] = (int64_t)floor(in_columns(grid, axis, most));
    }
    for (int64_t i = first[0]; i <= last[0]; i++)
        for (int64_t j = first[1]; j <= last[1]; j++)
            if (!numbering_add(&grid->columns, (uint32_t[]){(uint32_t)i, (uint32_t)j, 0}, error))
                return false;
    return true;
}

/* m: positive in the water, and no more than the distance to its edge. */
static double depth_inside(const Search *search, Vec point, double reach) {
    double inside = MARGIN * search->grid->spacing -
                    region_distance(search->water, search->regions, point, reach);
    return inside > 0 ? fmin(inside, clearance_within(search->water, point, reach)) : inside;
}

/* Bisects until a wet and a dry height in the column are within so many spacings. */
static void narrow_down(const Search *search, const uint32_t key[3], double *wet, double *dry,
                        double spacings) {
    for (int pass = 0; pass < 64 && fabs(*wet - *dry) > spacings * search->grid->spacing; pass++) {
        double middle = (*wet + *dry) / 2;
        *(depth_inside(search, point_in(search->grid, key, middle), 1) > 0 ? wet : dry) = middle;
    }
}

/* Its top lies between `wet` and `dry`. It is not at rest if there is air under it. */
static WetInterval interval_of(const Search *search, size_t column, double bottom, double wet,
                               double dry) {
    const WetGrid *grid = search->grid;
    const uint32_t *key = grid->columns.keys[column];
    double touching = TOUCHING * grid->spacing;
    narrow_down(search, key, &wet, &dry, END_TOLERANCE);
    bool open = gap_to_material(search->water, point_in(grid, key, dry)) > touching;
    if (open)
        narrow_down(search, key, &wet, &dry, MARGIN);
    bool hangs = gap_to_material(search->water, point_in(grid, key, bottom)) > 2 * touching;
    return (WetInterval){bottom, wet, wet, (uint32_t)column, 0, open, !hangs};
}

static bool scan_column(Search *search, size_t column, vsph_error *error) {
    const WetGrid *grid = search->grid;
    const uint32_t *key = grid->columns.keys[column];
    double bottom = NAN, height = search->low - grid->spacing, below = height;
    while (below <= search->high + grid->spacing) {
        double here = depth_inside(search, point_in(grid, key, height), 8);
        if (here > 0 && isnan(bottom)) {
            bottom = height;
            narrow_down(search, key, &bottom, &below, END_TOLERANCE);
        } else if (here <= 0 && !isnan(bottom)) {
            WetInterval interval = interval_of(search, column, bottom, below, height);
            if (!add_found(search, &interval, 1, error))
                return false;
            bottom = NAN;
        }
        below = height;
        height += fmax(fabs(here), SHORTEST_STEP * grid->spacing);
        if (height == below) /* so far out that a step is lost in rounding */
            break;
    }
    return true;
}

/* m: the distance to the walls from halfway between the interval's column and the one beside it. */
static double gap_between(const Search *search, const WetInterval *own, const uint32_t beside[3],
                          double height) {
    const WetGrid *grid = search->grid;
    Vec here = point_in(grid, grid->columns.keys[own->column], height),
        there = point_in(grid, beside, height);
    return gap_to_material(search->water, vec_scale(0.5, vec_add(here, there)));
}

/* Heights at which to look along a length: about a spacing apart, and clear of its ends. */
static double sample_height(double bottom, double top, int sample, int samples) {
    return bottom + (top - bottom) * (sample + 0.5) / samples;
}

/* m: the length over which two intervals lie side by side; 0 if a wall parts them all along it. */
static double overlap_of(const Search *search, const WetInterval *own, const WetInterval *other) {
    const WetGrid *grid = search->grid;
    double bottom = fmax(own->bottom, other->bottom), top = fmin(own->top, other->top);
    int samples = top > bottom ? (int)ceil((top - bottom) / grid->spacing) : 0;
    for (int sample = 0; sample < samples; sample++)
        if (gap_between(search, own, grid->columns.keys[other->column],
                        sample_height(bottom, top, sample, samples)) > TOUCHING * grid->spacing)
            return top - bottom;
    return 0;
}

static bool faces_air(const Search *search, const WetInterval *own, const uint32_t beside[3]) {
    const WetGrid *grid = search->grid;
    WetInterval *end, *other = intervals_in(grid, beside, &end);
    double top = own->top - TOUCHING * grid->spacing;
    int samples = (int)fmax(ceil((top - own->bottom) / grid->spacing), 0);
    for (int sample = 0; sample < samples; sample++) {
        double height = sample_height(own->bottom, top, sample, samples);
        while (other != end && other->top < height)
            other++;
        Vec point = point_in(grid, beside, height);
        if ((other == end || other->bottom > height) &&
            gap_to_material(search->water, point) > 2 * TOUCHING * grid->spacing &&
            depth_inside(search, point, 1) <= 0 && gap_between(search, own, beside, height) > 0)
            return true;
    }
    return false;
}

/* Finds whether the interval has air beside it, and its contacts on the upper side of each
 * horizontal axis. */
static bool look_around(Search *search, size_t index, vsph_error *error) {
    const WetGrid *grid = search->grid;
    WetInterval *own = &grid->intervals[index];
    const uint32_t *key = grid->columns.keys[own->column];
    for (int face = 0; face < 2 * grid->horizontal_axes; face++) {
        uint32_t beside[3] = {key[0], key[1], 0};
        beside[face / 2] += face % 2 ? 1 : UINT32_MAX;
        own->at_rest = own->at_rest && !faces_air(search, own, beside);
        WetInterval *end, *other = intervals_in(grid, beside, &end);
        for (; face % 2 && other != end; other++) {
            Contact contact = {{(uint32_t)index, (uint32_t)(other - grid->intervals)},
                               overlap_of(search, own, other)};
            if (contact.overlap > 0 && !add_found(search, &contact, 1, error))
                return false;
        }
    }
    return true;
}

static bool visit_part(const Water *water, size_t part, void *context, vsph_error *error) {
    Search own = *(const Search *)context;
    own.water = water;
    bool ok = true;
    for (size_t k = part * PART_SIZE; ok && k < (part + 1) * PART_SIZE && k < own.item_count; k++)
        ok = own.visit(&own, k, error);
    own.parts[part] = own.found;
    return ok;
}

/* Visits every item in parallel, and gathers the finds in the items' order. */
static bool visit_all(Search *search, vsph_error *error) {
    size_t count = (search->item_count + PART_SIZE - 1) / PART_SIZE;
    Found *parts = search->parts = allocate(count, sizeof *parts, error);
    search->found = (Found){0};
    bool ok = parts && for_each_part(search->water, count, visit_part, search, error);
    for (size_t k = 0; parts && k < count; k++) {
        ok = ok && add_found(search, parts[k].items, parts[k].count, error);
        free(parts[k].items);
    }
    free(parts);
    return ok;
}

static bool find_intervals(Search search, vsph_error *error) {
    WetGrid *grid = search.grid;
    search.visit = scan_column;
    search.item_count = grid->columns.count;
    search.found_size = sizeof(WetInterval);
    grid->first_interval = allocate(grid->columns.count + 1, sizeof(uint32_t), error);
    bool ok = grid->first_interval && visit_all(&search, error);
    grid->intervals = search.found.items;
    grid->count = search.found.count;
    for (size_t k = 0; ok && k < grid->count; k++)
        grid->first_interval[grid->intervals[k].column + 1]++;
    for (uint32_t column = 0; ok && column < grid->columns.count; column++)
        grid->first_interval[column + 1] += grid->first_interval[column];
    return ok;
}

bool find_components(const Water *water, RegionRange regions, WetGrid *grid, vsph_error *error) {
    *grid = (WetGrid){.spacing = water->scene->spacing};
    Bounds all = bounds_empty();
    for (size_t k = regions.first; k < regions.end; k++) {
        const Region *region = scene_region(water->scene, k);
        if (region->file)
            continue;
        if (grid->horizontal_axes == 0)
            choose_axes(water->scene, grid, region->shape.bounds.min);
        all = bounds_union(all, region->shape.bounds);
        if (!add_columns(grid, region->shape.bounds, error))
            return false;
    }
    Search search = {water, regions, grid, .visit = look_around, .found_size = sizeof(Contact)};
    bounds_project(all, grid->up, &search.low, &search.high);
    if (!find_intervals(search, error))
        return false;
    search.item_count = grid->count;
    bool ok = visit_all(&search, error);
    grid->contacts = search.found.items;
    grid->contact_count = search.found.count;
    return ok && find_heads(water, grid, error);
}

static bool apply_seed(Water *water, size_t index, vsph_error *error) {
    Vec seed = scene_region(water->scene, index)->seed;
    RegionRange alone = {index, index + 1};
    Seeded *seeded = &water->seeded[index];
    if (!find_components(water, alone, &seeded->grid, error))
        return false;
    const WetInterval *interval = nearest_interval(&seeded->grid, seed);
    bool in_region = region_distance(water, alone, seed, 1) <= MARGIN * water->scene->spacing;
    if (!in_region || !interval || !(clearance(water, seed) >= 0))
        return BAD_INPUT(
            error, "regions.%zu.seed: it lies %s; move it into the water that is wanted", index,
            in_region ? "in a solid, or outside the container" : "outside the region");
    seeded->kept = interval;
    return true;
}

bool apply_seeds(Water *water, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0; ok && k < water->scene->regions.count; k++)
        ok = !vec_given(scene_region(water->scene, k)->seed) || apply_seed(water, k, error);
    return ok;
}
