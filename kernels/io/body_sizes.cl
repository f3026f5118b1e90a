/* The sizes of the structs that only the kernels know, beyond those of report_sizes. */
#include "bodies/motion.cl"
#include "shared/joints.h"

__kernel void report_body_sizes(__global int *sizes) {
    sizes[6] = sizeof(BodyIteration);
    sizes[7] = sizeof(LinkedBody);
    sizes[8] = sizeof(Constraint);
}
