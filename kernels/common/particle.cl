/* What the device keeps for each particle, as the table of fields has it. */
#pragma once

#include "shared/control.h"
#include "shared/field_table.h"

#define MEMBER_SCALAR(name) real name;
#define MEMBER_VECTOR(name) real name[DIMENSIONS];
#define MEMBER_INTEGER(name) uint name;
#define MEMBER_POINT(name) fixed name[DIMENSIONS];
#define MEMBER_LIST_POSITION(name) int name[DIMENSIONS];

/* A field's `when` is a build option, and so 0 or 1. */
#define ALWAYS 1
#define IF_PRESENT_0 DROP_CODE
#define IF_PRESENT_1 KEEP_CODE
#define IF_PRESENT(when) PASTE(IF_PRESENT_, when)

/* A particle's state at the start of a step. Sorting and migration copy it whole. */
typedef struct {
    PARTICLE_FIELDS(MEMBER)
#if IMPLICIT
    real guess[DIMENSIONS]; /* at the current step's acceleration */
#endif
} Particle;

/* All that an evaluation finds out about a particle. It waits here until the step is committed. */
typedef struct {
    PARTICLE_FIELDS(RATE_MEMBER)
} Rates;

#define COPY_SCALAR(name) to->name = from->name;
#define COPY_INTEGER(name) COPY_SCALAR(name)
#define COPY_VECTOR(name)                                                                          \
    FOR_AXES (axis)                                                                                \
        to->name[axis] = from->name[axis];
#define COPY_POINT(name) COPY_VECTOR(name)
#define COPY_LIST_POSITION(name) COPY_VECTOR(name)

// clang-format off
INLINE void accept_rates(Particle *to, const Rates *from) {
    PARTICLE_FIELDS(COPY_RATE)
}

/* An evaluation starts from these, so a rate that it does not set stays as it was. */
INLINE void copy_rates(Rates *to, const Particle *from) {
    PARTICLE_FIELDS(COPY_RATE)
}
// clang-format on

INLINE real velocity_now(const Particle *particle, int axis, __constant Physics *physics, real dt) {
    return particle->momentum[axis] + (R(0.5) - physics->alpha) * dt * particle->acceleration[axis];
}

/* The potential energy of unit mass. `gravity` is all of it, or the part that pressure balances. */
INLINE real potential_at(const fixed *x, __constant real *gravity, __constant Physics *physics) {
    real potential = 0;
    FOR_AXES (axis) {
        real out = to_real(x[axis]) - physics->central_force_center[axis];
        potential -= gravity[axis] * to_real(x[axis]);
        if (CENTRAL_FORCE)
            potential += R(0.5) * physics->central_stiffness * out * out;
    }
    return potential;
}

/* The number, from 1, of the opening whose buffer it is in; or 0. */
#if OPENINGS
#define OPENING_OF(particle) ((particle)->opening)
#else
#define OPENING_OF(particle) 0U
#endif

INLINE bool has_escaped(const Particle *particle, __constant Physics *physics) {
    real level = 0, falling = 0;
    bool too_far = false;
    FOR_AXES (axis) {
        real x = to_real(particle->position[axis]);
        level += physics->gravity[axis] * x;
        falling += physics->gravity[axis] * particle->momentum[axis];
        too_far |= fabs(x) > POSITION_LIMIT;
    }
    return too_far || (level > physics->escape_level && falling > 0 && !OPENING_OF(particle));
}

INLINE bool is_in_subdomain(const Particle *particle, __constant Grid *grid) {
    bool inside = true;
    FOR_AXES (axis)
        inside &= (particle->list_position[axis] >= grid->subdomain_low[axis]) &
                  (particle->list_position[axis] < grid->subdomain_high[axis]);
    return inside;
}
