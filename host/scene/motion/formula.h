/* Arithmetic formulas such as "0.1 * sin(2 * pi * t)". */
#pragma once

#include "base/memory.h"

typedef struct Formula Formula;

/* `variables` holds one letter a variable, in the order of formula_value's values. */
const Formula *formula_compile(const char *source, const char *variables, Arena *arena,
                               vsph_error *error);
double formula_value(const Formula *formula, const double *values);
