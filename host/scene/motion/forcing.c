#include "scene/motion/forcing.h"

#include "scene/motion/signal.h"

#include <string.h>

static const CsvColumn COLUMNS[] = {{"t", QUANTITY_TIME, "time"},
                                    {"x", QUANTITY_ACCELERATION, "ax a_x"},
                                    {"y", QUANTITY_ACCELERATION, "ay a_y"},
                                    {"z", QUANTITY_ACCELERATION, "az a_z"},
                                    {0}};

static bool create(SignalsSpec *spec, const Signal **signals, Loading loading, vsph_error *error) {
    Signal *three = arena_allocate(loading.arena, 3, sizeof *three, error);
    *signals = three;
    return three && signals_create(spec, COLUMNS, three, loading, error);
}

bool prepare_acceleration(Scene *scene, Loading loading, vsph_error *error) {
    SignalsSpec *spec = &scene->acceleration.signals;
    if (has_formulas(spec) == (spec->file != NULL))
        return BAD_INPUT(error, "give either a file or formulas (x, y, z)");
    return create(spec, &scene->added_acceleration, loading, error) &&
           (scene->dimensions == 3 || !signal_is_given(&scene->added_acceleration[2]) ||
            BAD_INPUT(error, "a 2D scene has no z; up is y"));
}

/* The load has the axes from `first` up to `end`. It may also be given as all three, with zeros. */
static bool prepare_load(const Formulas *given, int first, int end, const Signal **signals,
                         Loading loading, vsph_error *error) {
    if (given->count == 0)
        return true;
    SignalsSpec spec = {0};
    bool fits = given->count == 3 || given->count == end - first;
    for (int k = 0; fits && k < given->count; k++) {
        int axis = given->count == 3 ? k : first + k;
        spec.formulas[axis] = given->sources[k];
        fits = (axis >= first && axis < end) || strcmp(given->sources[k], "0") == 0;
    }
    return fits ? create(&spec, signals, loading, error)
                : BAD_INPUT(error, "give %s",
                            end - first == 1   ? "one formula"
                            : end - first == 2 ? "formulas for x and y"
                                               : "formulas for x, y and z");
}

bool prepare_loads(Wall *wall, int dimensions, Loading loading, vsph_error *error) {
    const FloatingSpec *spec = &wall->floating;
    return (prepare_load(&spec->force, 0, dimensions, &wall->force, loading, error) ||
            FAIL_IN(error, "force")) &&
           (prepare_load(&spec->torque, dimensions == 2 ? 2 : 0, 3, &wall->torque, loading,
                         error) ||
            FAIL_IN(error, "torque"));
}
