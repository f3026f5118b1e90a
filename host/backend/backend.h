/* What the solver asks of a device. Everything is in the model's reduced units. Over several ranks,
 * a backend holds one rank's particles, and its totals, samples and gauges are of those alone. */
#pragma once

#include "backend/fields.h"
#include "parallel/partition.h"

/* Devices on one machine. Any past these are not listed. */
enum { MOST_DEVICES = 64 };

typedef struct Backend Backend;

/* What depends on the time alone, with a row for each step's evaluation. */
typedef struct {
    Pose *poses;      /* one for each pose index; those of floating bodies are not read */
    double *forcings; /* forcing_size numbers */
} Schedule;

typedef struct {
    Stepping stepping;
    int steps; /* at most MOST_STEPS */
    Schedule schedule;
    const double *last_record; /* of the step before these */
    /* Results. A step that fails leaves a record, and every field as it was before it. If no step
     * is done, the momenta are therefore still those of `previous_dt`. */
    double *records;
    int done, outcome, evaluations;
} Batch;

/* Loops over fewer of the particles' values than this are not worth sharing among threads. */
enum { PARALLEL_VALUES = 1 << 15 };

/* An array with a row for each particle, in the form that a file or a caller takes. */
typedef struct {
    Component first;      /* of the first column */
    size_t columns, rows; /* columns past the scene's axes hold 0 */
    bool is_by_id;        /* as `order_rows` last left them; or else all, in the backend's order */
    bool is_in_si;        /* by `conversion`; or else in reduced units */
    bool as_integers;     /* of 32 bits, for a field of that type; or else doubles */
    Conversion conversion;
} ArrayLayout;

static inline size_t array_bytes(const ArrayLayout *layout) {
    return layout->rows *
           (layout->as_integers ? sizeof(uint32_t) : layout->columns * sizeof(double));
}

/* The host's memory for such an array. It is pinned where the device allows, which makes a copy
 * from a card several times as fast. It starts as {0}, and any thread may read it. */
typedef struct {
    void *bytes;
    size_t capacity;
    void *pinned; /* the backend's handle; NULL for plain memory */
} HostArray;

typedef struct {
    double bytes;
    double load; /* the share of what the device can hold; 0 for the reference */
    bool is_on_host;
} MemoryUse;

/* This rank's part in one insertion and removal of buffer particles. */
typedef struct {
    const Insertion *insertions;
    size_t insertion_count;
    size_t made, spent; /* particles to insert; those to remove, as `measure_buffers` counted */
    uint32_t first_id;
} BufferUpdate;

