/* Joining the other MPI ranks, when a launcher such as mpirun has started several. */
#pragma once

#include <vsph/vsph.h>

/* Reads what a launcher has left in the environment, unless the process is to run `alone`. */
void detect_launcher(bool alone);

/* Only the first rank prints what all would. */
bool is_first_rank(void);

/* Starts MPI if a launcher started several ranks. Prints its own errors. */
bool join_ranks(void);
void leave_ranks(void);
const vsph_ranks *joined_ranks(void); /* NULL for one process */
