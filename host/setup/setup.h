/* From a scene to particles and a model. */
#pragma once

#include "scene/scene.h"
#include "setup/model.h"

/* SI. One of density and pressure is NaN. */
typedef struct {
    Vec position, velocity;
    double mass, density, pressure;
    uint32_t id;
} FluidParticle;

typedef struct {
    FluidParticle *particles; /* this rank's share */
    size_t held, capacity;
    /* The rest describe all ranks' particles. */
    size_t count, id_limit;
    Vec first, offsets; /* the first position, and the sum of the others less that */
    double top_speed, top_pressure, farthest; /* the last from the central force's centre */
    Bounds bounds;                            /* of the centres */
    bool enclosed;                            /* it has no free surface */
} Fluid;

typedef struct {
    Scene scene; /* with every "auto" resolved */
    Units units;
    Model model;
    Fluid fluid;
    BodyState *body_states; /* at the start, with velocities in place of momenta */
    int *slot_of_wall;      /* -1 for none */
    int *wall_of_slot;
    Vec *pivots;           /* m: the origin of each wall's frame at rest */
    double viscous_number; /* of a step; an explicit one is stable under 1 */
    vsph_plan plan;
    Arena arena;
} Setup;

/* The setup points into `scene`, which must outlive it. Free it after a failure too.
 * `resumed` is the resolved scene of a run to go on from, or NULL. */
bool setup_create(const vsph_scene *scene, const cJSON *resumed, const vsph_options *options,
                  Setup *setup, vsph_error *error);
void setup_free(Setup *setup);

/* Of the wall in a slot past the floating bodies. Its velocity is a mean over `span` seconds. */
Pose prescribed_pose(const Setup *setup, size_t slot, double time, double span);

/* Where a pressure or velocity probe reads. */
Gauge gauge_of(const Setup *setup, const Probe *probe);

/* ---- The stages of setup_create ---- */

/* Bytes a particle, roughly, on the device and the host together. */
double bytes_per_particle(const Scene *scene);
bool check_extent(const Scene *scene, const vsph_ranks *ranks, vsph_error *error);
bool explain_no_fluid(const Scene *scene, vsph_error *error);
bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid, vsph_error *error);
bool resolve_physics(Setup *setup, vsph_error *error);
bool resolve_times(Setup *setup, vsph_error *error);
bool build_bodies(Setup *setup, vsph_error *error);
bool build_pieces(Setup *setup, vsph_error *error);

/* Gravity less its parts along periodic axes, which no pressure can balance. */
Vec balanced_gravity(const Scene *scene);

/* m^2/s: the physical viscosity, and as much as the artificial one amounts to. */
double effective_viscosity(const Scene *scene);
