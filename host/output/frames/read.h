/* The names of the files in frames/, and reading results back for comparisons and reports. */
#pragma once

#include "base/file.h"
#include "base/formats/csv.h"
#include "base/formats/json.h"
#include "output/snapshot.h"

Path frame_path(const char *folder, const char *stem, size_t frame, const char *extension);

/* From a name such as "frames/walls_000012.vtu". */
size_t frame_number(const char *name);

/* Of one rank's part of a VTK frame. */
Path piece_path(const char *folder, size_t frame, size_t rank);

/* `kind` is "wall" or "link". */
Path outlines_path(const char *folder, const char *kind, size_t frame);

typedef struct {
    double id, pressure;
    Vec position, velocity;
    double fluid; /* 0 in a scene of one */
} FrameParticle;

typedef struct {
    FrameParticle *particles; /* in order of id; release with free() */
    size_t count;
} Frame;

/* For qsort and bsearch, over items that start with an id as a double. */
int compare_ids(const void *a, const void *b);

/* Keeps a fixed `share` of the particles. */
bool read_frame(const char *folder, size_t index, double share, Frame *frame, vsph_error *error);

/* The same from a snapshot, before it is stored. */
bool sample_frame(const ParticleSnapshot *particles, double share, Frame *frame, vsph_error *error);

/* Those of each "wall" or each "link"; none if the frame has no such file. Results from before
 * release 0.8 give every corner the owner UNKNOWN_OWNER. */
#define UNKNOWN_OWNER UINT32_MAX
bool read_outlines(const char *folder, const char *kind, size_t index, Outlines *outlines,
                   vsph_error *error);

/* A CSV file of a run's folder. */
bool read_result_table(const char *folder, const char *name, Csv *table, vsph_error *error);

/* True if the failure was a bad file, which the caller may ignore. Any other is put in `error`. */
bool is_files_fault(const vsph_error *failure, vsph_error *error);

/* As read_result_table, but one that is absent or damaged comes back empty. False if memory runs
 * out. */
bool read_optional_table(const char *folder, const char *name, Csv *table, vsph_error *error);
cJSON *read_result_json(const char *folder, const char *name, vsph_error *error);

/* J: total + dissipated + lost - wall work, in a row of diagnostics.csv. */
double energy_budget(const Csv *diagnostics, size_t row);
