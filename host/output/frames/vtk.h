/* VTK's XML unstructured grids, with raw appended arrays. */
#pragma once

#include "base/file.h"

typedef struct {
    const char *name, *type;
    int components;
} VtkArray;

/* Every `corners` consecutive points make a cell: a vertex, a line or a triangle. After this, write
 * the points (Float64, three components) and then each of `arrays`. */
bool vtk_open(OutputFile *file, const char *path, size_t points, int corners,
              const VtkArray *arrays, size_t count, double time, vsph_error *error);
void vtk_write_array(OutputFile *file, const void *bytes, size_t length);
bool vtk_close(OutputFile *file, vsph_error *error);

/* The size of such a file, if the arrays take so many bytes a point, with the points themselves. */
double vtk_file_bytes(double points, int corners, size_t point_bytes);

/* Writes NAME.pvtu, which joins NAME.0.vtu, NAME.1.vtu and so on into one data set. */
bool vtk_write_pieces(const char *path, size_t pieces, const VtkArray *arrays, size_t count,
                      vsph_error *error);

typedef struct {
    double time;
    int64_t step;
    bool in_pieces;
} VtkMoment;

/* A time series of the files frames/<stem>_000000.vtu and so on, or .pvtu where `pieces` allows. */
bool vtk_write_series(const char *folder, const char *stem, bool pieces, const VtkMoment *moments,
                      size_t count, vsph_error *error);

/* Whether a file that starts so was written by one of those. A series must be given whole. */
bool is_our_vtk(const char *start);

/* An array of a file that vtk_open began, read whole; the points are named "position". */
bool vtk_find(const Text *content, const char *name, const char **bytes, size_t *length);
