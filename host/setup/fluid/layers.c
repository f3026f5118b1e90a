/* Which fluid is where at the start, and what the layers above a point weigh. */
#include "setup/fluid/water.h"

/* Spacings: the shortest step up a column, and the farthest that a region is looked for. */
static const double SHORTEST_STEP = 0.5, REACH = 64;

/* Gives the fluid at the point, and sets `room` to a lower bound on the distance to another. */
static size_t locate(const Water *water, Vec point, size_t fallback, double *room) {
    *room = REACH * water->scene->spacing;
    for (size_t k = 0; k < water->scene->regions.count; k++) {
        double distance = region_distance(water, (RegionRange){k, k + 1}, point, REACH);
        *room = fmin(*room, fabs(distance));
        if (distance <= MARGIN * water->scene->spacing)
            return scene_region(water->scene, k)->fluid_index;
    }
    return fallback;
}

size_t fluid_at(const Water *water, Vec point, size_t fallback) {
    double room;
    return locate(water, point, fallback, &room);
}

double column_mass(const Water *water, Vec point, Vec up, double length, size_t fluid) {
    const Scene *scene = water->scene;
    if (length <= 0)
        return scene_fluid(scene, fluid)->density * length;
    double mass = 0, room;
    locate(water, point, fluid, &room);
    for (double from = 0; from < length;) {
        double same = from, to = fmin(from + fmax(room, SHORTEST_STEP * scene->spacing), length);
        size_t next = locate(water, vec_step(point, to, up), fluid, &room);
        while (next != fluid && to - same > MARGIN * scene->spacing) {
            double middle = (same + to) / 2;
            *(fluid_at(water, vec_step(point, middle, up), fluid) == fluid ? &same : &to) = middle;
        }
        if (next != fluid)
            next = locate(water, vec_step(point, to, up), fluid, &room);
        mass += scene_fluid(scene, fluid)->density * (to - from);
        fluid = next;
        from = to;
    }
    return mass;
}
