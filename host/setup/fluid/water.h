/* Where a scene's water is at the start, as distances in metres. */
#pragma once

#include "setup/fluid/components.h"
#include "setup/walls/search.h"

/* Spacings. A point this near to a solid or an earlier region counts as touching it. */
#define TOUCHING 0.25

/* A region with a seed keeps only the connected component that holds the seed. */
typedef struct {
    WetGrid grid;            /* of that region alone */
    const WetInterval *kept; /* the interval that holds the seed; NULL with no seed */
} Seeded;

typedef struct {
    const Scene *scene;
    WallSearch walls;
    DistanceCache *near_region;
    Seeded *seeded; /* one a region */
    Arena arena;
} Water;

typedef struct {
    size_t first, end;
} RegionRange;

/* Free it after a failure too. */
bool water_create(const Scene *scene, Water *water, vsph_error *error);
void water_free(Water *water);

/* Does one part of some work, with a copy of the water that no other thread is using. */
typedef bool WaterJob(const Water *own, size_t part, void *context, vsph_error *error);

/* Does all the parts in parallel. The error is that of the first part that fails. */
bool for_each_part(const Water *water, size_t count, WaterJob *job, void *context,
                   vsph_error *error);

/* The signed distance to those regions, ignoring walls. Exact up to `reach` spacings. */
double region_distance(const Water *water, RegionRange regions, Vec point, double reach);

static inline double water_distance(const Water *water, Vec point, double reach) {
    return region_distance(water, (RegionRange){0, water->scene->regions.count}, point, reach);
}

/* The distance to the walls; negative where water cannot be. It is exact up to `reach` spacings,
 * and a mesh answers sooner the less that is. */
double clearance_within(const Water *water, Vec point, double reach);

/* The same, exact a little past the distance at which particles rest. */
static inline double clearance(const Water *water, Vec point) {
    return clearance_within(water, point, 0.75);
}

/* The distance to the nearest wall's own material, up to a spacing. Unlike the clearance, it is
 * positive outside an open container, where no water is put but nothing holds it back. */
double gap_to_material(const Water *water, Vec point);

bool is_wet(const Water *water, Vec point);

/* How far the regions go on from `point` along `up`, through any solid in the way. */
double depth_at(const Water *water, Vec point, Vec up);

/* The fluid of the first region that holds the point, or if none does the fallback. */
size_t fluid_at(const Water *water, Vec point, size_t fallback);

/* kg/m^2 over `length` from a point in `fluid`. Outside the regions, the last fluid goes on. */
double column_mass(const Water *water, Vec point, Vec up, double length, size_t fluid);
