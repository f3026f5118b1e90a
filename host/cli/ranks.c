/* Joining the other ranks, when a launcher started several. */
#include "cli/cli.h"
#include "mpi/module.h"

#include <dlfcn.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const MpiModule *module;
static vsph_ranks ranks;

static bool was_launched(void) {
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        const char *size = getenv(sizes[k]);
        if (size)
            return strtol(size, NULL, 10) > 1;
    }
    return getenv("PMIX_RANK") != NULL;
}

/* It lies beside the program in a build folder, and under the libraries when installed. */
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

/* Left alone, each rank of a machine would start a thread for every core. */
static void share_cores(void) {
    int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / ranks.node_size;
    share = share < 1 ? 1 : share < omp_get_num_procs() ? share : omp_get_num_procs();
    char threads[16];
    snprintf(threads, sizeof threads, "%d", share);
    setenv("POCL_MAX_PTHREAD_COUNT", threads, 0);
    if (!getenv("OMP_NUM_THREADS"))
        omp_set_num_threads(share);
}

bool join_ranks(void) {
    if (!was_launched())
        return true;
    module = load_module();
    if (!module) {
        const char *reason = dlerror();
        fprintf(stderr,
                "vsph-cl: started as one of several ranks, but its MPI module does not load (%s); "
                "install libopenmpi-dev and build again, or run without the launcher\n",
                reason ? reason : "not found");
        return false;
    }
    module->start(&ranks);
    share_cores();
    return true;
}

const vsph_ranks *joined_ranks(void) {
    return module ? &ranks : NULL;
}

bool is_first_rank(void) {
    return ranks.rank == 0;
}

void leave_ranks(void) {
    if (module)
        module->stop();
}
