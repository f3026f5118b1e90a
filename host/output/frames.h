/* The files in frames/. */
#pragma once

#include "base/file.h"
#include "base/formats/csv.h"
#include "base/formats/json.h"
#include "output/snapshot.h"
#include "parallel/communicator.h"

#define FRAMES_HEADER "frame,step,time\n" /* of frames.csv */

Path frame_path(const char *folder, const char *stem, size_t frame, const char *extension);

/* From a name such as "frames/walls_000012.vtu". */
size_t frame_number(const char *name);

/* Of one rank's part of a VTK frame. */
Path piece_path(const char *folder, size_t frame, size_t rank);

/* One rank's particles: the whole frame, or with several ranks a piece of it. */
bool write_vtk_frame(const FrameSnapshot *snapshot, const Communicator *comm, const char *folder,
                     vsph_error *error);

/* The file that joins the pieces of a frame with these fields. */
bool write_vtk_index(const Field *fields, size_t field_count, size_t pieces, const char *folder,
                     size_t frame, vsph_error *error);

/* Every rank calls this. */
bool write_csv_frame(const FrameSnapshot *snapshot, Communicator *comm, const char *folder,
                     vsph_error *error);

bool write_walls(const FrameSnapshot *snapshot, const char *folder, vsph_error *error);
bool write_links(const FrameSnapshot *snapshot, const char *folder, vsph_error *error);

/* The sizes of those files. A number in a CSV file has 17 digits, a point, a comma, and often a
 * sign or a leading 0. */
enum { CSV_NUMBER_BYTES = 20 };
double vtk_frame_bytes(const Model *model, double particles);
double csv_frame_bytes(const Model *model, double particles);
double outline_file_bytes(size_t corners, int sides);

typedef struct {
    double id, pressure;
    Vec position, velocity;
    double fluid; /* 0 in a scene of one */
} FrameParticle;

typedef struct {
    FrameParticle *particles; /* in order of id; release with free() */
    size_t count;
} Frame;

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

/* The same, but one that is absent or damaged comes back empty. False if memory runs out. */
bool read_optional_table(const char *folder, const char *name, Csv *table, vsph_error *error);
cJSON *read_result_json(const char *folder, const char *name, vsph_error *error);

/* J: total + dissipated + lost - wall work, in a row of diagnostics.csv. */
double energy_budget(const Csv *diagnostics, size_t row);
