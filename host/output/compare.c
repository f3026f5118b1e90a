/* Two runs, particle by particle. */
#include "output/frames/read.h"

#include <stdlib.h>

typedef struct {
    const char *folder;
    Csv frames;
    cJSON *scene;
} Run;

static bool open_run(Run *run, vsph_error *error) {
    run->scene = read_result_json(run->folder, "scene.json", error);
    if (!run->scene)
        return false;
    Path index = path_join(run->folder, "frames.csv");
    if (!path_exists(index.string))
        return BAD_INPUT(error, "%s has no frames; run it with output.formats of vtk or csv",
                         run->folder);
    return csv_read_results(index.string, &run->frames, error);
}

static double frame_time(const Run *run, size_t frame) {
    return csv_value(&run->frames, frame, csv_column(&run->frames, "time"), NAN);
}

static bool is_finite(const FrameParticle *particle) {
    return isfinite(vec_length(particle->position) + vec_length(particle->velocity) +
                    particle->pressure);
}

static Vec vector_at(const cJSON *object, const char *path) {
    Vec vector = {{0}};
    const cJSON *list = json_find(object, path);
    for (int axis = 0; axis < 3 && axis < cJSON_GetArraySize(list); axis++)
        vector.e[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(list, axis));
    return vector;
}

/* m: from the opening's plane, or infinite if the point is not before the opening. */
static double distance_from_opening(const cJSON *opening, Vec point, double spacing) {
    if (json_find(opening, "disc")) {
        Vec offset = vec_sub(point, vector_at(opening, "disc.center"));
        bool is_before = vec_length(offset) < json_number(opening, "disc.radius") + spacing;
        return is_before ? fabs(vec_dot(offset, vec_unit(vector_at(opening, "direction"))))
                         : INFINITY;
    }
    Bounds box = {vector_at(opening, "box.min"), vector_at(opening, "box.max")};
    double distance = 0;
    for (int axis = 0; axis < 3; axis++)
        if (box.min.e[axis] == box.max.e[axis])
            distance += fabs(point.e[axis] - box.min.e[axis]);
    return box_distance(box, point, 3) < spacing ? distance : INFINITY;
}

/* A particle that only one run has may just have crossed an opening in the other. Then it is at
 * least as far from its twin as from that opening. Infinite if it is at none. */
static double distance_from_openings(const cJSON *scene, Vec point) {
    double least = INFINITY;
    for (int outlets = 0; outlets < 2; outlets++) {
        const cJSON *list = json_find(scene, outlets ? "outlets" : "inlets"), *opening;
        cJSON_ArrayForEach (opening, list) {
            least =
                fmin(least, distance_from_opening(opening, point, json_number(scene, "spacing")));
        }
    }
    return least;
}

static bool largest_distance(const Run runs[2], const Frame frames[2], double *distance,
                             vsph_error *error) {
    static const char *const keys[] = {"periodic.x", "periodic.y", "periodic.z"};
    Vec periods;
    for (int axis = 0; axis < 3; axis++) {
        Vec range = vector_at(runs[0].scene, keys[axis]);
        periods.e[axis] = range.e[1] - range.e[0];
    }
    *distance = 0;
    for (size_t at[2] = {0, 0}; at[0] < frames[0].count || at[1] < frames[1].count;) {
        double ids[2];
        Vec places[2] = {{{0}}};
        for (int side = 0; side < 2; side++) {
            ids[side] = INFINITY;
            if (at[side] == frames[side].count)
                continue;
            const FrameParticle *particle = &frames[side].particles[at[side]];
            ids[side] = particle->id;
            places[side] = particle->position;
            if (!is_finite(particle) || !isfinite(particle->id))
                return FAIL(error, VSPH_DIFFERENT, "particle %.0f of %s is NaN or infinite",
                            ids[side], runs[side].folder);
        }
        if (ids[0] != ids[1]) {
            int holder = ids[1] < ids[0];
            double least = distance_from_openings(runs[holder].scene, places[holder]);
            if (least == INFINITY)
                return FAIL(error, VSPH_DIFFERENT, "particle %.0f is missing from %s", ids[holder],
                            runs[!holder].folder);
            *distance = fmax(*distance, least);
            at[holder]++;
            continue;
        }
        Vec gap = vec_sub(places[0], places[1]);
        for (int axis = 0; axis < 3; axis++)
            if (periods.e[axis] > 0)
                gap.e[axis] = remainder(gap.e[axis], periods.e[axis]);
        *distance = fmax(*distance, vec_length(gap));
        at[0]++;
        at[1]++;
    }
    return true;
}

static bool compare_frames(const Run runs[2], const size_t at[2], vsph_difference *difference,
                           vsph_error *error) {
    Frame frames[2] = {{0}};
    difference->time = frame_time(&runs[0], at[0]);
    bool ok = read_frame(runs[0].folder, at[0], 1, &frames[0], error) &&
              read_frame(runs[1].folder, at[1], 1, &frames[1], error) &&
              largest_distance(runs, frames, &difference->distance, error);
    difference->spacings = difference->distance / json_number(runs[0].scene, "spacing");
    free(frames[0].particles);
    free(frames[1].particles);
    return ok || FAIL_IN(error, "at t = %g s", difference->time);
}

static bool compare_runs(const Run runs[2], double tolerance,
                         void (*on_frame)(const vsph_difference *, void *), void *user,
                         vsph_error *error) {
    size_t at[2] = {0, 0};
    vsph_difference worst = {0};
    while (at[0] < runs[0].frames.rows && at[1] < runs[1].frames.rows) {
        double times[] = {frame_time(&runs[0], at[0]), frame_time(&runs[1], at[1])};
        if (!(fabs(times[0] - times[1]) <= 1e-9 * times[0])) {
            at[times[1] < times[0]]++;
            continue;
        }
        vsph_difference difference = {0};
        if (!compare_frames(runs, at, &difference, error))
            return false;
        if (on_frame)
            on_frame(&difference, user);
        if (!(difference.spacings <= worst.spacings))
            worst = difference;
        at[0]++;
        at[1]++;
    }
    if (!(worst.spacings <= tolerance))
        return FAIL(error, VSPH_DIFFERENT,
                    "the runs differ by %.3g spacings at t = %g s, over the tolerance of %g",
                    worst.spacings, worst.time, tolerance);
    return (at[0] > 0 && at[0] == runs[0].frames.rows && at[1] == runs[1].frames.rows) ||
           FAIL(error, VSPH_DIFFERENT, "%s and %s do not end at the same time", runs[0].folder,
                runs[1].folder);
}

vsph_status vsph_compare(const char *folder_a, const char *folder_b, double tolerance,
                         void (*on_frame)(const vsph_difference *difference, void *user),
                         void *user, vsph_error *error) {
    Run runs[] = {{.folder = folder_a}, {.folder = folder_b}};
    bool ok = open_run(&runs[0], error) && open_run(&runs[1], error) &&
              compare_runs(runs, tolerance, on_frame, user, error);
    for (int side = 0; side < 2; side++) {
        csv_free(&runs[side].frames);
        cJSON_Delete(runs[side].scene);
    }
    return status_of(ok, error);
}
