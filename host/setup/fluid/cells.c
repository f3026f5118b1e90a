#include "setup/fluid/cells.h"

/* Spacings from a wall: where a particle rests, and the least at which one is kept after being
 * moved out towards that. In a narrower gap it would start pressed between two walls. */
static const double RESTING_DISTANCE = 0.5, LEAST_DISTANCE = 0.4;

/* Masses are rounded to this many parts of a cell, so that a whole cell stays exactly whole. */
static const double CELL_PARTS = 1024;

/* The particles that share a row's loss of mass: as many as a kernel reaches. */
enum { SHARING_PARTICLES = 3 };

bool move_off_walls(const Water *water, Vec *point) {
    double spacing = water->scene->spacing, distance = clearance(water, *point);
    if (distance < MARGIN * spacing)
        return false;
    for (int pass = 0; pass < 6 && distance < (RESTING_DISTANCE - MARGIN) * spacing; pass++) {
        Vec slope = {{0}};
        for (int axis = 0; axis < water->scene->dimensions; axis++)
            slope.e[axis] = clearance(water, vec_step(*point, 0.01 * spacing, vec_axis(axis))) -
                            clearance(water, vec_step(*point, -0.01 * spacing, vec_axis(axis)));
        *point = vec_step(*point, RESTING_DISTANCE * spacing - distance, vec_unit(slope));
        distance = clearance(water, *point);
    }
    return distance > LEAST_DISTANCE * spacing;
}

/* The water between a cell's face and the wall that covers the next centre, `step` away: in
 * cells, and negative if the wall cuts into this one. The rows along every axis find the same water
 * at a slope, so each counts for the square of the wall's normal along it. */
static double water_past_face(const Water *water, Vec point, Vec step) {
    const Scene *scene = water->scene;
    double wet = 0, dry = 1, margin = MARGIN * scene->spacing;
    for (int pass = 0; pass < 8; pass++) {
        double middle = (wet + dry) / 2;
        *(clearance(water, vec_step(point, middle, step)) >= margin ? &wet : &dry) = middle;
    }
    double near = clearance(water, vec_step(point, wet, step)), length = vec_length(step);
    double slope = (near - clearance(water, vec_step(point, dry, step))) / (dry - wet);
    double wall = fmin(wet + near / slope, dry), past = wall - 0.5;
    if (past > 0) { /* the regions may end short of the wall */
        double gap = water_distance(water, vec_step(point, wall, step), length / scene->spacing);
        past = fmax(past - fmax(gap, 0) / length, 0);
    }
    return past * pow(fmin(slope / length, 1), 2);
}

/* m: the distance to the region's edge or to an earlier region; positive inside what it fills. */
static double inside_own_region(const Cells *cells, Vec point, double reach) {
    RegionRange own = {cells->region, cells->region + 1}, earlier = {0, cells->region};
    return fmin(-region_distance(cells->water, own, point, reach),
                region_distance(cells->water, earlier, point, reach));
}

static bool has_own_particle(const Cells *cells, Vec point) {
    double spacing = cells->water->scene->spacing;
    return inside_own_region(cells, point, 1) >= MARGIN * spacing &&
           region_distance(cells->water, (RegionRange){0, cells->region}, point, 1) >=
               TOUCHING * spacing;
}

/* As water_past_face, for the region's own edge, which may lie past the next centre. */
static double water_to_edge(const Cells *cells, Vec point, Vec step) {
    double wet = 0, dry = inside_own_region(cells, vec_add(point, step), 1) > 0 ? 1.5 : 1;
    for (int pass = 0; pass < 8; pass++) {
        double middle = (wet + dry) / 2;
        *(inside_own_region(cells, vec_step(point, middle, step), 1) > 0 ? &wet : &dry) = middle;
    }
    double near = inside_own_region(cells, vec_step(point, wet, step), 1);
    double slope = (near - inside_own_region(cells, vec_step(point, dry, step), 1)) / (dry - wet);
    return slope > 0
               ? (fmin(wet + near / slope, dry) - 0.5) * pow(fmin(slope / vec_length(step), 1), 2)
               : 0;
}

/* This particle's share of the water at the end of its row. The last one takes a gain. A loss is
 * shared, because a light particle rattles on the wall. */
static double share_of_row_end(const Cells *cells, Vec point, Vec step, double room, double own) {
    const Water *water = cells->water;
    for (int k = 0; k < SHARING_PARTICLES; k++, point = vec_add(point, step)) {
        if (water_distance(water, point, 1) > 0)
            break;
        Vec next = vec_add(point, step);
        bool at_wall = room < (k + 1.01) * vec_length(step) &&
                       clearance(water, next) < MARGIN * water->scene->spacing;
        if (at_wall || (own < (k + 1.3) * vec_length(step) && !has_own_particle(cells, next))) {
            double past =
                at_wall ? water_past_face(water, point, step) : water_to_edge(cells, point, step);
            return past < 0 ? past / SHARING_PARTICLES : k == 0 ? past : 0;
        }
    }
    return 0;
}

double cells_held(const Cells *cells, Vec point, double room) {
    const Scene *scene = cells->water->scene;
    double held = 1, own = cells->at_rest ? inside_own_region(cells, point, CELLS_REACH) : INFINITY;
    if (fmin(room, own) > (SHARING_PARTICLES + 0.3) * scene->spacing)
        return held;
    for (int axis = 0; axis < scene->dimensions; axis++) {
        Vec step = vec_scale(cells->pitch.e[axis], vec_axis(axis));
        double to_edge =
            spans_period(scene, &scene_region(scene, cells->region)->shape, axis) ? INFINITY : own;
        held *= 1 + share_of_row_end(cells, point, step, room, to_edge) +
                share_of_row_end(cells, point, vec_scale(-1, step), room, to_edge);
    }
    return fmax(round(held * CELL_PARTS), CELL_PARTS / 8) / CELL_PARTS;
}
