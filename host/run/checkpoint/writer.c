#include "run/checkpoint/writer.h"

#include "run/checkpoint/restart.h"

#include <string.h>

/* Seconds between checkpoints, unless they are slow. It is the most work that a crash loses. */
static const double USUAL_INTERVAL = 120;

/* The share of a run's time that checkpoints may take, from the start of each until the disk has
 * it. Stepping waits for only a part of that. */
static const double MOST_SHARE = 0.015;

/* Bytes a second, to estimate the cost of a run's first checkpoint. */
static const double USUAL_DISK_RATE = 5e8;

/* The state is held whole only if it takes under this share of the spare memory. */
static const double MEMORY_SHARE = 0.5;

double seconds_between_checkpoints(double cost, double bytes) {
    return fmax(USUAL_INTERVAL, (cost > 0 ? cost : bytes / USUAL_DISK_RATE) / MOST_SHARE);
}

static double state_bytes(const vsph_simulation *simulation) {
    return (double)checkpoint_row_bytes(&simulation->setup.model) * (double)simulation->count;
}

bool is_checkpoint_due(const CheckpointWriter *writer) {
    return comm_is_root(writer->simulation->comm) && !writer->task.is_running &&
           clock_seconds() > writer->saved_at + seconds_between_checkpoints(
                                                    writer->cost, state_bytes(writer->simulation));
}

/* The tables must be on the disk before a checkpoint that counts on them. */
static bool store(void *address, vsph_error *error) {
    CheckpointWriter *writer = address;
    Communicator alone = comm_of(NULL);
    SharedFile file = {0};
    bool ok = results_sync(writer->results, error) &&
              checkpoint_begin(&file, writer->path.string, &alone, writer->header, error);
    for (size_t k = 0; ok && k < writer->array_count; k++)
        ok = shared_write(&file, writer->arrays[k].bytes, writer->array_bytes, error);
    ok = checkpoint_end(&file, ok, error);
    writer->cost = clock_seconds() - writer->saved_at;
    return ok;
}

static void append(void *end, const void *bytes, size_t length) {
    *(char **)end = mempcpy(*(char **)end, bytes, length);
}

/* The root rank gets every rank's particles. */
static bool hold_state(CheckpointWriter *writer, vsph_error *error) {
    vsph_simulation *simulation = writer->simulation;
    Backend *backend = simulation->backend;
    Component components[MOST_COMPONENTS];
    writer->array_count = saved_components(backend->model, components);
    bool is_root = comm_is_root(simulation->comm);
    size_t own_bytes = backend->count * sizeof(double);
    writer->array_bytes = simulation->count * sizeof(double);
    for (size_t k = 0; k < writer->array_count; k++) {
        HostArray *array = &writer->arrays[is_root ? k : 0];
        if (!host_array_reserve(backend, array, is_root ? writer->array_bytes : own_bytes, error) ||
            !backend_read(backend, components[k], array->bytes, error))
            return false;
        char *end = (char *)array->bytes + own_bytes;
        if (is_split(backend) && !comm_stream_to_root(simulation->comm, array->bytes,
                                                      is_root ? 0 : own_bytes, append, &end, error))
            return false;
    }
    return true;
}

/* With no steps to follow, or too little memory, it is written an array at a time as it is read. */
bool begin_checkpoint(CheckpointWriter *writer, cJSON *header, bool is_last, vsph_error *error) {
    vsph_simulation *simulation = writer->simulation;
    Communicator *comm = simulation->comm;
    cJSON_Delete(writer->header);
    writer->header = header;
    writer->saved_at = clock_seconds();
    writer->path = path_join(writer->results->folder, "checkpoint.bin");
    double held = 0;
    for (size_t k = 0; k < MOST_COMPONENTS; k++)
        held += (double)writer->arrays[k].capacity;
    bool at_once = is_last || (comm_is_root(comm) &&
                               state_bytes(simulation) - held > MEMORY_SHARE * spare_memory());
    if (!comm_any(comm, &at_once, error))
        return false;
    if (at_once) {
        bool ok = results_sync(writer->results, error) &&
                  save_simulation(simulation, header, writer->path.string, error);
        writer->cost = clock_seconds() - writer->saved_at;
        return ok;
    }
    if (!describe_simulation(simulation, header, error) || !hold_state(writer, error))
        return false;
    if (comm_is_root(comm))
        task_start(&writer->task, store, writer);
    return true;
}

bool collect_checkpoint(CheckpointWriter *writer, bool waits, vsph_error *error) {
    return (!waits && writer->task.is_running) || task_finish(&writer->task, error);
}

void checkpoint_writer_free(CheckpointWriter *writer) {
    task_finish(&writer->task, &(vsph_error){0});
    for (size_t k = 0; writer->simulation && k < MOST_COMPONENTS; k++)
        host_array_release(writer->simulation->backend, &writer->arrays[k]);
    cJSON_Delete(writer->header);
    *writer = (CheckpointWriter){0};
}
