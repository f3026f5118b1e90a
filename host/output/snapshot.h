/* What the writers are given: the state at one time, in SI. */
#pragma once

#include "backend/fields.h"
#include "geometry/outlines.h"

/* One rank's particles. With only one rank they are in order of id. */
typedef struct {
    size_t count;
    size_t id_limit; /* every id on every rank is below this */
    Field fields[FIELD_COUNT];
    size_t field_count;
    const void *arrays[FIELD_COUNT]; /* field_bytes a particle; NULL for an absent field */
} ParticleSnapshot;

static inline double snapshot_value(const ParticleSnapshot *particles, Field field, size_t row,
                                    size_t axis) {
    const void *array = particles->arrays[field];
    return is_integer_field(field) ? ((const uint32_t *)array)[row]
                                   : ((const double *)array)[row * field_width(field) + axis];
}

typedef struct {
    size_t number;
    int64_t step;
    double time; /* s */
    int dimensions;
    ParticleSnapshot particles;
    Outlines walls, links; /* empty unless this frame has a file of them */
} FrameSnapshot;

typedef struct {
    const char *name;
    Vec center, velocity; /* of the centre of mass */
    Vec spin;             /* rad/s */
    Matrix rotation;      /* from where it started */
} BodySnapshot;

typedef struct {
    const char *name;
    vsph_passage passage;
} OpeningSnapshot;

typedef struct {
    const char *name;
    vsph_link state;
} LinkSnapshot;

/* One row of each table. */
typedef struct {
    int dimensions;
    vsph_diagnostics diagnostics;
    const char *const *probe_names;
    double *probe_values;
    BodySnapshot *bodies;
    OpeningSnapshot *openings;
    LinkSnapshot *links;
    size_t probe_count, body_count, opening_count, link_count;
    bool has_surface_tension;
} RowSnapshot;
