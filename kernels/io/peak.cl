/* Independent chains of multiply-adds: as fast as the device can calculate. */
#include "common/prelude.cl"

#define PEAK_CHAINS 12

__kernel void peak(__global real *peak_results, int turns) {
    lanes chains[PEAK_CHAINS], factor = R(0.999) + R(1e-9) * (real)turns, sum = 0;
    UNROLL for (int k = 0; k < PEAK_CHAINS; k++) chains[k] = (real)(get_global_id(0) + k);
    for (int turn = 0; turn < turns; turn++) {
        UNROLL for (int k = 0; k < PEAK_CHAINS; k++) chains[k] = chains[k] * factor + factor;
    }
    UNROLL for (int k = 0; k < PEAK_CHAINS; k++) sum += chains[k];
    STORE_LANES(sum, peak_results + get_global_id(0) * WIDTH);
}
