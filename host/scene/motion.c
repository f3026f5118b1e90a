#include "scene/motion.h"

#include "base/csv.h"
#include "scene/formula.h"
#include "scene/waves.h"

enum { CHANNELS = 4, ANGLE = 3 }; /* x, y, z, then the angle */

static const char *const columns[] = {"t", "x", "y", "z", "angle", NULL};

typedef struct {
    double time, values[CHANNELS];
} Row;

struct Motion {
    Row *rows;
    size_t row_count;
    const Formula *formulas[CHANNELS];
    const Piston *piston;
    Vec wave_direction, axis;
    bool used[CHANNELS];
};

static bool copy_rows(Motion *motion, const Csv *csv, Arena *arena, vsph_error *error) {
    if (csv->rows < 2)
        return BAD_INPUT(error, "a motion table needs two rows or more, and this has %zu",
                         csv->rows);
    motion->rows = arena_allocate(arena, csv->rows, sizeof *motion->rows, error);
    if (!motion->rows)
        return false;
    motion->row_count = csv->rows;
    bool any = false;
    for (size_t k = 0; k < csv->rows; k++) {
        Row *row = &motion->rows[k];
        row->time = csv_value(csv, k, csv_column(csv, "t"), 0);
        if (k > 0 && row->time <= row[-1].time)
            return BAD_INPUT(error, "line %zu: t = %g does not come after %g; times must increase",
                             csv->lines[k], row->time, row[-1].time);
        for (int channel = 0; channel < CHANNELS; channel++) {
            int column = csv_column(csv, columns[1 + channel]);
            row->values[channel] = csv_value(csv, k, column, 0);
            motion->used[channel] |= row->values[channel] != 0;
            any |= column >= 0;
        }
    }
    return any || BAD_INPUT(error, "nothing moves; add a column x, y, z or angle");
}

static bool read_table(Motion *motion, const char *path, Arena *arena, vsph_error *error) {
    Csv csv;
    bool ok = csv_read(path, columns, &csv, error) &&
              (copy_rows(motion, &csv, arena, error) || FAIL_IN(error, "%s", path));
    csv_free(&csv);
    return ok || FAIL_IN(error, "file");
}

static bool read_sources(Motion *motion, const MotionSpec *spec, double gravity, Arena *arena,
                         vsph_error *error) {
    bool has_formula = false;
    for (int channel = 0; channel < CHANNELS; channel++) {
        if (!spec->formulas[channel])
            continue;
        motion->formulas[channel] = formula_compile(spec->formulas[channel], "t", arena, error);
        if (!motion->formulas[channel])
            return FAIL_IN(error, "%s", columns[1 + channel]);
        motion->used[channel] = has_formula = true;
    }
    if (has_formula + (spec->file != NULL) + spec->wave.present != 1)
        return BAD_INPUT(error, "give exactly one of a file, formulas (x, y, z, angle) or a wave");
    if (spec->wave.present) {
        motion->wave_direction = vec_unit(spec->wave.direction);
        motion->piston = piston_create(&spec->wave, gravity, arena, error);
        return motion->piston || FAIL_IN(error, "wave");
    }
    return !spec->file || read_table(motion, spec->file, arena, error);
}

static bool set_axis(Motion *motion, const MotionSpec *spec, int dimensions, vsph_error *error) {
    motion->axis = vec_unit(vec_or(spec->axis, vec_axis(2)));
    if (dimensions == 2 && (motion->used[2] || vec_given(spec->axis)))
        return BAD_INPUT(error, "a 2D scene has no z and no axis; up is y");
    if (dimensions == 3 && motion->used[ANGLE] && !vec_given(spec->axis))
        return BAD_INPUT(error, "axis is missing; in 3D an angle needs one, such as [0, 1, 0]");
    return true;
}

Motion *motion_create(const MotionSpec *spec, int dimensions, double gravity, Arena *arena,
                      vsph_error *error) {
    Motion *motion = arena_allocate(arena, 1, sizeof *motion, error);
    bool ok = motion && read_sources(motion, spec, gravity, arena, error) &&
              set_axis(motion, spec, dimensions, error);
    return ok ? motion : NULL;
}

static void interpolate(const Motion *motion, double time, double values[CHANNELS]) {
    size_t low = 0, high = motion->row_count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(motion->rows[middle].time <= time ? &low : &high) = middle;
    }
    const Row *a = &motion->rows[low], *b = &motion->rows[high];
    double weight = clamp((time - a->time) / (b->time - a->time), 0, 1);
    for (int channel = 0; channel < CHANNELS; channel++)
        values[channel] = a->values[channel] + weight * (b->values[channel] - a->values[channel]);
}

Displacement motion_at(const Motion *motion, double time) {
    if (motion->piston)
        return (Displacement){
            .shift = vec_scale(piston_stroke(motion->piston, time), motion->wave_direction)};
    double values[CHANNELS] = {0};
    if (motion->rows)
        interpolate(motion, time, values);
    for (int channel = 0; channel < CHANNELS; channel++)
        if (motion->formulas[channel])
            values[channel] = formula_value(motion->formulas[channel], &time);
    return (Displacement){vec_of(values), vec_scale(values[ANGLE] * PI / 180, motion->axis)};
}

Displacement motion_rate(const Motion *motion, double time, double span) {
    double start = fmax(time - span / 2, 0);
    Displacement before = motion_at(motion, start), after = motion_at(motion, start + span);
    return (Displacement){vec_scale(1 / span, vec_sub(after.shift, before.shift)),
                          vec_scale(1 / span, vec_sub(after.turn, before.turn))};
}