typedef struct {
    /* Makes room for `extra` particles after those held. Write them, and then `load`. */
    bool (*grow)(Backend *backend, size_t extra, vsph_error *error);

    /* One value a particle, in the backend's order. Loading, stepping and observing may change that
     * order, and over several ranks the count too. Writing begins at particle `first`. */
    bool (*write_component)(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error);

    /* Puts the `rows` particles that are in no opening's buffer in order of id, for the arrays that
     * are read before the next change. Their places in the backend go to `places`, unless NULL. */
    bool (*order_rows)(Backend *backend, size_t rows, size_t id_limit, uint32_t *places,
                       vsph_error *error);

    /* All but the stored fields need `observe` first. */
    bool (*read_array)(Backend *backend, const ArrayLayout *layout, void *array, vsph_error *error);

    /* Both are NULL for a backend on the host. `pin` gives the array its capacity in pinned memory,
     * or leaves it with none. */
    void (*pin)(Backend *backend, HostArray *array);
    void (*unpin)(Backend *backend, HostArray *array);

    bool (*write_bodies)(Backend *backend, const BodyState *states, vsph_error *error);
    bool (*read_bodies)(Backend *backend, BodyState *states, vsph_error *error);

    /* Prepares a state that was just written, whose momenta are those of steps of `dt`. */
    bool (*load)(Backend *backend, double dt, vsph_error *error);

    /* Evaluates a new state as a batch of one step of no length. Before it, the density offsets
     * hold the excess densities wanted. */
    bool (*start)(Backend *backend, Batch *batch, vsph_error *error);
    bool (*advance)(Backend *backend, Batch *batch, vsph_error *error);

    /* Brings densities up to the present, as `sample` and the derived fields need. The totals are
     * of the particles in the scene; they may be NULL. */
    bool (*observe)(Backend *backend, Schedule now, Totals *totals, vsph_error *error);
    bool (*sample)(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error);

    bool (*measure_zone)(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error);

    /* After `observe`. NULL for the reference. */
    bool (*count_pairs)(Backend *backend, vsph_pair_counts *pairs, vsph_error *error);

    /* Removes the particles that `observe` has just counted as escaped, and evens out the ranks. */
    bool (*remove_escaped)(Backend *backend, size_t escaped, vsph_error *error);

    bool (*write_buffer_columns)(Backend *backend, const BufferColumn *columns, vsph_error *error);

    /* ---- Only for a model with openings ---- */

    /* SAMPLING_SIZE numbers a buffer column. The densities among them need `observe` first. */
    bool (*sample_buffer_columns)(Backend *backend, double *sampling, vsph_error *error);

    /* One for each opening. Their energies need `observe` first. */
    bool (*measure_buffers)(Backend *backend, BufferTotals *totals, vsph_error *error);

    /* After `observe`: removes the spent particles and makes the new ones. The rest keep their
     * densities, which are then up to date. */
    bool (*update_buffers)(Backend *backend, const BufferUpdate *update, Schedule now,
                           vsph_error *error);

    /* What holding `count` particles would take. */
    MemoryUse (*memory_for)(const Backend *backend, size_t count);

    void (*destroy)(Backend *backend);
} BackendTable;

enum {
    STAGE_SORT,
    STAGE_LISTS,
    STAGE_ADVANCE,
    STAGE_DENSITY,
    STAGE_FORCE,
    STAGE_FINISH,
    STAGE_DECIDE,
    STAGE_OBSERVE
};

struct Backend {
    const BackendTable *table;
    const Model *model;
    vsph_device device;
    vsph_precision precision;
    Partition *partition;
    size_t count, most_ghosts; /* particles */
    int layout;                /* of what crosses between ranks, which need theirs to be equal */
    /* While this is set, `observe` makes do with the neighbour lists of the last step. New ones
     * would reorder the particles, and so change the rounding of the steps that follow. */
    bool keeps_lists;
    double stage_seconds[VSPH_STAGES];
    /* Whether this device and build of the kernels has agreed with the reference. It is shared by
     * every backend of the process that uses them, and is NULL for the reference itself. */
    _Atomic bool *verified;
};

/* Any field, in reduced units. All but the stored ones need `observe` first. */
bool backend_read(Backend *backend, Component component, double *values, vsph_error *error);

/* Makes room for `bytes`, which loses its contents. Release it before the backend is destroyed. */
bool host_array_reserve(Backend *backend, HostArray *array, size_t bytes, vsph_error *error);
void host_array_release(Backend *backend, HostArray *array);

/* Fills `values` with one component of `count` particles. */
typedef struct {
    bool (*fill)(const void *source, Component component, size_t count, double *values,
                 vsph_error *error);
    const void *source;
} ParticleSource;

/* Adds `count` particles, with every stored field. Call `load` next. */
bool backend_append(Backend *backend, size_t count, ParticleSource particles, vsph_error *error);

/* `backend` may be NULL. */
void backend_destroy(Backend *backend);

/* The capacity to allocate for `count` particles. A count that has grown once will grow again, so
 * it then gets a sixteenth more; a larger share would copy less often, and waste more memory. */
static inline size_t with_spare_room(size_t count, size_t old_capacity) {
    return old_capacity ? count + count / 16 : count;
}

static inline bool is_split(const Backend *backend) {
    return backend->partition->comm->size > 1;
}
