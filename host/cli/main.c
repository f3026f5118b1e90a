#include "cli/commands.h"
#include "cli/ranks.h"
#include "cli/terminal.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

static const char HELP[] =
    "vsph-cl: free-surface flow by SPH with a variational integrator, on OpenCL\n"
    "\n"
    "  vsph-cl SCENE.json [options]     run a scene\n"
    "  vsph-cl check SCENE.json         validate it; print particles, dt, steps, memory and disk\n"
    "  vsph-cl sweep SCENE.json --vary KEY=A,B,C [--vary KEY=FROM:TO:STEP]... [--jobs N]\n"
    "  vsph-cl sweep STUDY.json         run every combination of values\n"
    "  vsph-cl compare DIR_A DIR_B [--tolerance SPACINGS]     default 1e-3\n"
    "  vsph-cl report DIR               rebuild report.html\n"
    "  vsph-cl devices                  list the OpenCL devices, best first\n"
    "  vsph-cl selftest [--json]        check a device against the CPU reference\n"
    "  vsph-cl schema [--markdown]      print every scene key\n"
    "  mpirun -n N vsph-cl ...          one run, or one sweep, over N ranks\n"
    "\n"
    "Options\n"
    "  --device D         auto (default), gpu, opencl, opencl:N, or cpu (the reference)\n"
    "  --strict-device    with gpu, fail if there is none\n"
    "  --precision P      single (default) or double; the reference is always double\n"
    "  --kernel-shape S   auto (default), cpu or gpu\n"
    "  --set KEY=VALUE    override a scene key, as in --set integrator.alpha=0\n"
    "  --out DIR          the folder for results; default out/<scene name>\n"
    "  --overwrite        replace earlier results\n"
    "  --preview FILE     check: write a web page of the water, walls, probes and motion\n"
    "  --resume           go on from the folder's checkpoint\n"
    "  --profile          time each stage on the OpenCL device\n"
    "  --no-mpi           run as one process, even under mpirun or in a shell that srun started\n"
    "  --quiet            print only notices and errors\n"
    "  --help, --version\n"
    "\n"
    "Exit codes: 0 done, 1 runs differ or failed, 2 bad input, 3 device, 4 the simulation\n"
    "failed, 5 files or host memory, 128 + n stopped by signal n.\n";

typedef struct {
    const char *name, *operands;
    size_t operand_count;
    unsigned flags;
    int (*run)(Arguments *arguments);
} Command;

/* The last entry, with no name, is the default: running a scene. */
static const Command COMMANDS[] = {
    {"check", "one scene file", 1, FLAGS_DEVICE | FLAGS_SET | FLAGS_CHECK, command_check},
    {"sweep", "one scene or study file", 1, FLAGS_DEVICE | FLAGS_SET | FLAGS_RESULTS | FLAGS_SWEEP,
     command_sweep},
    {"compare", "two folders of results", 2, FLAGS_COMPARE, command_compare},
    {"report", "one folder of results", 1, 0, command_report},
    {"devices", "no file", 0, 0, command_devices},
    {"selftest", "no file", 0, FLAGS_DEVICE | FLAGS_SELFTEST, command_selftest},
    {"schema", "no file", 0, FLAGS_SCHEMA, command_schema},
    {NULL, "one scene file", 1, FLAGS_DEVICE | FLAGS_SET | FLAGS_RESULTS, command_run}};

static bool has_word(int count, char **values, const char *word) {
    for (int k = 1; k < count; k++)
        if (strcmp(values[k], word) == 0)
            return true;
    return false;
}

/* The exit code for a usage error. A launcher kills every rank as soon as one fails, so only the
 * rank that prints the message fails. */
static int refusal_code(void) {
    return is_first_rank() ? VSPH_BAD_INPUT : 0;
}

/* Only a run or a sweep is shared, and only they start MPI. The first rank does all else alone. */
static int execute(const Command *command, Arguments *arguments) {
    if (arguments->operands.count != command->operand_count) {
        usage_error("give %s", command->operands);
        return refusal_code();
    }
    if (!(command->flags & FLAGS_RESULTS))
        return is_first_rank() ? command->run(arguments) : 0;
    int code = join_ranks() ? command->run(arguments) : VSPH_BAD_INPUT;
    leave_ranks();
    return code;
}

static int dispatch(int count, char **values) {
    if (has_word(count, values, "--help") || has_word(count, values, "-h"))
        return fputs(HELP, stdout) < 0 ? VSPH_IO_ERROR : 0;
    if (has_word(count, values, "--version"))
        return printf("vsph-cl %s\n", vsph_version()) < 0 ? VSPH_IO_ERROR : 0;
    if (count < 2) {
        fputs(HELP, stderr);
        return VSPH_BAD_INPUT;
    }
    detect_launcher(has_word(count, values, "--no-mpi"));
    const Command *command = COMMANDS;
    while (command->name && strcmp(command->name, values[1]) != 0)
        command++;
    int skipped = command->name != NULL;
    const char **words = calloc(3 * (size_t)count, sizeof *words);
    if (!words)
        return fail(&(vsph_error){VSPH_IO_ERROR, "out of memory"});
    Arguments arguments;
    bool parsed =
        parse_arguments(count - skipped, values + skipped, command->flags, words, &arguments);
    int code = parsed ? execute(command, &arguments) : refusal_code();
    free(words);
    return code;
}

int main(int count, char **values) {
    signal(SIGXFSZ, SIG_IGN); /* a size limit then fails like a full disk */
#ifdef __GLIBC__              /* or a CPU device's outgrown buffers stay in the heap */
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
    mallopt(M_TRIM_THRESHOLD, 1 << 20);
#endif
    name_flags_in_messages();
    int code = dispatch(count, values);
    if (fflush(stdout) != 0 && code == 0)
        return fail(&(vsph_error){VSPH_IO_ERROR, "cannot write to standard output"});
    return code;
}
