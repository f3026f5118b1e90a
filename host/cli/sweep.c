#include "cli/commands.h"
#include "cli/ranks.h"
#include "cli/terminal.h"

#include <stdio.h>

static void print_run(const vsph_sweep_run *run, void *user) {
    const Arguments *arguments = user;
    if (run->outcome.status != VSPH_OK)
        print_line(stderr, "run %zu of %zu, %s: %s", run->number + 1, run->total, run->settings,
                   run->outcome.message);
    else if (!arguments->quiet)
        print_line(stdout, "run %zu of %zu, %s: finished in %.3g s", run->number + 1, run->total,
                   run->settings, run->summary.stepping_seconds);
    fflush(stdout);
}

static bool keep_going(void *user) {
    (void)user;
    return !stop_requested();
}

int command_sweep(Arguments *arguments) {
    vsph_sweep_options sweep = {.path = arguments->operands.items[0],
                                .overrides = arguments->overrides.items,
                                .override_count = arguments->overrides.count,
                                .variations = arguments->variations.items,
                                .variation_count = arguments->variations.count,
                                .folder = results_folder(arguments),
                                .jobs = arguments->jobs,
                                .overwrite = arguments->overwrite,
                                .resume = arguments->resume,
                                .on_run = print_run,
                                .keep_going = keep_going};
    vsph_error error;
    arguments->options.user = arguments;
    arguments->options.ranks = joined_ranks();
    catch_signals();
    if (vsph_sweep(&sweep, &arguments->options, &error))
        return fail(&error);
    if (!arguments->quiet && is_first_rank())
        print_line(stdout, "Results are in %s", sweep.folder);
    return 0;
}
