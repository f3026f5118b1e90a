/* The table of particle fields. The kernels and the host both expand it, into each backend's
 * particle and its transfers, and so into checkpoints, migration between ranks, frames and the API.
 *
 * FIELD(CONSTANT, name, type, unit, when, source, label, saved, column)
 *
 * name    of the member in each backend's Particle
 * type    SCALAR, VECTOR or INTEGER; POINT for a position that is kept exactly; LIST_POSITION for
 * the coarse position that the OpenCL backend sorts by unit    of its value inside the solver;
 * fields.c converts each to SI when    ALWAYS, or the feature that needs it: IMPLICIT, SHIFTING,
 * DAMPING, SURFACE, OPENINGS, SEVERAL (fluids), RHEOLOGY or CAPILLARY (by surface tension) source
 * KEPT by the particle until the integrator changes it; RATE, which each evaluation gives anew and
 * the particle takes over when the step is committed; or DERIVED by each backend's derive_<name>,
 * once observed. The first two are the stored fields label   in checkpoints, VTK frames and the
 * API. Users' files hold it, so it never changes saved   in a checkpoint: STATE, which every later
 * release reads; CACHE, which only the release that wrote it reads; or NEVER column  in CSV frames,
 * before the axis of a vector. NULL keeps a field out of frames and the API
 *
 * CSV columns follow this order, after the id, so a new field goes just above ID. ID stays last
 * because Oclgrind reports a false overrun when a struct ends in an array and padding. */
#pragma once

// clang-format off
#define PARTICLE_FIELDS(FIELD) \
    FIELD(POSITION, position, POINT, POSITION, ALWAYS, KEPT, "position", STATE, "") \
    FIELD(VELOCITY, velocity, VECTOR, SPEED, ALWAYS, DERIVED, "velocity", STATE, "v") \
    FIELD(DENSITY, density, SCALAR, EXCESS_DENSITY, ALWAYS, DERIVED, "density", STATE, "density") \
    /* The density over that of its fluid at rest, less 1. */ \
    FIELD(COMPRESSION, compression, SCALAR, NONE, ALWAYS, DERIVED, "compression", NEVER, NULL) \
    FIELD(PRESSURE, pressure, SCALAR, PRESSURE, ALWAYS, DERIVED, "pressure", NEVER, "pressure") \
    /* The position when the neighbour lists were last built. */ \
    FIELD(LIST_POSITION, list_position, LIST_POSITION, POSITION, ALWAYS, KEPT, "list_position", CACHE, NULL) \
    FIELD(MASS, mass, SCALAR, MASS, ALWAYS, KEPT, "mass", STATE, "mass") \
    /* C in docs/method.md: the density less the kernel sum. Density diffusion gives it a rate. */ \
    FIELD(DENSITY_OFFSET, density_offset, SCALAR, DENSITY, ALWAYS, KEPT, "density_offset", CACHE, NULL) \
    FIELD(DENSITY_OFFSET_RATE, density_offset_rate, SCALAR, DENSITY_RATE, ALWAYS, RATE, "density_offset_rate", CACHE, NULL) \
    /* w in docs/method.md, for unit mass. */ \
    FIELD(MOMENTUM, momentum, VECTOR, SPEED, ALWAYS, KEPT, "momentum", CACHE, NULL) \
    FIELD(ACCELERATION, acceleration, VECTOR, ACCELERATION, ALWAYS, RATE, "acceleration", CACHE, NULL) \
    FIELD(PREVIOUS_ACCELERATION, previous_acceleration, VECTOR, ACCELERATION, IMPLICIT, KEPT, "previous_acceleration", CACHE, NULL) \
    FIELD(SHIFTING_VELOCITY, shifting_velocity, VECTOR, SPEED, SHIFTING, RATE, "shifting_velocity", CACHE, NULL) \
    /* Of the sound damper: the excess density that it has relaxed to, and the rest at the last step. */ \
    FIELD(RELAXED_DENSITY, relaxed_excess, SCALAR, EXCESS_DENSITY, DAMPING, KEPT, "relaxed_excess", CACHE, NULL) \
    FIELD(DENSITY_LAG, density_lag, SCALAR, DENSITY, DAMPING, RATE, "density_lag", CACHE, NULL) \
    /* 1 at a free surface and 0 under it, at the last evaluation. Shifting keeps clear of it. */ \
    FIELD(SURFACE_INDICATOR, surface_indicator, SCALAR, NONE, SURFACE, RATE, "surface_indicator", CACHE, NULL) \
    /* From 0 to 1: how far it has lately been in tension, and so needs shifting under a surface. */ \
    FIELD(SHIFTING_GATE, shifting_gate, SCALAR, NONE, SURFACE, RATE, "shifting_gate", CACHE, NULL) \
    /* The number, from 1, of the opening whose buffer it is in; 0 in the scene. */ \
    FIELD(OPENING, opening, INTEGER, NONE, OPENINGS, KEPT, "opening", STATE, NULL) \
    /* 0 for the scene's `fluid`, and from 1 for its `fluids`. */ \
    FIELD(FLUID, fluid, INTEGER, NONE, SEVERAL, KEPT, "fluid", STATE, "fluid") \
    /* Dynamic, at the last step's shear rate. */ \
    FIELD(VISCOSITY, viscosity, SCALAR, VISCOSITY, RHEOLOGY, RATE, "viscosity", CACHE, "viscosity") \
    /* The part of the pressure that surface tension's energy bears. A surface has that from under it. */ \
    FIELD(CAPILLARY_PRESSURE, capillary_pressure, SCALAR, PRESSURE, CAPILLARY, RATE, "capillary_pressure", CACHE, NULL) \
    FIELD(ID, id, INTEGER, NONE, ALWAYS, KEPT, "id", STATE, "id")

#define FIELD_CONSTANT(CONSTANT, name, type, unit, when, source, label, saved, column) FIELD_##CONSTANT,
typedef enum { PARTICLE_FIELDS(FIELD_CONSTANT) FIELD_COUNT } Field;

/* IF_SOURCE(wanted, source)(code) keeps the code for the STORED, RATE or DERIVED fields alone. */
#define KEEP_CODE(code) code
#define DROP_CODE(code)
#define IF_SOURCE(wanted, source) IF_##wanted##_GIVEN_##source
#define IF_STORED_GIVEN_KEPT KEEP_CODE
#define IF_STORED_GIVEN_RATE KEEP_CODE
#define IF_STORED_GIVEN_DERIVED DROP_CODE
#define IF_RATE_GIVEN_KEPT DROP_CODE
#define IF_RATE_GIVEN_RATE KEEP_CODE
#define IF_RATE_GIVEN_DERIVED DROP_CODE
#define IF_DERIVED_GIVEN_KEPT DROP_CODE
#define IF_DERIVED_GIVEN_RATE DROP_CODE
#define IF_DERIVED_GIVEN_DERIVED KEEP_CODE
// clang-format on

typedef enum {
    FIELD_IS_SCALAR,
    FIELD_IS_VECTOR,
    FIELD_IS_INTEGER,
    FIELD_IS_POINT,
    FIELD_IS_LIST_POSITION
} FieldType;

/* A double cannot hold every digit of a POINT, so one is stored as its whole number of spacings and
 * then its fraction. */
typedef enum { DIGITS_ALL, DIGITS_WHOLE, DIGITS_FRACTION } Digits;
