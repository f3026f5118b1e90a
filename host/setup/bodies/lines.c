/* The sea bed under each mooring line, and the forces in lines and springs at the start. */
#include "model/link_state.h"
#include "setup/bodies/bodies.h"
#include "setup/walls/search.h"

/* Spacings. A point is in a solid if it is deeper than BURIED, so one on the surface is not. A
 * floor that differs from the bed by UNEVEN gets a notice. */
static const double BURIED = 1e-3, UNEVEN = 2;

/* A line that starts with this strain was probably given too short a length. */
static const double GREAT_STRAIN = 0.1;

/* The search for a floor: its longest step in spacings, its most steps, and its bisections. */
enum { LONGEST_LOOK = 16, MOST_LOOKS = 100000, HALVINGS = 50 };

static bool is_ground(const Wall *wall, const void *context) {
    (void)context;
    return !wall->floating.present;
}

static double clearance_at(const Scene *scene, Vec point, const WallSearch *walls) {
    return nearest_wall(walls, point, LONGEST_LOOK * scene->spacing, &(WallFilter){is_ground, NULL})
               .clearance +
           BURIED * scene->spacing;
}

/* The height of the first solid within `most` metres under the point. NaN if there is none, or if
 * the point is itself in a solid. */
static double floor_under(const Scene *scene, Vec point, double most, const WallSearch *walls) {
    Vec up = scene_up(scene);
    double clear = 0, depth = 0, clearance;
    for (int look = 0; (clearance = clearance_at(scene, vec_step(point, -depth, up), walls)) >= 0;
         look++) {
        if (depth > most || look == MOST_LOOKS)
            return NAN;
        clear = depth;
        depth += clamp(clearance, scene->spacing / 4, LONGEST_LOOK * scene->spacing);
    }
    if (depth == 0)
        return NAN;
    for (int k = 0; k < HALVINGS; k++) {
        double middle = (clear + depth) / 2;
        *(clearance_at(scene, vec_step(point, -middle, up), walls) < 0 ? &depth : &clear) = middle;
    }
    return vec_dot(point, up) - fmax(depth - BURIED * scene->spacing, 0);
}

/* The bed is the lower of the floors under the two ends. An anchor in a solid has no floor. */
static void find_bed(const Scene *scene, size_t index, const vsph_options *options,
                     const WallSearch *walls) {
    LinkSpec *link = scene_link(scene, index);
    Vec up = scene_up(scene);
    double lowest = fmin(vec_dot(link->at, up), vec_dot(link->anchor, up));
    double under_body = floor_under(scene, link->at, link->length, walls);
    bool is_outside = clearance_at(scene, link->anchor, walls) < 0;
    double under_anchor = is_outside ? fmin(under_body, lowest)
                                     : floor_under(scene, link->anchor, link->length, walls);
    link->bed = fmin(under_anchor, under_body);
    if (isnan(link->bed))
        return;
    bool is_doubtful = is_outside ? !(fabs(under_body - lowest) < UNEVEN * scene->spacing)
                                  : fabs(under_body - under_anchor) > UNEVEN * scene->spacing;
    link->bed = fmin(link->bed, lowest);
    if (is_doubtful)
        notify(options,
               "links.%zu: \"%s\" is taken to lie on a level bed at a height of %g m, but %s. Set "
               "its bed, or for none a bed far below",
               index, link->name, link->bed,
               is_outside ? "its anchor is outside the water's room"
                          : "the floors under its two ends differ");
}

static Line starting_line(const Scene *scene, const LinkSpec *link) {
    Vec up = scene_up(scene), span = vec_sub(link->at, link->anchor);
    return (Line){
        link->length,      link->axial_stiffness,
        link->wet_weight,  vec_length(vec_cross(span, up)),
        vec_dot(span, up), isnan(link->bed) ? INFINITY : vec_dot(link->anchor, up) - link->bed};
}

double starting_force(const Scene *scene, const LinkSpec *link) {
    if (link->type == SPRING && !isnan(link->stiffness))
        return link->stiffness * fabs(vec_length(vec_sub(link->at, link->anchor)) - link->length);
    if (link->type != LINE)
        return 0;
    Line line = starting_line(scene, link);
    Catenary catenary = hang_line(&line);
    return hypot(catenary.horizontal, fmax(catenary.down[0], catenary.down[1]));
}

static bool resolve_line(const Scene *scene, size_t index, const vsph_options *options,
                         const WallSearch *walls, vsph_error *error) {
    const LinkSpec *link = scene_link(scene, index);
    if (isnan(link->bed) && link->wet_weight > 0)
        find_bed(scene, index, options, walls);
    Line line = starting_line(scene, link);
    if (fmin(line.clearance, line.clearance + line.rise) < -BURIED * scene->spacing)
        return BAD_INPUT(error, "links.%zu.bed: at %g m it is above an end of the line; lower it",
                         index, link->bed);
    double strain = hypot(line.across, line.rise) / line.length - 1;
    if (strain > GREAT_STRAIN)
        notify(options,
               "links.%zu.length: \"%s\" starts stretched by %.3g %%, and pulls with %.3g N; check "
               "its length",
               index, link->name, 100 * strain, starting_force(scene, link));
    return true;
}

bool resolve_lines(Setup *setup, const vsph_options *options, vsph_error *error) {
    const Scene *scene = setup->scene;
    WallSearch walls;
    bool ok = wall_search_create(scene, &walls, &setup->arena, error);
    for (size_t k = 0; ok && k < scene->links.count; k++)
        ok = scene_link(scene, k)->type != LINE || resolve_line(scene, k, options, &walls, error);
    return ok;
}
