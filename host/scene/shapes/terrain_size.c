/* Refuses a survey with too many points before it is read whole. */
#include "base/formats/csv.h"
#include "base/formats/lines.h"
#include "geometry/mesh/mesh.h"
#include "geometry/mesh/mesh_read.h"
#include "geometry/terrain/survey.h"
#include "scene/shapes/shape_files.h"

#include <string.h>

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
