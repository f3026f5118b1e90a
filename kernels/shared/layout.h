/* The base of the data that the host and the kernels both read. The *_layout.h files hold the rest.
 *
 * Everything is in reduced units: lengths in spacings, speeds in sound speeds (c), and densities in
 * rest densities, those of the densest fluid. A struct holds one type of number only, so that the
 * host can convert it as an array. A `real` may hold a count or an index only if a limit keeps that
 * under 2^24, so particles are counted by work-group, and the host adds up the counts. */
#pragma once

#include "shared/dialect.h"

/* Positions are 64-bit integers with this many bits of fraction, so differences are exact. That
 * resolves 2e-13 spacings, and leaves a range of two million. Each further bit would halve both. */
#define FRACTION_BITS 42

/* Spacings from the scene's middle beyond which a particle is lost. More could overflow a sum. */
#define POSITION_LIMIT 1000000

INLINE real to_real(fixed x) {
    return (real)x * (1 / (real)((fixed)1 << FRACTION_BITS));
}

/* A point as whole spacings and a remainder, which keeps its digits in single precision. */
typedef struct {
    real whole[3], fraction[3];
} Place;

/* A 32-bit hash of an id, with which a sample of the particles shows no trace of their lattice. */
#define SCATTERED(id) (((id)*2654435761U ^ (id)*2654435761U >> 15) * 2246822519U)
