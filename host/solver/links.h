/* The links' accounts, and their state in SI. */
#pragma once

#include "solver/state.h"

/* Adds a record that holds for the time `span` to the links' accounts. */
void simulation_book_links(vsph_simulation *simulation, const double *record, double span);

/* These need the bodies read. `index` is the link's number in the scene. */
double simulation_link_energy(const vsph_simulation *simulation);
vsph_link simulation_link(const vsph_simulation *simulation, size_t index);
void simulation_link_path(const vsph_simulation *simulation, size_t index, Vec path[LINK_POINTS]);
