/* What the host needs to size its buffers. This file is also built alone, which is quick, to
 * predict a run's memory. */
#include "common/point.cl"
#include "common/storage.cl"

/* Gives the bytes that each particle takes in each buffer, and how many of `turns` a loop takes. */
__kernel void report_sizes(__global int *sizes, int turns) {
    volatile int taken = 0;
    NO_UNROLL for (int turn = 0; turn < turns; turn++) taken++;
    sizes[0] = sizeof(ParticleStorage);
    sizes[1] = sizeof(HistoryStorage);
    sizes[2] = POINT_WORDS * sizeof(real);
    sizes[3] = NEIGHBOUR_WORDS * sizeof(real);
    sizes[4] = sizeof(RateStorage);
    sizes[5] = taken;
}
