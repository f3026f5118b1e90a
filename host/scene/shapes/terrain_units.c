/* Refuses a survey that is not in metres, unless the scene scales it. A .prj file beside it says
 * what it is in; without one, only degrees can be told from the numbers. */
#include "base/file.h"
#include "base/formats/encoding.h"
#include "scene/shapes/shape_files.h"

#include <string.h>

enum { PROJECTION_SIZE_LIMIT = 1 << 20 };

/* No scale under this turns degrees into metres, even for a model of a site. */
static const double LEAST_METRES_A_DEGREE = 100;

/* If heights span this many times the survey's width, they are in another unit than it is. */
static const double STEEPEST = 10;

typedef struct {
    Path path;
    bool is_in_degrees;
    double level_unit, height_unit; /* m; NaN where it does not say */
} Projection;

/* The factor of the last UNIT["name", factor] in well-known text (WKT). Earlier ones are angles. */
static double last_unit(const char *text) {
    double factor = NAN;
    while ((text = strcasestr(text, "UNIT[")) && (text = strchr(text, ',')))
        factor = parse_number(++text, NULL);
    return factor > 0 ? factor : NAN;
}

/* Whether a line of ArcInfo's older form gives the key that value, as "Units FEET" does. */
static bool has_setting(const char *text, const char *key, const char *values) {
    for (; *text; text += strcspn(text, "\n")) {
        text += strspn(text, " \t\n");
        size_t length = strcspn(text, " \t\n");
        const char *value = text + length + strspn(text + length, " \t");
        if (is_among_words(text, length, key))
            return is_among_words(value, strcspn(value, " \t\n"), values);
    }
    return false;
}

static void parse_projection(char *text, Projection *projection) {
    static const char *const VERTICAL[] = {"VERT_CS[", "VERTCS[", "VERTCRS["};
    for (size_t k = 0; k < COUNT_OF(VERTICAL); k++) {
        char *vertical = strcasestr(text, VERTICAL[k]);
        if (vertical) {
            projection->height_unit = last_unit(vertical);
            *vertical = '\0';
        }
    }
    projection->level_unit = has_setting(text, "units", "feet")     ? 0.3048
                             : has_setting(text, "units", "meters") ? 1
                                                                    : last_unit(text);
    if (has_setting(text, "zunits", "feet"))
        projection->height_unit = 0.3048;
    projection->is_in_degrees = (strcasestr(text, "GEOGC") || strcasestr(text, "GEODCRS") ||
                                 has_setting(text, "projection", "geographic")) &&
                                !strcasestr(text, "PROJC");
}

static bool read_projection(const char *survey, Projection *projection, vsph_error *error) {
    *projection = (Projection){.level_unit = NAN, .height_unit = NAN};
    const char *dot = strrchr(survey, '.');
    int stem = (int)(dot && !strchr(dot, '/') ? (size_t)(dot - survey) : strlen(survey));
    for (int capitals = 0; capitals < 2; capitals++) {
        snprintf(projection->path.string, PATH_SIZE, capitals ? "%.*s.PRJ" : "%.*s.prj", stem,
                 survey);
        if (!path_exists(projection->path.string))
            continue;
        Text text;
        if (!read_text(projection->path.string, PROJECTION_SIZE_LIMIT, &text, error))
            return false;
        parse_projection(text.data, projection);
        text_free(&text);
        break;
    }
    return true;
}

/* Whether a cell size, read as degrees, is a multiple of 1/9 arc-second up to 30 arc-seconds, as in
 * published grids. One that is also a round number of micrometres is more likely in metres. */
static bool is_arc_seconds(double cell) {
    double ninths = cell * 3600 * 9, micrometres = cell * 1e6;
    return ninths > 0.5 && ninths < 271 && fabs(ninths / rint(ninths) - 1) < 1e-4 &&
           fabs(micrometres - rint(micrometres)) > 1e-3;
}

/* A map tile in degrees lies far from the origin for its size; a laboratory bed seldom does. */
static bool looks_like_degrees(const Survey *survey) {
    Bounds bounds = bounds_of_points(survey->points, survey->count);
    Vec size = bounds_size(bounds), middle = bounds_center(bounds);
    double width = fmax(size.e[0], size.e[1]), x = fabs(middle.e[0]), y = fabs(middle.e[1]);
    bool is_on_globe = fmax(x, y) <= 360 && fmin(x, y) <= 90 && fmax(x, y) > 2 * width;
    return is_on_globe && (size.e[2] > STEEPEST * width || is_arc_seconds(survey->cell));
}

static bool is_near(double a, double b) {
    return fabs(a / b - 1) < 0.01;
}

/* Any scale but 1 may be the unit's factor times a model's scale, so it gets only a notice. */
static bool check_unit(const Projection *projection, const char *what, double unit, double scale,
                       Notices *notices, vsph_error *error) {
    if (isnan(unit) || is_near(unit, 1) || is_near(fabs(scale), unit))
        return true;
    const char *name = is_near(unit, 0.3048) ? "feet" : "a unit";
    if (fabs(scale) != 1) {
        notices_add(notices,
                    "%s gives %s in %s of %.7g m; check that the scale of %g allows for that",
                    projection->path.string, what, name, unit, scale);
        return true;
    }
    return BAD_INPUT(error,
                     "%s gives its %s in %s of %.7g m. Set \"scale\" to that, or to a factor for "
                     "each axis if its heights and its positions are in different units",
                     projection->path.string, what, name, unit);
}

bool check_survey_units(const MeshSpec *spec, const Survey *survey, int columns, int up,
                        Notices *notices, vsph_error *error) {
    Projection projection;
    if (!read_projection(spec->file, &projection, error))
        return false;
    const double *scales = spec->scale.values;
    double level_scale = scales[spec->scale.count > 1 && up == 0],
           height_scale = scales[spec->scale.count > 1 ? up : 0];
    bool is_in_degrees = projection.is_in_degrees || (isnan(projection.level_unit) &&
                                                      columns == 3 && looks_like_degrees(survey));
    if (is_in_degrees && !survey->names_level_unit && fabs(level_scale) < LEAST_METRES_A_DEGREE)
        return BAD_INPUT(error,
                         "it is in degrees of longitude and latitude, to judge by %s; project it "
                         "to metres, as gdalwarp -t_srs does%s",
                         projection.is_in_degrees ? projection.path.string : "its numbers",
                         projection.is_in_degrees
                             ? ""
                             : ". If it is in metres, say so in a .prj file beside it, with the "
                               "line \"Units meters\"");
    return (survey->names_level_unit || is_in_degrees ||
            check_unit(&projection, "positions", projection.level_unit, level_scale, notices,
                       error)) &&
           (survey->names_height_unit || check_unit(&projection, "heights", projection.height_unit,
                                                    height_scale, notices, error));
}
