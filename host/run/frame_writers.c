#include "run/frame_writers.h"

#include "run/snapshots.h"
#include "scene/scene.h"
#include "solver/links.h"
#include "solver/observation.h"
#include "solver/particles.h"

/* A further writer is added only if its frame takes under this share of the spare memory. */
static const double MEMORY_SHARE = 0.25;

size_t planned_frames(const Setup *setup) {
    if (setup->scene->output.formats == 0)
        return 0;
    /* One at the step nearest to each multiple of the interval, and one at the end. */
    double between = steps_between(setup, setup->scene->output.interval);
    return (size_t)ceil(fmax((double)setup->plan.steps - 0.5, 0) / between) + 1;
}

static bool store_frame(void *address, vsph_error *error) {
    FrameWriter *writer = address;
    return results_store_frame(writer->results, &writer->snapshot, error) &&
           (writer->packed.share == 0 ||
            pack_frame(writer->scene, &writer->snapshot.particles, &writer->packed, error));
}

static bool finish_writer(FrameWriters *frames, FrameWriter *writer, vsph_error *error) {
    if (!writer->is_busy)
        return true;
    writer->is_busy = false;
    bool ok = task_finish(&writer->task, error);
    if (!ok && (!frames->failed_end || writer->snapshot.number < frames->failed_end))
        frames->failed_end = writer->snapshot.number + 1;
    ok = ok && keep_packed(&frames->packed, &writer->packed, error);
    text_free(&writer->packed.text);
    return ok;
}

bool collect_frames(FrameWriters *frames, bool waits, vsph_error *error) {
    bool ok = true;
    size_t stored = frames->results->frame_count;
    for (FrameWriter *writer = frames->writers; writer < frames->writers + MOST_WRITERS; writer++) {
        if (waits || !writer->task.is_running)
            ok = finish_writer(frames, writer, ok ? error : &(vsph_error){0}) && ok;
        if (writer->is_busy && writer->snapshot.number < stored)
            stored = writer->snapshot.number;
    }
    if (frames->failed_end && frames->failed_end <= stored)
        stored = frames->failed_end - 1;
    return results_list_frames(frames->results, stored, false, ok ? error : &(vsph_error){0}) && ok;
}

/* An idle one that has its memory; else a new one; else the one that has been busy longest. */
static FrameWriter *choose_writer(FrameWriters *frames) {
    const vsph_simulation *simulation = frames->simulation;
    double bytes = (double)frame_row_bytes(&simulation->setup.model) *
                   (double)simulation_row_count(simulation);
    FrameWriter *oldest = frames->writers;
    for (FrameWriter *writer = oldest; writer < frames->writers + MOST_WRITERS; writer++) {
        if (!writer->is_busy) {
            bool is_further = writer != frames->writers && !writer->results;
            return !is_further || bytes < MEMORY_SHARE * spare_memory() ? writer : oldest;
        }
        if (writer->snapshot.number < oldest->snapshot.number)
            oldest = writer;
    }
    return oldest;
}

static bool read_particles(vsph_simulation *simulation, FrameWriter *writer, vsph_error *error) {
    ParticleSnapshot *particles = &writer->snapshot.particles;
    particles->count = simulation_row_count(simulation);
    particles->id_limit = simulation_id_limit(simulation);
    particles->field_count = visible_fields(&simulation->setup.model, particles->fields);
    for (size_t k = 0; k < particles->field_count; k++) {
        Field field = particles->fields[k];
        HostArray *array = &writer->arrays[field];
        if (!host_array_reserve(simulation->backend, array, particles->count * field_bytes(field),
                                error) ||
            !simulation_read_field(simulation, field, is_integer_field(field), array->bytes, error))
            return false;
        particles->arrays[field] = array->bytes;
    }
    return true;
}

/* Plans the share of this frame that the report will show, so that the writer can pack it from
 * memory. The report reads a frame from its file if that plan proves wrong, as when a run is cut
 * short or inlets raise the count, or if the frame is in pieces over several ranks. */
static bool plan_sample(FrameWriters *frames, FrameWriter *writer, vsph_error *error) {
    const vsph_simulation *simulation = frames->simulation;
    const Setup *setup = &simulation->setup;
    writer->packed = (PackedFrame){.number = writer->snapshot.number};
    if (!setup->scene->output.report || is_split(simulation->backend))
        return true;
    if (!frames->scene) {
        frames->scene = resolved_scene(simulation);
        if (!json_is_whole(frames->scene, error))
            return false;
    }
    writer->scene = frames->scene;
    writer->packed.share =
        share_shown(frames->scene, writer->snapshot.number, planned_frames(setup),
                    fmax((double)setup->plan.particles, simulation->ledger.most_particles));
    return true;
}

static bool gather_outlines(const vsph_simulation *simulation, const Results *results,
                            FrameSnapshot *snapshot, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    bool ok = true, wants_walls = results_want_walls(results, snapshot->number);
    for (size_t wall = 0; ok && wants_walls && wall < setup->wall_count; wall++) {
        Placement now = simulation_placement(simulation, wall);
        ok = add_wall_facets(setup, wall, &now, &snapshot->walls, error);
    }
    for (size_t link = 0; ok && comm_is_root(results->comm) && link < setup->model.link_count;
         link++) {
        Vec path[LINK_POINTS];
        simulation_link_path(simulation, link, path);
        ok = outlines_add_path(&snapshot->links, path, LINK_POINTS, link, error);
    }
    return ok;
}

static void free_outlines(FrameWriter *writer) {
    outlines_free(&writer->snapshot.walls);
    outlines_free(&writer->snapshot.links);
}

bool begin_frame(FrameWriters *frames, vsph_error *error) {
    vsph_simulation *simulation = frames->simulation;
    Results *results = frames->results;
    if (!results_want_frames(results))
        return true;
    /* Observing comes first, since it can change this rank's count. */
    if (!simulation_observe(simulation, error) || !collect_frames(frames, false, error))
        return false;
    FrameWriter *writer = choose_writer(frames);
    if (!finish_writer(frames, writer, error))
        return false;
    free_outlines(writer);
    writer->results = results;
    writer->snapshot = (FrameSnapshot){results->frame_count, (int64_t)simulation->ledger.step,
                                       simulation_time(simulation),
                                       .dimensions = simulation->setup.model.dimensions};
    if (!read_particles(simulation, writer, error) ||
        !gather_outlines(simulation, results, &writer->snapshot, error) ||
        !plan_sample(frames, writer, error) ||
        !results_begin_frame(results, &writer->snapshot, error))
        return false;
    writer->is_busy = true;
    task_start(&writer->task, store_frame, writer);
    return true;
}

void frame_writers_free(FrameWriters *frames) {
    for (FrameWriter *writer = frames->writers; writer < frames->writers + MOST_WRITERS; writer++) {
        finish_writer(frames, writer, &(vsph_error){0});
        free_outlines(writer);
        for (Field field = 0; writer->results && field < FIELD_COUNT; field++)
            host_array_release(frames->simulation->backend, &writer->arrays[field]);
    }
    cJSON_Delete(frames->scene);
    packed_frames_free(&frames->packed);
    *frames = (FrameWriters){0};
}
