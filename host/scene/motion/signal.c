#include "scene/motion/signal.h"

static bool check_times(const Csv *csv, double *times, vsph_error *error) {
    if (csv->rows < 2)
        return BAD_INPUT(error, "a table needs two rows or more, and this has %zu", csv->rows);
    for (size_t k = 0; k < csv->rows; k++) {
        times[k] = csv_value(csv, k, csv_column(csv, "t"), 0);
        if (k > 0 && times[k] <= times[k - 1])
            return BAD_INPUT(error, "line %zu: t = %g does not come after %g; times must increase",
                             csv->lines[k], times[k], times[k - 1]);
    }
    return true;
}

/* A column of zeros is left out, so that a 2D scene may have a z of them. */
static bool copy_column(const Csv *csv, int column, const double *times, bool smooth, Curve *curve,
                        Arena *arena, vsph_error *error) {
    double *values = arena_allocate(arena, csv->rows, sizeof *values, error);
    for (size_t k = 0; values && k < csv->rows; k++) {
        values[k] = csv_value(csv, k, column, 0);
        if (values[k] != 0)
            *curve = (Curve){csv->rows, times, values, NULL};
    }
    return values && (!curve->count || !smooth || curve_smooth(curve, arena, error));
}

static bool copy_table(const Csv *csv, SignalsSpec *spec, const CsvColumn *columns, Signal *signals,
                       Arena *arena, vsph_error *error) {
    double *times = arena_allocate(arena, csv->rows, sizeof *times, error);
    bool ok = times && check_times(csv, times, error), any = false;
    if (ok) {
        spec->first_time = times[0];
        spec->last_time = times[csv->rows - 1];
        spec->names_time_unit = csv->factors[csv_column(csv, "t")] > 0;
    }
    for (size_t k = 0; ok && columns[k + 1].name; k++) {
        int column = csv_column(csv, columns[k + 1].name);
        any |= column >= 0;
        ok = column < 0 ||
             copy_column(csv, column, times, spec->interpolation == INTERPOLATION_SMOOTH,
                         &signals[k].curve, arena, error);
    }
    if (!ok || any)
        return ok;
    error_set(error, VSPH_BAD_INPUT, "nothing moves; add one of the columns %s", columns[1].name);
    for (size_t k = 2; columns[k].name; k++)
        error_add(error, ", %s", columns[k].name);
    return false;
}

static bool read_table(SignalsSpec *spec, const CsvColumn *columns, Signal *signals,
                       Loading loading, vsph_error *error) {
    int times = 0;
    for (int k = 0; k < spec->columns.count; k++)
        times += spec->columns.names[k][0] == 't';
    if (spec->columns.count && times != 1)
        return BAD_INPUT(error, "columns: name exactly one of them \"t\"");
    Csv csv;
    CsvLayout layout = {columns, spec->columns.names, .advice = ", or name them in \"columns\""};
    bool ok = csv_read(spec->file, &layout, &csv, error) &&
              (copy_table(&csv, spec, columns, signals, loading.arena, error) ||
               FAIL_IN(error, "%s", spec->file));
    if (ok && csv.ignored)
        notices_add(loading.notices,
                    "%s: the column \"%.60s\" is ignored; if it matters, rename it, or name all of "
                    "them in \"columns\"",
                    spec->file, csv.ignored);
    csv_free(&csv);
    return ok || FAIL_IN(error, "file");
}

bool signals_create(SignalsSpec *spec, const CsvColumn *columns, Signal *signals, Loading loading,
                    vsph_error *error) {
    if (spec->columns.count && !spec->file)
        return BAD_INPUT(error, "columns: only a file has them; remove the key");
    for (size_t k = 0; columns[k + 1].name; k++) {
        if (!spec->formulas[k])
            continue;
        signals[k].formula = formula_compile(spec->formulas[k], "t", loading.arena, error);
        if (!signals[k].formula)
            return FAIL_IN(error, "%s", columns[k + 1].name);
    }
    return !spec->file || read_table(spec, columns, signals, loading, error);
}

double signal_value(const Signal *signal, double time) {
    return signal->formula       ? formula_value(signal->formula, &time)
           : signal->curve.count ? curve_value(&signal->curve, time)
                                 : 0;
}

Vec signal_vector(const Signal *signals, double time) {
    Vec vector = {{0}};
    for (int axis = 0; signals && axis < 3; axis++)
        vector.e[axis] = signal_value(&signals[axis], time);
    return vector;
}
