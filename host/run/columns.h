/* The names of the columns in a run's tables. */
#pragma once

#include "setup/setup.h"

/* Refuses names in the scene that would give a table two columns of one name. */
bool check_column_names(const Setup *setup, vsph_error *error);
