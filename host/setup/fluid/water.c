#include "setup/fluid/water.h"

bool water_create(const Scene *scene, Water *water, vsph_error *error) {
    *water = (Water){.scene = scene};
    water->near_region =
        arena_allocate(&water->arena, scene->regions.count, sizeof(DistanceCache), error);
    water->seeded = arena_allocate(&water->arena, scene->regions.count, sizeof(Seeded), error);
    return water->near_region && water->seeded &&
           wall_search_create(scene, &water->walls, &water->arena, error);
}

void water_free(Water *water) {
    for (size_t k = 0; water->seeded && k < water->scene->regions.count; k++)
        wet_grid_free(&water->seeded[k].grid);
    arena_free(&water->arena);
}

static bool is_cut_off(const Seeded *seeded, Vec point) {
    const WetInterval *interval = seeded->kept ? nearest_interval(&seeded->grid, point) : NULL;
    return interval && interval->component != seeded->kept->component;
}

double region_distance(const Water *water, RegionRange regions, Vec point, double reach) {
    double distance = INFINITY, spacing = water->scene->spacing;
    for (size_t k = regions.first; k < regions.end; k++) {
        const Region *region = scene_region(water->scene, k);
        if (region->file)
            continue;
        Vec image = nearest_image(water->scene, point, bounds_center(region->shape.bounds));
        double to_region =
            shape_distance(&region->shape, image, reach * spacing, &water->near_region[k]);
        if (to_region < spacing && is_cut_off(&water->seeded[k], image))
            to_region = spacing;
        distance = to_region < distance ? to_region : distance;
    }
    return distance;
}

double clearance_within(const Water *water, Vec point, double reach) {
    return nearest_wall(&water->walls, point, reach * water->scene->spacing, NULL).clearance;
}

double gap_to_material(const Water *water, Vec point) {
    const Scene *scene = water->scene;
    NearestWall nearest = nearest_wall(&water->walls, point, scene->spacing, NULL);
    return nearest.clearance >= 0 || !nearest.wall->container
               ? nearest.clearance
               : nearest_material(&water->walls, point, scene->spacing);
}

bool is_wet(const Water *water, Vec point) {
    return water_distance(water, point, 1) <= MARGIN * water->scene->spacing &&
           clearance(water, point) > 0;
}

double depth_at(const Water *water, Vec point, Vec up) {
    double spacing = water->scene->spacing, inside = 0, outside = 0;
    for (;;) {
        double distance = water_distance(water, vec_step(point, outside, up), 64);
        if (distance > MARGIN * spacing)
            break;
        inside = outside;
        outside += fmax(-distance, 0.7 * spacing);
    }
    while (outside - inside > MARGIN * spacing) {
        double middle = (inside + outside) / 2;
        bool wet = water_distance(water, vec_step(point, middle, up), 1) <= MARGIN * spacing;
        *(wet ? &inside : &outside) = middle;
    }
    return inside;
}
