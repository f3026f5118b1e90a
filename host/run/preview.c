#include "run/preview.h"

#include "model/link_state.h"
#include "output/summary.h"
#include "report/report.h"
#include "scene/keys/parameters.h"
#include "scene/motion/motion.h"
#include "scene/motion/signal.h"
#include "scene/openings.h"
#include "setup/walls/poses.h"

#include <stdlib.h>

/* Pictures of a scene whose walls move; points in a curve of its motion; and walls with curves. */
enum { PICTURES = 61, CURVE_POINTS = 1000, MOST_CURVES = 24 };

static bool take_particles(const Setup *setup, double share, Frame *frame, vsph_error *error) {
    size_t capacity = 0;
    for (size_t k = 0; k < setup->fluid.held; k++) {
        const FluidParticle *particle = &setup->fluid.particles[k];
        if (!is_sampled(particle->id, share))
            continue;
        if (!reserve(&frame->particles, &capacity, frame->count + 1, sizeof(FrameParticle), error))
            return false;
        const MaterialSpec *fluid = scene_fluid(setup->scene, particle->fluid);
        frame->particles[frame->count++] = (FrameParticle){
            particle->id, bulk_modulus(fluid) * tait_pressure(particle->density / fluid->density),
            particle->position, particle->velocity, particle->fluid};
    }
    return true;
}

static bool take_walls(const Setup *setup, double time, Picture *picture, vsph_error *error) {
    bool ok = true;
    for (size_t wall = 0; ok && wall < setup->wall_count; wall++) {
        Placement now = wall_placement(scene_wall(setup->scene, wall), time);
        ok = add_wall_facets(setup, wall, &now, &picture->walls, error);
    }
    return ok;
}

/* Draws the links with the floating bodies where they start. */
static bool take_links(const Setup *setup, double time, Picture *picture, vsph_error *error) {
    const Model *model = &setup->model;
    Pose *poses = allocate(model->pose_count, sizeof *poses, error);
    bool ok = poses != NULL;
    for (size_t pose_index = 0; ok && pose_index < model->pose_count; pose_index++)
        poses[pose_index] = pose_index < model->body_count
                                ? (Pose){.origin = setup->body_states[pose_index].center}
                                : prescribed_pose(setup, pose_index, time, setup->plan.dt);
    for (size_t k = 0; ok && k < model->link_count; k++) {
        Linkage linkage = linkage_of_poses(poses);
        LinkGeometry geometry = link_geometry(&linkage, &model->links[k]);
        Vec path[LINK_POINTS];
        link_path(&model->links[k], &geometry, &setup->units, path);
        ok = outlines_add_path(&picture->links, path, LINK_POINTS, k, error);
    }
    free(poses);
    return ok;
}

/* Returns the list for its points. */
static cJSON *add_mark(cJSON *marks, const char *name) {
    cJSON *mark = json_put(marks, NULL, cJSON_CreateObject());
    json_put_string(mark, "name", name);
    return json_put(mark, "points", cJSON_CreateArray());
}

/* A probe's mark is a point, the two ends of a line, or the corners of a box. */
static cJSON *probe_marks(const Setup *setup, double time) {
    const Scene *scene = setup->scene;
    cJSON *marks = cJSON_CreateArray();
    for (size_t k = 0; k < setup->probe_count; k++) {
        const ProbePlan *plan = &setup->probes[k];
        const Probe *probe = scene_probe(scene, k);
        if (plan->reading == READ_FORCE || plan->reading == READ_FRONT ||
            plan->reading == READ_CENTROID)
            continue;
        int count = probe->box.present            ? 1 << scene->dimensions
                    : plan->reading == READ_LEVEL ? 2
                                                  : 1;
        double ends[2];
        bounds_project(setup->fluid.bounds, plan->direction, &ends[0], &ends[1]);
        ends[1] += 0.3 * (ends[1] - ends[0]);
        cJSON *list = add_mark(marks, probe->name);
        Placement now = wall_placement(
            plan->wall < 0 ? &(Wall){0} : scene_wall(scene, (size_t)plan->wall), time);
        for (int n = 0; n < count; n++) {
            Vec point = plan->at;
            if (probe->box.present)
                point = bounds_corner((Bounds){probe->box.min, probe->box.max}, n);
            else if (count == 2)
                point = vec_step(point, ends[n] - vec_dot(point, plan->direction), plan->direction);
            json_put_numbers(list, NULL, placed(&now, point).e, 3);
        }
    }
    return marks;
}

/* An opening's mark is the line or the rectangle round it. */
static void add_opening_marks(cJSON *marks, const Scene *scene) {
    for (size_t k = 0; k < opening_count(scene); k++) {
        const OpeningSpec *opening = scene_opening(scene, k);
        cJSON *list = add_mark(marks, opening->name);
        for (int corner = 0; corner < 1 << (scene->dimensions - 1); corner++) {
            Vec point = opening_point(opening, (corner & 1 ? 1 : -1) * opening->half_size[0],
                                      (corner & 2 ? 1 : -1) * opening->half_size[1]);
            json_put_numbers(list, NULL, point.e, 3);
        }
    }
}

