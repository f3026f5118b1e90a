/* A cubic spline, so that acceleration is continuous. Where the rows are not those of a smooth
 * function, slopes are pinned to Hyman's monotonicity limits, and the rest are solved for again. */
#include "scene/motion/curve.h"

#include "base/vec.h"

/* A row counts as smooth if the second derivatives on either side are within this factor of its
 * own. A sine of seven rows a period passes. A larger factor would mistake a stop for a peak. */
static const double BEND_RATIO = 2.5;

/* Each pass pins the slopes that the last one left outside their limits. */
enum { MOST_PASSES = 8 };

static double span_of(const Curve *curve, size_t row) {
    return curve->times[row + 1] - curve->times[row];
}

/* The slope from a row to the next. */
static double secant(const Curve *curve, size_t row) {
    return (curve->values[row + 1] - curve->values[row]) / span_of(curve, row);
}

/* Half the second derivative, at a row that is not an end. */
static double bend(const Curve *curve, size_t row) {
    return (secant(curve, row) - secant(curve, row - 1)) /
           (span_of(curve, row - 1) + span_of(curve, row));
}

static bool is_smooth_at(const Curve *curve, size_t row) {
    if (row < 2 || row + 2 >= curve->count)
        return false;
    double before = bend(curve, row - 1) / bend(curve, row);
    double after = bend(curve, row + 1) / bend(curve, row);
    return fmin(before, after) > 1 / BEND_RATIO && fmax(before, after) < BEND_RATIO;
}

/* The nearest slope with which the curve stays between neighbouring rows. */
static double limited(const Curve *curve, size_t row, double slope) {
    double before = secant(curve, row ? row - 1 : 0);
    double after = secant(curve, row + 1 < curve->count ? row : row - 1);
    if (is_smooth_at(curve, row))
        return slope;
    if (before * after <= 0 || slope * after <= 0)
        return 0;
    return copysign(fmin(fabs(slope), 3 * fmin(fabs(before), fabs(after))), slope);
}

/* The slope at one end, of the parabola through the three rows nearest to it. */
static double end_slope(const Curve *curve, bool last) {
    size_t first = last ? curve->count - 2 : 0;
    double bent = curve->count > 2 ? bend(curve, last ? first : 1) : 0;
    return secant(curve, first) + (last ? bent : -bent) * span_of(curve, first);
}

/* Whether a row is in line with its neighbours. Its slope is pinned, to keep that speed steady. */
static bool is_straight_at(const Curve *curve, size_t row) {
    return row > 0 && row + 1 < curve->count &&
           fabs(secant(curve, row) - secant(curve, row - 1)) <= 1e-9 * fabs(secant(curve, row));
}

/* Thomas's algorithm. `upper` is room for one number a row. */
static void solve_between_pins(const Curve *curve, const bool *pinned, double *slopes,
                               double *upper) {
    for (size_t row = 0; row < curve->count; row++) {
        upper[row] = 0;
        if (pinned[row])
            continue;
        double before = span_of(curve, row - 1), after = span_of(curve, row);
        double diagonal = 2 * (before + after) - after * upper[row - 1];
        double wanted = 3 * (after * secant(curve, row - 1) + before * secant(curve, row));
        upper[row] = before / diagonal;
        slopes[row] = (wanted - after * slopes[row - 1]) / diagonal;
    }
    for (size_t row = curve->count - 1; row-- > 0;)
        slopes[row] -= upper[row] * slopes[row + 1];
}

static void find_slopes(const Curve *curve, bool *pinned, double *slopes, double *scratch) {
    size_t last = curve->count - 1;
    for (size_t row = 0; row <= last; row++) {
        pinned[row] = row == 0 || row == last || is_straight_at(curve, row);
        double slope = row == 0 || row == last ? end_slope(curve, row > 0) : secant(curve, row);
        slopes[row] = limited(curve, row, slope);
    }
    bool pinned_more = true;
    for (int pass = 0; pinned_more && pass < MOST_PASSES; pass++) {
        solve_between_pins(curve, pinned, slopes, scratch);
        pinned_more = false;
        for (size_t row = 1; row < last; row++) {
            double allowed = limited(curve, row, slopes[row]);
            pinned_more |= allowed != slopes[row];
            pinned[row] |= allowed != slopes[row];
            slopes[row] = allowed;
        }
    }
}

bool curve_smooth(Curve *curve, Arena *arena, vsph_error *error) {
    double *slopes = arena_allocate(arena, curve->count, sizeof *slopes, error);
    Arena scratch = {0};
    double *upper = arena_allocate(&scratch, curve->count, sizeof *upper, error);
    bool *pinned = arena_allocate(&scratch, curve->count, sizeof *pinned, error);
    bool ok = slopes && upper && pinned;
    if (ok)
        find_slopes(curve, pinned, slopes, upper);
    curve->slopes = slopes;
    arena_free(&scratch);
    return ok;
}

double curve_value(const Curve *curve, double time) {
    size_t row = 0, end = curve->count - 1;
    while (end - row > 1) {
        size_t middle = (row + end) / 2;
        *(curve->times[middle] <= time ? &row : &end) = middle;
    }
    double span = span_of(curve, row), share = clamp((time - curve->times[row]) / span, 0, 1);
    double rise = curve->values[end] - curve->values[row], line = curve->values[row] + share * rise;
    if (!curve->slopes)
        return line;
    double leaving = span * curve->slopes[row] - rise, arriving = span * curve->slopes[end] - rise;
    return line + share * (1 - share) * ((1 - share) * leaving - share * arriving);
}
