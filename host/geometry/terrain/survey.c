#include "geometry/terrain/survey.h"

#include "base/file.h"
#include "base/formats/csv.h"
#include "base/text.h"
#include "geometry/mesh/mesh_read.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool refuse_size(double count, vsph_error *error) {
    return BAD_INPUT(error, "its %.0f points are over the limit of %d; crop it or thin it", count,
                     SURVEY_POINT_LIMIT);
}

static bool add_point(Survey *survey, Vec point, vsph_error *error) {
    if (!reserve(&survey->points, &survey->capacity, survey->count + 1, sizeof point, error))
        return false;
    survey->points[survey->count++] = point;
    return true;
}

/* What map programs write for a height that they do not have. */
static bool marks_no_data(double height) {
    return height == -9999 || height == -32767 || height == -32768 || height == -99999 ||
           !(fabs(height) < 1e30);
}

typedef struct {
    size_t lines;    /* that are not blank */
    double sides[2]; /* of a grid, in cells, once its header has given them */
} Tally;

static bool count_points(char *line, void *user, vsph_error *error) {
    Tally *tally = user;
    line += strspn(line, " \t;");
    tally->lines += *line != '\0';
    size_t length = tally->lines <= CSV_TITLE_LIMIT ? strcspn(line, " \t;") : 0;
    for (int side = 0; length && side < 2; side++)
        if (is_among_words(line, length, side ? "nrows" : "ncols"))
            tally->sides[side] = parse_number(line + length + strspn(line + length, " \t;"), NULL);
    return !(tally->sides[0] * tally->sides[1] > SURVEY_POINT_LIMIT ||
             tally->lines > SURVEY_POINT_LIMIT + CSV_TITLE_LIMIT) ||
           BAD_INPUT(error, "its points are over the limit of %d; crop it or thin it",
                     SURVEY_POINT_LIMIT);
}

bool check_survey_size(const char *path, vsph_error *error) {
    size_t least = 2 * (size_t)SURVEY_POINT_LIMIT; /* bytes: a digit and a blank for each point */
    return scan_lines(path, least, MESH_SIZE_LIMIT, count_points, &(Tally){0}, error) ||
           FAIL_IN(error, "%s", path);
}

/* ---- Tables of points ---- */

#define HEIGHTS "h elevation elev height level altitude alt"
static const CsvColumn POINT[] = {{"x", QUANTITY_LENGTH, "e east easting"},
                                  {"y", QUANTITY_LENGTH, "n north northing"},
                                  {"z", QUANTITY_LENGTH, HEIGHTS},
                                  {0}};
static const CsvColumn PROFILE[] = {
    {"x", QUANTITY_LENGTH, "distance station chainage"}, {"y", QUANTITY_LENGTH, "z " HEIGHTS}, {0}};

/* Refuses a table whose last line of text above the numbers names latitude, longitude or depth. */
static bool check_headings(const char *source, vsph_error *error) {
    const char *headings = "";
    for (const char *line = source; *line && !strchr("+-.0123456789", line[strspn(line, " \t\"")]);
         line += *line == '\n') {
        headings = line;
        line += strcspn(line, "\n");
    }
    for (const char *word = headings; *word && *word != '\n'; word++) {
        size_t length = 0;
        while (isalpha((unsigned char)word[length]))
            length++;
        if (is_among_words(word, length, "lat latitude lon longitude"))
            return BAD_INPUT(error,
                             "it is in degrees of latitude and longitude; project it to metres");
        if (is_among_words(word, length, "depth"))
            return BAD_INPUT(error, "a depth may be counted down or up; name that column z, and if "
                                    "it is counted down, set \"scale\": [1, 1, -1]");
        word += length ? length - 1 : 0;
    }
    return true;
}

