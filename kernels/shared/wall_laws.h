/* The stresses and forces between a wall and the water or the solid beside it, as scalar laws. All
 * are for unit mass, in reduced units. docs/method.md names each. */
#pragma once

#include "shared/physics_layout.h"
#include "shared/wall_layout.h"

/* The log law's constants: von Karman's, and a smooth wall's roughness length in viscous lengths
 * (Nikuradse, 1933). */
#define KARMAN R(0.4)
#define SMOOTH_LENGTH R(0.11)

/* Spacings. Wall shear is taken over at least this distance, or it would outgrow a stable step.
 * More would weaken the friction on particles that are pressed against a wall. */
#define LEAST_SHEAR_DISTANCE R(0.25)

/* Sound speeds. A stronger drag against a wall would itself make an explicit step unstable. */
#define MOST_NORMAL_DRAG R(0.2)

/* Added to a wall normal's squared length, which falls to zero midway between two faces. More would
 * count part of the normal velocity as slip. */
#define NORMAL_SOFTENING R(1e-6)

/* Spacings over which a wall draws a liquid that wets it. Less would make the contact angle depend
 * on how the particles lie against the wall, and more would pass the wall's reach. */
#define WETTING_REACH R(3.0)

/* Two walls pinch a particle if its distances from them add up to under PINCH_GAP spacings, and
 * fully from PINCH_RAMP less. More would drive out a layer of water that is at rest. */
#define PINCH_GAP R(0.95)
#define PINCH_RAMP R(0.1)

/* They must also face each other: minus the cosine between their normals is over PINCH_FACING, and
 * for the full effect PINCH_FACING_RAMP more. From a blunter wedge a particle slips out unaided. */
#define PINCH_FACING R(0.7)
#define PINCH_FACING_RAMP R(0.2)

/* The squeeze-out force is whole in a wedge of WHOLE_WEDGE radians, or at the share WHOLE_OFFSET of
 * the wall's size from its middle. It fades towards the middle, where particles that cling together
 * would be pulled both ways at once. Larger values would empty a gap more slowly. */
#define WHOLE_WEDGE R(0.1)
#define WHOLE_OFFSET R(0.15)

/* The logarithmic law of the wall, as the shear stress over the slip speed. `laminar` is the
 * viscosity over the distance, and `roughness` the roughness length over it. */
INLINE real log_law_drag(real laminar, real roughness, real speed) {
    real per_reynolds = laminar / speed;
    real length = roughness + SMOOTH_LENGTH * EXPLICIT_POWER_LAW * sqrt(per_reynolds) *
                                  sqrt(sqrt(per_reynolds * sqrt(per_reynolds)));
    real share = KARMAN / log(1 + 1 / LESSER(length, R(1.0))); /* friction velocity over speed */
    return length > 0 && speed > 0 ? share * share * speed : 0;
}

/* The shear stress over the slip speed: a linear profile's, or a wall law's if that is more. */
INLINE real shear_drag(READ_ONLY Physics *physics, GLOBAL const Patch *patch, real viscosity,
                       real distance, real slip_squared) {
    distance = GREATER(distance, LEAST_SHEAR_DISTANCE);
    if (patch->friction == FRICTION_FREE)
        return 0;
    if (patch->friction == FRICTION_NO_SLIP)
        return GREATER(viscosity + physics->added_no_slip_viscosity,
                       physics->least_no_slip_viscosity) /
               distance;
    real laminar = viscosity / distance, speed = sqrt(slip_squared);
    real turbulent =
        patch->friction == FRICTION_FITTED_LAW
            ? physics->fitted_law * sqrt(sqrt(laminar * slip_squared * speed))
            : log_law_drag(laminar, to_real(patch->roughness_length) / distance, speed);
    return GREATER(turbulent, laminar);
}

/* The normal stress over the speed at which water approaches the wall. */
INLINE real normal_drag(READ_ONLY Physics *physics, real approach) {
    real drag = physics->normal_drag + physics->impact_drag * approach;
    return LESSER(drag, MOST_NORMAL_DRAG);
}

/* Young's adhesion energy of unit volume of a liquid, and its derivative by the distance from the
 * wall. */
typedef struct {
    real energy, slope;
} Adhesion;

INLINE Adhesion adhesion_at(READ_ONLY Material *material, GLOBAL const Patch *patch,
                            real distance) {
    real cosine = to_real(patch->contact_cosine);
    real work = material->wetting * cosine + material->interface_wetting * GREATER(-cosine, R(0.0));
    real share = unit_share(distance * (1 / WETTING_REACH)), rest = 1 - share * share;
    real scale = work * (R(35.0) / 16 / WETTING_REACH) * rest * rest;
    return (Adhesion){scale * -rest, scale * (6 / WETTING_REACH * share)};
}

/* From 0 to 1: how firmly two walls pinch a particle. `gap` is the sum of its distances from them,
 * and `opposed` minus the cosine between their normals. */
INLINE real pinch_share(real gap, real opposed) {
    return unit_share((PINCH_GAP - gap) / PINCH_RAMP) *
           unit_share((opposed - PINCH_FACING) / PINCH_FACING_RAMP);
}

/* The squeeze-out force on a particle that is already `leaving` the gap at some speed. A wall with
 * a prescribed motion cannot be slowed by the water, so it drives that out faster as the gap
 * closes. */
INLINE real squeeze_out_force(READ_ONLY Physics *physics, real pinch, real gap, real leaving,
                              bool wall_floats) {
    real pressed = GREATER(2 * physics->contact_range - GREATER(gap, R(0.0)), R(0.0));
    real speed = physics->squeeze_speed + (wall_floats ? 0 : physics->squeeze_gain * pressed);
    return pinch * physics->squeeze_rate * (speed - leaving);
}

/* Contact between two solids. */
typedef struct {
    real push;          /* along the normal */
    real friction_rate; /* the tangential force over the sliding speed */
} Contact;

/* A damped spring, and Coulomb friction that turns viscous at low speed. The damping grows with the
 * `depth` of overlap, so that the force starts from zero, and it never pulls. */
INLINE Contact solid_contact(READ_ONLY Physics *physics, GLOBAL const Patch *patch, real depth,
                             real normal_velocity, real sliding_speed) {
    real push = physics->body_stiffness * depth *
                GREATER(1 - physics->body_damping * normal_velocity, R(0.0));
    real most = physics->body_friction * push;
    real rate = patch->friction == FRICTION_FREE ? 0 : physics->body_friction_rate;
    return (Contact){push, rate * sliding_speed > most ? most / sliding_speed : rate};
}
