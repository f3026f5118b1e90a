/* Particle fields between SI and a backend. */
#pragma once

#include "solver/state.h"

/* Particles that have not been stepped yet. */
typedef struct {
    const FluidParticle *particles; /* with densities, not pressures */
    const Setup *setup;
} NewParticles;

/* The source points to its argument. */
ParticleSource source_of_new(const NewParticles *particles);
double initial_value(const FluidParticle *particle, const Setup *setup, Component component);

/* Fails if there are not `more` ids left. */
bool simulation_check_ids(const vsph_simulation *simulation, size_t more, vsph_error *error);

/* Reads a field in SI for this rank's particles in the scene, once observed: field_width doubles
 * each, or with `as_integers` a uint32_t. With one rank they are in order of id. */
bool simulation_read_field(vsph_simulation *simulation, Field field, bool as_integers, void *array,
                           vsph_error *error);

/* `places`, unless NULL, gets the backend's index of each particle in the scene, in order of id. */
bool simulation_order_rows(vsph_simulation *simulation, uint32_t *places, vsph_error *error);

/* Fails unless users see a field of that name, and this rank holds all the particles. */
bool simulation_find_field(const vsph_simulation *simulation, const char *name, Field *field,
                           vsph_error *error);
