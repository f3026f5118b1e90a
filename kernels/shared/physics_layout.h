/* The fluids, and the coefficients of the method. The equations are those of docs/method.md. */
#pragma once

#include "shared/layout.h"

/* Fluids in a scene. Their table in constant memory grows with the square of this. */
#define MOST_FLUIDS 8

typedef struct {
    real density, stiffness, sound_speed; /* at rest; the stiffness is rho c^2 */
    real yield_stress, consistency, flow_index, most_viscosity; /* of the Herschel-Bulkley law */
    real is_liquid, surface_tension;      /* 1 or 0; sigma of the surface energy */
    real interface_tensions[MOST_FLUIDS]; /* sigma of the interface stress, against each fluid */
    real wetting;                         /* sigma of the adhesion energy */
    real interface_wetting; /* the largest such sigma between liquids, or 0 if this has a free
                               surface */
} Material;

/* Samples of the wall profile, from PROFILE_START spacings up to the wall's reach. More would take
 * constant memory. */
#define PROFILE_SIZE 128
#define PROFILE_START (-1)

typedef struct {
    real h, support;
    real kernel_scale; /* W is this times a dimensionless shape */
    real gravity[3];
    real added_acceleration[3]; /* to gravity, at this evaluation */
    real hydrostatic[3];        /* the part of their sum that pressure can balance */
    real correction_variance;   /* the kernel's variance in the hydrostatic wall correction, or 0 */
    real central_stiffness;     /* the central force's angular frequency, squared */
    real central_force_center[3];
    real linear_viscosity, quadratic_viscosity, viscosity;
    real pair_viscosity; /* 2 viscosity per_variance */
    real background_pressure;
    real sound_damping;    /* kappa of the sound damper */
    real submerged_excess; /* the excess density at SUBMERGED_HEAD; 1 without gravity */
    real alpha;
    real period[3];    /* zero where space does not repeat */
    real escape_level; /* a particle falling past gravity . x = this cannot return */
    real contact_range, contact_stiffness;
    real body_stiffness, body_damping;      /* of contact between solids, for unit mass */
    real body_friction, body_friction_rate; /* Coulomb's coefficient; the drag on slow sliding */
    real squeeze_speed, squeeze_gain, squeeze_rate; /* of the squeeze-out force */
    real fitted_law, shear_normalisation;
    real normal_drag, impact_drag; /* on water that approaches a wall: linear, and quadratic */
    real repulsion, repulsion_range;
    real per_variance;  /* 1 over the kernel's variance along an axis */
    real bulk_shifting; /* 1 if the shifting gate is always open away from walls; else 0 */
    real stress_scale;  /* turns the interface stress into forces along the pairs */
    real least_no_slip_viscosity,
        added_no_slip_viscosity; /* kinematic viscosities, of a wall with no slip */
    Material materials[MOST_FLUIDS];
    real profile_density;           /* samples a spacing */
    real profile[PROFILE_SIZE + 2]; /* the log of the wall factor beside a flat wall */
} Physics;

/* A box in which velocities are damped, at a rate that rises as the square of a ramp. */
typedef struct {
    real min[3], max[3];
    real ramp_start, ramp[3]; /* ramp . x - ramp_start runs from 0 to 1 along the box */
    real strength;
} Absorber;

/* In h^2. Keeps the artificial viscosity finite as two particles meet (Monaghan, 1992). More would
 * weaken it between close particles. */
#define VISCOSITY_SOFTENING R(0.01)

/* In c / spacing. Keeps the Herschel-Bulkley law finite in single precision. More would alter the
 * viscosity of creeping flows. */
#define LEAST_SHEAR_RATE R(1e-15)

/* ---- Surface tension ---- */

/* The surface energy's dimensionless coefficients, which give a settled flat surface an energy of
 * sigma. The gradient term carries most of it. The other two keep particles from hiding the
 * gradient by forming shells. With less of them the tension would depend on the surface's past, and
 * more would shorten the step. */
#define GRADIENT_ENERGY R(4.85)
#define MISFIT_STIFFNESS R(38.8)
#define LAPLACIAN_STIFFNESS R(4.85)

/* Under a sharp surface, 1 - phi is about PROFILE_GRADIENT G^2 - PROFILE_LAPLACIAN L, however the
 * layers are spaced. The misfit in the surface energy is the departure from this fit. */
#define PROFILE_GRADIENT R(1.3)
#define PROFILE_LAPLACIAN R(0.15)

/* The least volume fraction by which the interface stress divides. More would weaken that stress
 * beside a wall or a free surface. */
#define LEAST_FRACTION R(0.7)

/* Layers of liquid that stand for a wall in the surface energy. A fourth would be out of reach. */
#define WALL_LAYERS 3

/* A particle's boundary indicator is G^2 + (wall factor - 1)^2. Where the sum of V |W'| / r times
 * the indicators around it reaches BOUNDARY_LIMIT, per spacing squared, it is at a surface or a
 * wall. There the capillary pressure that it reports diffuses in from its neighbours, by
 * CAPILLARY_PRESSURE_SPREAD spacings squared a step. A much larger spread would be unstable. */
#define BOUNDARY_LIMIT R(0.0005)
#define CAPILLARY_PRESSURE_SPREAD R(0.25)

/* ---- Shifting under a free surface ---- */

/* Per spacing. The free-surface indicator starts to rise where the concentration's gradient is this
 * steep, and is 1 at twice that. A lattice's top layer has 0.45, and the next 0.12, so a value over
 * 0.22 would miss part of a flat surface. */
#define SURFACE_GRADIENT R(0.12)

/* The indicator spreads only between neighbours, so that a void which opens under water is not
 * taken for the surface. But it starts afresh under this kernel sum or over this gradient, as at a
 * droplet or under a gate, and is 1 where either is passed by 0.1. */
#define ISOLATED_SUM R(0.6)
#define ISOLATED_GRADIENT R(0.25)

/* Per spacing squared: the sum of m |W'| / r times the indicators at which the interior mask is 0.
 * The third layer under a surface has about this, so more would shift that layer. */
#define INTERIOR_LIMIT R(0.03)

/* In rho c^2: the tension that opens the shifting gate fully. Water under pressure opens no voids,
 * and shifting it would only drive currents along walls. More would let voids open first. */
#define FULL_GATE_TENSION R(0.0001)

/* In c / spacing: the rate at which the gate follows the tension. Much more would feed sound. */
#define GATE_RATE R(0.01)