static bool parse_points(char *source, int columns, const char *const *named, Survey *survey,
                         vsph_error *error) {
    size_t lines = 0;
    for (const char *end = source; (end = strchr(end, '\n')); end++)
        lines += end[1] != '\n' && end[1];
    if (lines > SURVEY_POINT_LIMIT + CSV_TITLE_LIMIT)
        return refuse_size((double)lines, error);
    const char *order[] = {"x", "y", columns == 3 ? "z" : NULL, NULL};
    CsvLayout layout = {columns == 3 ? POINT : PROFILE, named ? named : order,
                        .requires_known_header = !named};
    Csv csv = {0};
    bool ok = (named || check_headings(source, error)) && csv_parse(source, &layout, &csv, error);
    for (int axis = 0; ok && axis < columns; axis++)
        if (csv_column(&csv, order[axis]) < 0)
            ok = BAD_INPUT(error, "column %s is missing; name it in the header or in \"columns\"",
                           order[axis]);
    survey->names_level_unit = ok && csv.factors[csv_column(&csv, "x")] > 0;
    survey->names_height_unit = ok && csv.factors[csv_column(&csv, order[columns - 1])] > 0;
    for (size_t row = 0; ok && row < csv.rows; row++) {
        Vec point = {{0}};
        for (int axis = 0; axis < columns; axis++)
            point.e[axis] = csv_value(&csv, row, csv_column(&csv, order[axis]), 0);
        bool missing = marks_no_data(point.e[columns - 1]);
        survey->missing += missing;
        ok = missing || add_point(survey, point, error);
    }
    csv_free(&csv);
    return ok;
}

/* ---- ESRI grids ---- */

enum { COLUMNS, ROWS, X_CORNER, Y_CORNER, X_CENTER, Y_CENTER, CELL, CELL_X, CELL_Y, NO_DATA, KEYS };
static const char *const KEY_NAMES[KEYS] = {"ncols",
                                            "nrows",
                                            "xllcorner",
                                            "yllcorner",
                                            "xllcenter xllcentre",
                                            "yllcenter yllcentre",
                                            "cellsize",
                                            "dx",
                                            "dy",
                                            "nodata_value nodata"};

/* Cells that were kept as 32-bit floats, and printed to seven digits or more, miss the header's
 * NODATA_value by less than this share. */
static const double FLOAT_ROUNDING = 1e-6;

static const char BLANKS[] = " \t\n;";

typedef struct {
    char *at;
    size_t line;
} Cursor;

/* Moves to the next word, and gives its length. */
static size_t next_word(Cursor *cursor) {
    for (; *cursor->at && strchr(BLANKS, *cursor->at); cursor->at++)
        cursor->line += *cursor->at == '\n';
    return strcspn(cursor->at, BLANKS);
}

/* The header key that the next word names, or KEYS if it names none. */
static int next_key(Cursor *cursor) {
    size_t length = next_word(cursor);
    int key = 0;
    while (key < KEYS && !is_among_words(cursor->at, length, KEY_NAMES[key]))
        key++;
    return key;
}

static bool take_number(Cursor *cursor, double *value, vsph_error *error) {
    size_t length = next_word(cursor);
    char *comma = memchr(cursor->at, ',', length), *end;
    if (comma)
        *comma = '.';
    *value = parse_number(cursor->at, &end);
    if (comma)
        *comma = ',';
    if (length == 0 || end != cursor->at + length)
        return BAD_INPUT(
            error, "line %zu: expected a number, with blanks before the next, but got \"%.*s\"",
            cursor->line, (int)(length < 40 ? length : 40), cursor->at);
    cursor->at = end;
    return true;
}

static bool read_grid_header(Cursor *cursor, double header[KEYS], vsph_error *error) {
    for (int key = 0; key < KEYS; key++)
        header[key] = NAN;
    for (int key; (key = next_key(cursor)) < KEYS;) {
        cursor->at += next_word(cursor);
        if (!take_number(cursor, &header[key], error))
            return false;
    }
    for (int axis = 0; axis < 2; axis++) {
        double count = header[COLUMNS + axis], *cell = &header[CELL_X + axis];
        double *center = &header[X_CENTER + axis];
        *cell = isnan(*cell) ? header[CELL] : *cell;
        *center = isnan(*center) ? header[X_CORNER + axis] + *cell / 2 : *center;
        if (!(count >= 1 && count == floor(count)))
            return BAD_INPUT(error, "its header needs %s, a whole number above zero",
                             KEY_NAMES[COLUMNS + axis]);
        if (!(*cell > 0 && isfinite(*cell)))
            return BAD_INPUT(error, "its header needs cellsize, a number above zero");
        if (!isfinite(*center))
            return BAD_INPUT(error, "its header needs %s", KEY_NAMES[X_CORNER + axis]);
    }
    return header[COLUMNS] * header[ROWS] <= SURVEY_POINT_LIMIT ||
           refuse_size(header[COLUMNS] * header[ROWS], error);
}

