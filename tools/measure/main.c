#include "measure.h"

#include <errno.h>
#include <ftw.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static const char HELP[] =
    "measure: checks and times an OpenCL device, in under six minutes\n"
    "\n"
    "  --out FILE         where to write the results; default device.json\n"
    "  --device D         opencl (default: the best one), gpu, or opencl:N of `vsph-cl devices`\n"
    "  --kernel-shape S   auto (default), cpu or gpu\n"
    "  --short            a few small jobs of each kind\n"
    "\n"
    "Exit codes: 0 nothing failed, 1 some job failed, 2 bad options, 5 no file was written.\n";

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static bool parse(int count, char **values, Settings *settings, const char **path) {
    static const struct option OPTIONS[] = {{"out", required_argument, NULL, 'o'},
                                            {"device", required_argument, NULL, 'd'},
                                            {"kernel-shape", required_argument, NULL, 'k'},
                                            {"short", no_argument, NULL, 's'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    for (int option; (option = getopt_long(count, values, "", OPTIONS, NULL)) != -1;)
        switch (option) {
        case 'o': *path = optarg; break;
        case 'd': settings->device = optarg; break;
        case 'k': settings->shape = optarg; break;
        case 's': settings->is_short = true; break;
        case 'h': exit(fputs(HELP, stdout) < 0 ? VSPH_IO_ERROR : 0);
        default: return false;
        }
    return optind == count &&
           is_among_words(settings->shape, strlen(settings->shape), "auto cpu gpu");
}

/* The scratch folder lies beside the results, since /tmp may be small or in memory. */
int main(int count, char **values) {
    Settings settings = {path_join(path_folder(values[0]).string, ".."), .device = "opencl",
                         .shape = "auto"};
    const char *path = "device.json";
    if (!parse(count, values, &settings, &path)) {
        fputs(HELP, stderr);
        return VSPH_BAD_INPUT;
    }
    settings.scratch = path_join(path_folder(path).string, "vsph-measure-XXXXXX");
    vsph_error error;
    bool passed = false,
         ok = mkdtemp(settings.scratch.string) != NULL ||
              FAIL(&error, VSPH_IO_ERROR, "cannot write beside %s: %s; choose another with --out",
                   path, strerror(errno));
    if (ok) {
        catch_interruptions();
        ok = run_stages(&settings, path, &passed, &error);
        nftw(settings.scratch.string, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    }
    if (!ok) {
        fprintf(stderr, "measure: %s\n", error.message);
        return VSPH_IO_ERROR;
    }
    printf("%s. The results are in %s\n", passed ? "Nothing failed" : "Some jobs failed", path);
    return passed ? 0 : VSPH_DIFFERENT;
}
