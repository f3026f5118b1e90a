#include "cli/commands.h"
#include "cli/ranks.h"
#include "cli/terminal.h"

#include <stdio.h>

typedef struct {
    bool quiet, announced;
    double start_seconds;
    int64_t start_step;
} Progress;

static void announce(const vsph_summary *so_far, Progress *progress) {
    clear_progress();
    if (!progress->quiet)
        fprintf(stderr, "%zu particles, %lld steps to %g s, on %s in %s precision%s\n",
                so_far->particles, (long long)so_far->planned_steps, so_far->end_time,
                so_far->device.name, so_far->precision == VSPH_DOUBLE ? "double" : "single",
                so_far->ranks > 1 ? ", over several ranks" : "");
    *progress = (Progress){progress->quiet, true, seconds_now(), so_far->steps};
}

static bool on_progress(const vsph_summary *so_far, void *user) {
    Progress *progress = user;
    if (!progress->announced)
        announce(so_far, progress);
    double done = (double)(so_far->steps - progress->start_step),
           elapsed = seconds_now() - progress->start_seconds;
    if (!progress->quiet && done > 0 && (elapsed > 0.2 || so_far->steps == so_far->planned_steps)) {
        long left = (long)((double)(so_far->planned_steps - so_far->steps) * elapsed / done + 0.5);
        char line[160], rate[48] = "";
        if (so_far->particles) /* the count at the start, which is 0 if an inlet fills it */
            snprintf(rate, sizeof rate, "  %.3g million particle-steps/s",
                     1e-6 * done * (double)so_far->particles / elapsed);
        snprintf(line, sizeof line, "%3.0f %%  t = %.4g s%s  ETA %ld:%02ld:%02ld",
                 100.0 * (double)so_far->steps / (double)so_far->planned_steps, so_far->time, rate,
                 left / 3600, left / 60 % 60, left % 60);
        show_progress(line);
    }
    return !stop_requested();
}

static void print_profile(const vsph_summary *summary) {
    double total = summary->stepping_seconds + summary->output_seconds, rest = total;
    for (int stage = 0; stage < VSPH_STAGES; stage++) {
        printf("%-8s %9.3f s %5.1f %%\n", vsph_stage_name(stage), summary->stage_seconds[stage],
               100 * summary->stage_seconds[stage] / total);
        rest -= summary->stage_seconds[stage];
    }
    printf("%-8s %9.3f s %5.1f %%  launches, waits and files\n", "host", rest, 100 * rest / total);
}

int command_run(Arguments *arguments) {
    vsph_error error;
    vsph_scene *scene;
    if (!arguments->quiet)
        show_setup_progress();
    vsph_status status = vsph_scene_load(arguments->operands.items[0], arguments->overrides.items,
                                         arguments->overrides.count, &scene, &error);
    arguments->options.ranks = joined_ranks();
    if (vsph_ranks_agree(joined_ranks(), status, &error)) {
        vsph_scene_free(scene);
        return fail(&error);
    }
    arguments->quiet |= !is_first_rank();
    Progress progress = {.quiet = arguments->quiet};
    vsph_run_options run = {results_folder(arguments), arguments->overwrite, arguments->resume,
                            on_progress};
    vsph_summary summary;
    arguments->options.user = &progress;
    catch_signals();
    status = vsph_run(scene, &arguments->options, &run, &summary, &error);
    vsph_scene_free(scene);
    clear_progress();
    if (status != VSPH_OK)
        return fail(&error);
    if (!arguments->quiet)
        print_line(
            stdout,
            "Finished %lld steps (%lld halved, %lld force evaluations) in %.3g s. Results are "
            "in %s",
            (long long)summary.steps, (long long)summary.halved_steps,
            (long long)summary.force_evaluations, summary.stepping_seconds, run.folder);
    if (arguments->options.profile && is_first_rank())
        print_profile(&summary);
    return 0;
}
