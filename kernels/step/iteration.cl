/* The iterations of an implicit step: its guesses, and the weights that mix its iterates. */
#pragma once

#include "shared/control.h"

/* The first guess at one coordinate's acceleration in a step. */
INLINE real predict(real acceleration, real previous) {
    return HISTORY > 1 ? acceleration + PREDICTOR * (acceleration - previous) : acceleration;
}

/* Each later guess, which mixes the iterates so far. `stride` separates them. */
INLINE real mix_iterates(__global const Mixture *mixture, __global const real *iterates,
                         __global const real *residuals, int stride, real mixing) {
    real guess = 0, left_out = HISTORY > 1 ? 1 - mixing : 0;
    UNROLL for (int k = 0; k < HISTORY; k++) guess +=
        mixture->weights[k] != 0
            ? mixture->weights[k] *
                  (iterates[k * stride] - (left_out > 0 ? left_out * residuals[k * stride] : 0))
            : 0;
    return guess;
}

/* Stores one coordinate's new iterate and residual, and adds the residual's products to `row`. */
INLINE real note_iterate(real evaluated, real guess, int iteration, real weight,
                         __global real *iterates, __global real *residuals, int stride, real *row) {
    real residual = evaluated - guess;
    int newest = iteration % HISTORY;
    iterates[newest * stride] = evaluated;
    if (HISTORY > 1) {
        residuals[newest * stride] = residual;
        UNROLL for (int k = 0; k < HISTORY; k++) row[PART_PRODUCTS + k] +=
            k <= iteration ? weight * residual * residuals[k * stride] : 0;
    }
    return residual;
}

/* Rounds to five bits. Weights that followed every rounding error would amplify it at each step. */
INLINE real coarsened(real weight) {
    int exponent;
    real fraction = frexp(weight, &exponent);
    return ldexp(rint(32 * fraction) / 32, exponent);
}

/* Anderson's weights: they sum to one, and make the mix of the residuals as small as it can be. */
INLINE void choose_weights(__global Mixture *mixture, const real *newest_products, int iteration) {
    int newest = iteration % HISTORY, count = min(iteration + 1, HISTORY);
    for (int k = 0; k < count; k++)
        mixture->products[newest][k] = mixture->products[k][newest] = newest_products[k];
    real matrix[HISTORY][HISTORY], weights[HISTORY], total = 0;
    for (int row = 0; row < count; row++) {
        for (int k = 0; k < count; k++)
            matrix[row][k] = mixture->products[row][k] / newest_products[newest];
        matrix[row][row] *= 1 + ANDERSON_REGULARISATION;
        weights[row] = 1;
    }
    for (int pivot = 0; pivot < count; pivot++)
        for (int row = 0; row < count; row++) {
            real factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
            for (int k = 0; k < count; k++)
                matrix[row][k] -= factor * matrix[pivot][k];
            weights[row] -= factor * weights[pivot];
        }
    for (int k = 0; k < count; k++)
        total += weights[k] /= matrix[k][k];
    bool usable = HISTORY > 1 && isfinite(total) && total > 0;
    real rest = 1;
    for (int k = 0; k < HISTORY; k++)
        rest -= mixture->weights[k] =
            usable && k < count && k != newest ? coarsened(weights[k] / total) : 0;
    mixture->weights[newest] = rest;
}

/* Nesterov's weights: the newest iterate goes on by a share of its last change. */
INLINE void keep_momentum(__global Mixture *mixture, int iteration, real mixing) {
    real count = (real)(iteration - ANDERSON_PATIENCE);
    real share = clamp(1 - 2 * sqrt(mixing), R(0.0), count / (count + 3));
    for (int k = 0; k < HISTORY; k++)
        mixture->weights[k] = k == iteration % HISTORY         ? 1 + share
                              : k == (iteration - 1) % HISTORY ? -share
                                                               : 0;
}
