/* The table of particle fields. The kernels and the host both expand it, into each backend's
 * Particle and its transfers, and so into checkpoints, migration between ranks, frames and the API.
 * Each row is FIELD(CONSTANT, name, type, unit, when, source, label, saved, column):
 *
 * CONSTANT  gives the field its number, FIELD_<CONSTANT>.
 * name      is its member of each backend's Particle.
 * type      is SCALAR, VECTOR or INTEGER; POINT for a position that is kept exactly; or
 *           LIST_POSITION for the coarse position by which the OpenCL backend sorts.
 * unit      is that of its value in the solver. host/backend/fields.c converts each unit to SI.
 * when      is ALWAYS, or the build option of the feature that needs it; see common/prelude.cl.
 * source    is one of three. The KEPT and RATE fields together are called the stored ones.
 *             KEPT     The particle holds it until the integrator changes it.
 *             RATE     Each evaluation gives its next value, which the step commits once.
 *             DERIVED  Each backend's derive_<name> computes it when it is read.
 * label     names it in checkpoints, VTK frames and the API. That of a STATE field never changes.
 * saved     says which releases read it from a checkpoint.
 *             STATE    Every later one.
 *             CACHE    Only the one that wrote it.
 *             NEVER    None, since it is not written.
 * column    names it in CSV frames, before a vector's axis. NULL hides it from frames and the API.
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
    /* Of the sound damper: the relaxed density less 1, and the density less the relaxed one. */ \
    FIELD(RELAXED_DENSITY, relaxed_excess, SCALAR, EXCESS_DENSITY, SOUND_DAMPER, KEPT, "relaxed_excess", CACHE, NULL) \
    FIELD(DENSITY_LAG, density_lag, SCALAR, DENSITY, SOUND_DAMPER, RATE, "density_lag", CACHE, NULL) \
    /* 1 at a free surface and 0 under it, at the last evaluation. Shifting keeps clear of it. */ \
    FIELD(SURFACE_INDICATOR, surface_indicator, SCALAR, NONE, FREE_SURFACE, RATE, "surface_indicator", CACHE, NULL) \
    /* From 0 to 1: how far it has lately been in tension, and so needs shifting. */ \
    FIELD(SHIFTING_GATE, shifting_gate, SCALAR, NONE, FREE_SURFACE, RATE, "shifting_gate", CACHE, NULL) \
    /* The number, from 1, of the opening whose buffer it is in; 0 in the scene. */ \
    FIELD(OPENING, opening, INTEGER, NONE, OPENINGS, KEPT, "opening", STATE, NULL) \
    /* 0 for the scene's `fluid`, and from 1 for its `fluids`. */ \
    FIELD(FLUID, fluid, INTEGER, NONE, MULTIPHASE, KEPT, "fluid", STATE, "fluid") \
    /* Dynamic, at the last step's shear rate. */ \
    FIELD(VISCOSITY, viscosity, SCALAR, VISCOSITY, RHEOLOGY, RATE, "viscosity", CACHE, "viscosity") \
    /* The part of the pressure that the surface energy bears. */ \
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

/* Rows as members of a struct, and as copies from `from` to `to`. Each backend defines IF_PRESENT,
 * and MEMBER_<type> and COPY_<type> for its own types. */
#define MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column) \
    IF_SOURCE(STORED, source)(IF_PRESENT(when)(MEMBER_##type(name)))
#define RATE_MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column) \
    IF_SOURCE(RATE, source)(IF_PRESENT(when)(MEMBER_##type(name)))
#define COPY_RATE(CONSTANT, name, type, unit, when, source, label, saved, column) \
    IF_SOURCE(RATE, source)(IF_PRESENT(when)(COPY_##type(name)))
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
