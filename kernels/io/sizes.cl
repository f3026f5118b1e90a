/* What the host needs to size its buffers. A short program of the files up to this one foresees a
 * run's memory, without the wait for a whole build. */
#include "common/point.cl"
#include "common/storage.cl"

/* Those that grow with the particles; and how many of `turns` a loop takes. */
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
