/* What a batch of steps is given, and what it leaves. The rules of layout.h hold here. */
#pragma once

#include "shared/layout.h"

/* Steps in a batch, at most. Each takes memory for a record and for the poses of the walls. */
#define MOST_STEPS 256

/* Iterates that the accelerated solver mixes. Each more costs two vectors a particle. */
#define MOST_HISTORY 4

/* That solver's first guess at an acceleration is the last one, plus this share of its last change.
 * More would overshoot the sound waves that reverse within a few steps. */
#define PREDICTOR 0.5f

/* The share that is added to the diagonal of Anderson's normal equations. Less lets nearly parallel
 * residuals amplify rounding; more slows convergence. */
#define ANDERSON_REGULARISATION R(1e-4)

/* With a rheology, the iterations after which Nesterov's method takes over. Anderson's is quicker
 * at first, but more of its iterations would be wasted on a moving plug, where it stalls. */
#define ANDERSON_PATIENCE 24

/* What depends on the length of the step. */
typedef struct {
    real dt;
    real previous_dt; /* the step that the stored momenta belong to */
    real diffusion, shifting;
    real relaxation; /* the rate at which the sound damper's relaxed density follows the density */
    real tolerance;
    real mixing; /* the share of a residual that an iterate takes up */
    real fewest_iterations;
    real max_density;  /* over this, an explicit step would be unstable */
    real max_movement; /* spacings; a step has failed if a force moves a particle so far */
    /* The time from the last boundary sampling to the start of the batch, and the length of one of
     * its steps. Both are in units of full_dt, which keeps them exact. */
    real since_sampling, step_share;
    real full_dt; /* of a step that is not halved */
} Stepping;

/* The forcing at one evaluation: two vectors of Physics, and then each body's applied load. */
enum { FORCING_ACCELERATION = 0, FORCING_HYDROSTATIC = 3, FORCING_LOADS = 6 };

/* A step's record holds these, then a load for each wall with a pose and for each opening, then
 * each link's entries, then each gauge's fraction and pressure. */
enum {
    RECORD_ITERATIONS,
    RECORD_RESIDUAL,
    RECORD_MAX_DENSITY,
    RECORD_DISSIPATION,
    RECORD_EXTERNAL_POWER, /* delivered by sliding surfaces, closing gaps and the forcing */
    RECORD_LOADS
};

enum {
    OUTCOME_RUNNING,
    OUTCOME_DONE,
    OUTCOME_TOO_STIFF, /* the steps taken stand, but the next needs to be shorter */
    OUTCOME_NOT_CONVERGED,
    OUTCOME_BLOWN_UP,
    OUTCOME_PAUSED /* for the neighbour lists; never leaves the OpenCL backend */
};