static bool add_pictures(Text *data, const Setup *setup, const cJSON *scene, vsph_error *error) {
    bool moves = false, ok = true;
    for (size_t k = 0; k < setup->wall_count; k++)
        moves |= scene_wall(setup->scene, k)->path != NULL;
    size_t count = moves ? PICTURES : 1;
    Animation animation = {scene, .picture_count = count};
    double share = fmin(MOST_SHOWN / fmax((double)setup->fluid.count, 1), 1);
    text_add(data, ",\n\"animation\":{\"frames\":[");
    for (size_t k = 0; ok && k < count; k++) {
        double time = setup->plan.end_time * (double)k / (PICTURES - 1);
        cJSON *marks = probe_marks(setup, time);
        add_opening_marks(marks, setup->scene);
        Picture picture = {.time = time, .has_water = k == 0, .marks = marks};
        ok = json_is_whole(marks, error) &&
             (k > 0 || take_particles(setup, share, &picture.water, error)) &&
             take_walls(setup, time, &picture, error) && take_links(setup, time, &picture, error) &&
             add_picture(data, &animation, &picture, error);
        picture_free(&picture);
        cJSON_Delete(marks);
    }
    text_format(data, "],\"share\":%.4g}", share);
    animation_free(&animation);
    return ok;
}

typedef enum { SHOW_SHIFT, SHOW_SPEED, SHOW_ACCELERATION } Shown;

static double shown_value(const Setup *setup, const Wall *wall, Shown shown, int axis,
                          double time) {
    return shown == SHOW_SHIFT ? motion_at(wall->path, time).shift.e[axis]
           : shown == SHOW_SPEED
               ? surface_speed(wall,
                               motion_rate(wall->path, time, setup->plan.end_time / CURVE_POINTS))
               : signal_value(&setup->scene->added_acceleration[axis], time);
}

/* Adds a curve against time, unless it is zero throughout. */
static void put_curve(cJSON *curves, const Setup *setup, const Wall *wall, Shown shown, int axis) {
    double points[CURVE_POINTS][2];
    bool any = false;
    for (int k = 0; k < CURVE_POINTS; k++) {
        points[k][0] = setup->plan.end_time * k / (CURVE_POINTS - 1);
        points[k][1] = shown_value(setup, wall, shown, axis, points[k][0]);
        any |= points[k][1] != 0;
    }
    if (!any || cJSON_GetArraySize(curves) >= MOST_CURVES)
        return;
    char label[128];
    snprintf(label, sizeof label, "%.100s %s", wall ? wall->name : "along",
             shown == SHOW_SPEED ? "" : (char[]){"xyz"[axis], 0});
    cJSON *curve = json_put(curves, NULL, cJSON_CreateObject());
    json_put_string(curve, "label", label);
    json_put_numbers(curve, "points", (const double *)points, 2 * (size_t)CURVE_POINTS);
}

static cJSON *describe_plan(const Setup *setup, const Notices *notices) {
    cJSON *plan = cJSON_CreateObject();
    json_put_number(plan, "particles", (double)setup->plan.particles);
    json_put_number(plan, "steps", (double)setup->plan.steps);
    json_put_number(plan, "end_time", setup->plan.end_time);
    json_put_number(plan, "memory", (double)setup->plan.memory);
    put_notices(plan, notices);
    cJSON *shifts = json_put(plan, "shifts", cJSON_CreateArray()),
          *speeds = json_put(plan, "speeds", cJSON_CreateArray());
    cJSON *accelerations = json_put(plan, "accelerations", cJSON_CreateArray());
    for (size_t k = 0; k < setup->wall_count; k++) {
        const Wall *wall = scene_wall(setup->scene, k);
        for (int axis = 0; wall->path && axis < 3; axis++)
            put_curve(shifts, setup, wall, SHOW_SHIFT, axis);
        if (wall->path)
            put_curve(speeds, setup, wall, SHOW_SPEED, 0);
    }
    for (int axis = 0; setup->scene->added_acceleration && axis < 3; axis++)
        put_curve(accelerations, setup, NULL, SHOW_ACCELERATION, axis);
    return plan;
}

bool write_preview(const Setup *setup, const Notices *notices, const char *path,
                   vsph_error *error) {
    cJSON *scene = scene_to_json(setup->scene), *plan = describe_plan(setup, notices);
    Text data = {0};
    text_add(&data, "\"scene\":");
    json_print(&data, scene, -1);
    text_add(&data, ",\n\"plan\":");
    json_print(&data, plan, -1);
    bool ok = json_is_whole(scene, error) && json_is_whole(plan, error) &&
              add_pictures(&data, setup, scene, error) && write_page(path, &data, error);
    text_free(&data);
    cJSON_Delete(scene);
    cJSON_Delete(plan);
    return ok;
}