/* A grid's heights are at the centres of its cells. One more ring of points is put on its outer
 * edge, with heights that are extrapolated linearly. For `index` from -1 to `count` along one axis,
 * this returns the point's position in cells. It sets `cell` to the nearest cell, and `inward` to
 * the second cell of the extrapolation. */
static double locate_in_ring(long index, long count, long *cell, long *inward) {
    *cell = index < 0 ? 0 : index < count ? index : count - 1;
    *inward = count > 1 ? 2 * *cell - index : *cell;
    return (double)(*cell + index) / 2;
}

static bool add_grid_points(const double *heights, const double header[KEYS], Survey *survey,
                            vsph_error *error) {
    long columns = (long)header[COLUMNS], rows = (long)header[ROWS];
    bool ok = true;
    for (long k = 0; ok && k < (rows + 2) * (columns + 2); k++) {
        long column, row, inward_column, inward_row;
        double east = locate_in_ring(k % (columns + 2) - 1, columns, &column, &inward_column);
        double south = locate_in_ring(k / (columns + 2) - 1, rows, &row, &inward_row);
        double height = heights[row * columns + column];
        double rise = height - heights[inward_row * columns + inward_column];
        ok = isnan(height) ||
             add_point(survey,
                       vec(header[X_CENTER] + east * header[CELL_X],
                           header[Y_CENTER] + ((double)rows - 1 - south) * header[CELL_Y],
                           height + (isnan(rise) ? 0 : rise / 2)),
                       error);
    }
    return ok;
}

static bool parse_grid(Cursor *cursor, Survey *survey, vsph_error *error) {
    double header[KEYS];
    if (!read_grid_header(cursor, header, error))
        return false;
    size_t count = (size_t)(header[COLUMNS] * header[ROWS]), found = 0;
    survey->cell = header[CELL_X];
    double *heights = allocate(count, sizeof *heights, error);
    bool ok = heights != NULL;
    for (; ok && found < count && next_word(cursor); found++) {
        ok = take_number(cursor, &heights[found], error);
        if (fabs(heights[found] - header[NO_DATA]) <= FLOAT_ROUNDING * fabs(header[NO_DATA]) ||
            marks_no_data(heights[found])) {
            heights[found] = NAN;
            survey->missing++;
        }
    }
    if (ok && (found < count || next_word(cursor)))
        ok = BAD_INPUT(error,
                       "line %zu: it has %s heights than ncols times nrows, %zu; export it again",
                       cursor->line, found < count ? "fewer" : "more", count);
    ok = ok && add_grid_points(heights, header, survey, error);
    free(heights);
    return ok;
}

/* Leaves the cursor on the line that begins its header. */
static bool find_grid(Cursor *cursor) {
    while (*cursor->at && cursor->line <= CSV_TITLE_LIMIT) {
        if (next_key(cursor) < CELL_X)
            return true;
        cursor->at += strcspn(cursor->at, "\n");
    }
    return false;
}

bool survey_parse(char *source, int columns, const char *const *order, Survey *survey,
                  vsph_error *error) {
    Cursor cursor = {source, 1};
    *survey = (Survey){.is_grid = find_grid(&cursor)};
    if (survey->is_grid && columns == 2)
        return BAD_INPUT(error, "it is a grid");
    if (survey->is_grid && order)
        return BAD_INPUT(error, "it is a grid, which has no \"columns\"; remove that key");
    return survey->is_grid ? parse_grid(&cursor, survey, error)
                           : parse_points(source, columns, order, survey, error);
}
