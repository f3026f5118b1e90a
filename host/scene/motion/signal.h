/* Functions of time, from formulas or from the columns of a table. */
#pragma once

#include "base/formats/csv.h"
#include "scene/motion/curve.h"
#include "scene/motion/formula.h"
#include "scene/scene.h"

/* With neither a formula nor rows it is zero. */
typedef struct Signal {
    const Formula *formula;
    Curve curve;
} Signal;

/* `columns` lists the time, and then one column for each of the `signals`, in the order of the
 * spec's formulas. A table's first and last times are stored in `spec`. */
bool signals_create(SignalsSpec *spec, const CsvColumn *columns, Signal *signals, Loading loading,
                    vsph_error *error);

double signal_value(const Signal *signal, double time);

/* The values of three signals; zero if `signals` is NULL. */
Vec signal_vector(const Signal *signals, double time);

static inline bool signal_is_given(const Signal *signal) {
    return signal->formula || signal->curve.count;
}

static inline bool has_formulas(const SignalsSpec *spec) {
    bool any = false;
    for (int k = 0; k < MOST_SIGNALS; k++)
        any |= spec->formulas[k] != NULL;
    return any;
}
