/* Ranks as threads of one process, for tests of the library that need no MPI. */
#pragma once

#include <vsph/vsph.h>

enum { MOST_THREAD_RANKS = 4 };

/* Calls `work` on each of `size` ranks at once, and waits for all. */
void run_as_ranks(int size, void (*work)(const vsph_ranks *ranks, void *user), void *user);
