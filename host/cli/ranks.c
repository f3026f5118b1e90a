#include "cli/ranks.h"

#include "mpi/module.h"

#include <dlfcn.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char NO_MPI_HINT[] =
    "To run this process by itself, add --no-mpi or set VSPH_NO_MPI=1";

/* The variables that launchers set. Slurm's come last, as mpirun may be started inside its step. */
static const struct {
    const char *size, *rank;
} LAUNCHERS[] = {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                 {"PMI_SIZE", "PMI_RANK"},
                 {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}};

enum { UNKNOWN_SIZE = 0 };

/* What the launcher says; MPI must agree. */
static struct {
    int size, rank;
    const char *variable; /* the environment variable that this was read from */
} launched = {.size = 1};

static const MpiModule *module;
static vsph_ranks ranks;

static int number_in(const char *variable) {
    const char *value = getenv(variable);
    return value ? (int)strtol(value, NULL, 10) : 0;
}

void detect_launcher(bool alone) {
    const char *refused = getenv("VSPH_NO_MPI");
    if (alone || (refused && *refused && strcmp(refused, "0") != 0))
        return;
    for (size_t k = 0; k < sizeof LAUNCHERS / sizeof *LAUNCHERS; k++) {
        if (!getenv(LAUNCHERS[k].size))
            continue;
        if (number_in(LAUNCHERS[k].size) > 1) {
            launched.size = number_in(LAUNCHERS[k].size);
            launched.rank = number_in(LAUNCHERS[k].rank);
            launched.variable = LAUNCHERS[k].size;
        }
        return;
    }
    if (getenv("PMIX_RANK")) { /* PMIx alone gives no size */
        launched.size = UNKNOWN_SIZE;
        launched.rank = number_in("PMIX_RANK");
        launched.variable = "PMIX_RANK";
    }
}

/* Loads the MPI module, which is beside the program in a build folder, and under the library folder
 * once installed. */
static const MpiModule *load_module(void) {
    char folder[4096] = "", path[sizeof folder + 256];
    char *slash =
        readlink("/proc/self/exe", folder, sizeof folder - 1) > 0 ? strrchr(folder, '/') : NULL;
    if (!slash)
        return NULL;
    *slash = '\0';
    snprintf(path, sizeof path, "%s/vsph-mpi.so", folder);
    if (access(path, F_OK) != 0)
        snprintf(path, sizeof path, "%s/" VSPH_MODULE_FOLDER "/vsph-mpi.so", folder);
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    return library ? dlsym(library, "vsph_mpi_module") : NULL;
}

/* Divides this machine's cores among its ranks. Otherwise each would start a thread for every
 * core. */
static void share_cores(void) {
    int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / ranks.node_size;
    share = share < 1 ? 1 : share < omp_get_num_procs() ? share : omp_get_num_procs();
    char threads[16];
    snprintf(threads, sizeof threads, "%d", share);
    setenv("POCL_MAX_PTHREAD_COUNT", threads, 0);
    if (!getenv("OMP_NUM_THREADS"))
        omp_set_num_threads(share);
}

/* An MPI that cannot reach the launcher's other processes may make each a world of its own. They
 * would all run the whole job, in one folder. */
static bool check_connected(void) {
    if (launched.size == UNKNOWN_SIZE ? ranks.size > launched.rank : ranks.size == launched.size)
        return true;
    fprintf(stderr,
            "vsph-cl: the launcher started several ranks (%s=%s), but MPI connected %d. Use the "
            "mpirun of the MPI that vsph-cl was built with, or srun --mpi=pmix. %s\n",
            launched.variable, getenv(launched.variable), ranks.size, NO_MPI_HINT);
    return false;
}

/* MPI aborts if it cannot start, and hangs if the other ranks never join. In an interactive Slurm
 * shell either is likely, so the hint is printed before MPI starts. */
static void warn_in_slurm_shell(void) {
    bool has_process_manager = getenv("PMIX_RANK") || getenv("PMI_FD") || getenv("PMI_PORT");
    if (strncmp(launched.variable, "SLURM", 5) == 0 && launched.rank == 0 &&
        (getenv("SLURM_PTY_PORT") || !has_process_manager))
        fprintf(stderr, "vsph-cl: joining the %d tasks of this Slurm step over MPI. %s\n",
                launched.size, NO_MPI_HINT);
}

bool join_ranks(void) {
    if (launched.size == 1)
        return true;
    module = load_module();
    if (!module) {
        const char *reason = dlerror();
        fprintf(stderr,
                "vsph-cl: started as one of several ranks, but its MPI module does not load (%s); "
                "install libopenmpi-dev and build again. %s\n",
                reason ? reason : "not found", NO_MPI_HINT);
        return false;
    }
    warn_in_slurm_shell();
    module->start(&ranks);
    if (!check_connected())
        return false;
    launched.rank = ranks.rank;
    share_cores();
    return true;
}

const vsph_ranks *joined_ranks(void) {
    return module ? &ranks : NULL;
}

bool is_first_rank(void) {
    return launched.rank == 0;
}

void leave_ranks(void) {
    if (module)
        module->stop();
}
