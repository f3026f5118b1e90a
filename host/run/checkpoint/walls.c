#include "output/migrate/migrate.h"
#include "run/checkpoint/parts.h"
#include "scene/motion/motion.h"
#include "setup/walls/solids.h"
#include "solver/observation.h"

/* Points for each wall. More would catch smaller changes of shape, and lengthen the header. */
enum { POINTS = 16 };

/* Spacings that a wall may have moved. Densities are kept as stored, so such a shift kicks no
 * particle. A larger one could leave some inside the wall. */
static const double MOST_SHIFT = 0.05;

/* A converted compression may exceed twice the largest that the run had stored by this much. With
 * the same walls the two differ only by the half step between them. */
static const double MOST_COMPRESSION_GAIN = 0.05;

/* This leaves out the housings behind openings, which another release may build differently. */
static size_t scene_wall_count(const Setup *setup) {
    return setup->wall_count - setup->scene->housing_count;
}

/* m, up to `reach`. It is 0 inside the solid, since a container's thickness may change. */
static double clearance(const vsph_simulation *simulation, size_t wall, Vec point, double reach) {
    return clamp(simulation_distance(simulation, wall, point, reach), 0, reach);
}

/* Where the water can be: in a container, or around any other wall. */
static Bounds wet_side(const Setup *setup, size_t wall) {
    Bounds bounds = drawn_bounds(setup, wall);
    double margin = setup->units.length + vec_length(bounds_size(bounds)) / 4;
    return scene_wall(setup->scene, wall)->container
               ? bounds
               : bounds_grown(bounds, margin, setup->model.dimensions);
}

void describe_walls(const vsph_simulation *simulation, cJSON *header) {
    /* The multiples of these, less their whole parts, spread evenly over a unit cube. */
    static const double strides[3] = {0.8191725134, 0.6710436067, 0.5497004779};
    const Setup *setup = &simulation->setup;
    cJSON *walls = json_put(header, "wall_distances", cJSON_CreateArray());
    for (size_t wall = 0; wall < scene_wall_count(setup); wall++) {
        Bounds bounds = wet_side(setup, wall);
        Placement now = simulation_placement(simulation, wall);
        double samples[POINTS][4];
        for (int k = 0; k < POINTS; k++) {
            Vec point = {{0}};
            for (int axis = 0; axis < (setup->model.dimensions == 3 ? 3 : 2); axis++)
                point.e[axis] = bounds.min.e[axis] +
                                bounds_size(bounds).e[axis] * fmod((k + 1) * strides[axis], 1);
            point = placed(&now, point);
            vec_store(point, samples[k]);
            samples[k][3] = clearance(simulation, wall, point, vec_length(bounds_size(bounds)));
        }
        cJSON *entry = json_put(walls, NULL, cJSON_CreateObject());
        json_put_numbers(entry, "samples", (const double *)samples, 4 * (size_t)POINTS);
    }
}

/* Always false. The error holds the reason, and this puts it in a message with the remedy. */
static bool refuse_moved_walls(const Checkpoint *checkpoint, vsph_error *error) {
    vsph_error reason = *error;
    return BAD_INPUT(error,
                     "the checkpoint %s cannot be resumed, because its walls would now stand "
                     "elsewhere: %s. Its results still open. Go on with the release that wrote it "
                     "(%.40s), or start again in another folder with %s",
                     checkpoint->path.string, reason.message,
                     json_string(checkpoint->header, "release"), CONTROL(FOLDER));
}

static bool check_distances(const Checkpoint *checkpoint, const vsph_simulation *simulation,
                            size_t wall, const cJSON *entry, vsph_error *error) {
    double samples[POINTS][4], spacing = simulation->setup.units.length, shift = 0;
    if (!checkpoint_numbers(checkpoint, entry, "samples", (double *)samples, 4 * (size_t)POINTS,
                            error))
        return false;
    double reach = vec_length(bounds_size(wet_side(&simulation->setup, wall)));
    for (int k = 0; k < POINTS; k++) {
        double gap = fabs(clearance(simulation, wall, vec_of(samples[k]), reach) - samples[k][3]);
        shift = isnan(gap) ? INFINITY : fmax(shift, gap / spacing);
    }
    return shift <= MOST_SHIFT ||
           BAD_INPUT(error, "walls.%zu has moved by %.2g spacings or more", wall, shift) ||
           refuse_moved_walls(checkpoint, error);
}

/* Formats 1 and 2 hold no distances, so these are the ways in which releases 0.1 and 0.2 are known
 * to have built other walls. */
static bool check_wall_of_0_2(const Checkpoint *checkpoint, vsph_simulation *simulation,
                              size_t index, vsph_error *error) {
    const Wall *wall = scene_wall(simulation->setup.scene, index);
    Vec joined = bounds_size(wall->joined.bounds), drawn = bounds_size(wall->shape.bounds);
    const char *why = NULL;
    if (wall->vessel)
        why = "is an open mesh, which was then a thin sheet and is now a vessel";
    else if (wall->has_separate)
        why = "is one of separate containers, and water was then kept to what they had in common";
    else if (!(joined.e[0] <= drawn.e[0] && joined.e[1] <= drawn.e[1] && joined.e[2] <= drawn.e[2]))
        why = "reaches the ends of a period, and is now joined across them";
    if (!why && wall->path) {
        Wall linear = *wall;
        linear.path = motion_made_linear(wall->path, &simulation->setup.arena, error);
        if (!linear.path)
            return false;
        Bounds then = wall_bounds(&linear, simulation_time(simulation)),
               now = wall_bounds(wall, simulation_time(simulation));
        if (!(fmax(vec_length(vec_sub(now.min, then.min)),
                   vec_length(vec_sub(now.max, then.max))) <=
              MOST_SHIFT * simulation->setup.units.length))
            why = "follows a table, whose rows were then joined by straight lines and are now "
                  "joined by a curve";
    }
    return !why || BAD_INPUT(error, "walls.%zu %s", index, why) ||
           refuse_moved_walls(checkpoint, error);
}

bool check_stored_walls(const Checkpoint *checkpoint, vsph_simulation *simulation,
                        vsph_error *error) {
    const cJSON *walls = json_find(checkpoint->header, "wall_distances"),
                *entry = walls ? walls->child : NULL;
    bool ok = true;
    for (size_t wall = 0; ok && wall < scene_wall_count(&simulation->setup); wall++) {
        if (!is_converted(checkpoint))
            ok = check_distances(checkpoint, simulation, wall, entry, error);
        else if (began_before_0_3(checkpoint))
            ok = check_wall_of_0_2(checkpoint, simulation, wall, error);
        entry = entry ? entry->next : NULL;
    }
    return ok;
}

bool check_converted_densities(const Checkpoint *checkpoint, const vsph_simulation *simulation,
                               vsph_error *error) {
    double now = simulation->last_record[RECORD_MAX_DENSITY] - 1,
           then = json_number(checkpoint->header, "last_record.max_density") - 1;
    return now <= 2 * then + MOST_COMPRESSION_GAIN ||
           BAD_INPUT(error, "they would compress the water beside them by %.0f %%", 100 * now) ||
           refuse_moved_walls(checkpoint, error);
}
