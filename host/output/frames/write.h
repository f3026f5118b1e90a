/* Writing the files in frames/. */
#pragma once

#include "base/file.h"
#include "output/snapshot.h"
#include "parallel/communicator.h"

/* One rank's particles: the whole frame, or with several ranks a piece of it. */
bool write_vtk_frame(const FrameSnapshot *snapshot, const Communicator *comm, const char *folder,
                     vsph_error *error);

/* The file that joins the pieces of a frame with these fields. */
bool write_vtk_index(const Field *fields, size_t field_count, size_t pieces, const char *folder,
                     size_t frame, vsph_error *error);

/* Every rank calls this. */
bool write_csv_frame(const FrameSnapshot *snapshot, Communicator *comm, const char *folder,
                     vsph_error *error);

/* The snapshot's outlines of each "wall" or each "link", as cells of `sides` corners. */
bool write_outlines(const FrameSnapshot *snapshot, const char *kind, const Outlines *outlines,
                    int sides, const char *folder, vsph_error *error);

/* The sizes of those files. A number in a CSV file has 17 digits, a point, a comma, and often a
 * sign or a leading 0. */
enum { CSV_NUMBER_BYTES = 20 };
double vtk_frame_bytes(const Model *model, double particles);
double csv_frame_bytes(const Model *model, double particles);
double outline_file_bytes(size_t corners, int sides);
