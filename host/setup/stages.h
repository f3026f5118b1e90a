/* The stages of setup_create, which alone read and resolve the scene. */
#pragma once

#include "scene/scene.h"
#include "setup/setup.h"

/* Bytes a particle, roughly, on the device and the host together. */
double bytes_per_particle(const Scene *scene);
bool check_extent(const Scene *scene, const vsph_ranks *ranks, vsph_error *error);
bool explain_no_fluid(const Scene *scene, vsph_error *error);
bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid, vsph_error *error);
bool resolve_physics(Setup *setup, vsph_error *error);
void set_physics(Setup *setup);
bool assign_slots(Setup *setup, vsph_error *error);
bool build_bodies(Setup *setup, vsph_error *error);
bool resolve_times(Setup *setup, vsph_error *error);
bool build_pieces(Setup *setup, vsph_error *error);
bool build_probes(Setup *setup, vsph_error *error);

/* Gravity less its parts along periodic axes, which no pressure can balance. */
Vec balanced_gravity(const Scene *scene);

/* m^2/s: the physical viscosity, and as much as the artificial one amounts to. */
double effective_viscosity(const Scene *scene);
