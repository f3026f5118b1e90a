/* Checks that the times in tables of motion or acceleration suit the run. */
#include "setup/checks/checks.h"

/* s, or three years. No run is that long, and every clock that counts from a date is past it. */
static const double CLOCK_TIME = 1e8;

/* A table this many times as long as the run gets a notice. One in milliseconds would be 1000. */
static const double FAR_LONGER = 100;

static bool review_table(const SignalsSpec *spec, double end, const vsph_options *options,
                         vsph_error *error) {
    if (!spec->file)
        return true;
    if (spec->first_time > fmax(end, CLOCK_TIME))
        return BAD_INPUT(error,
                         "%s starts at t = %.10g s, as a logger's clock does, and the run starts "
                         "at 0; subtract the first time from every row",
                         spec->file, spec->first_time);
    if (spec->first_time >= end || spec->last_time <= 0)
        notify(options,
               "%s goes from t = %g to %g s, and the run from 0 to %g s, so one row holds "
               "throughout. If those are a clock's times, subtract the first from every row",
               spec->file, spec->first_time, spec->last_time, end);
    else if (!spec->names_time_unit && spec->last_time - spec->first_time >= FAR_LONGER * end)
        notify(options,
               "%s goes on until t = %g s, and the run ends at %g s. If its times are in "
               "milliseconds, head their column \"t (ms)\"; if in seconds, \"t (s)\"",
               spec->file, spec->last_time, end);
    return true;
}

bool review_table_times(const Setup *setup, const vsph_options *options, vsph_error *error) {
    const Scene *scene = setup->scene;
    double end = fmax(scene->end_time, setup->plan.end_time); /* a trial may have few `steps` */
    if (end == 0)
        return true;
    if (!review_table(&scene->acceleration.signals, end, options, error))
        return FAIL_IN(error, "acceleration.file");
    for (size_t k = 0; k < scene->walls.count; k++)
        if (!review_table(&scene_wall(scene, k)->motion.signals, end, options, error))
            return FAIL_IN(error, "walls.%zu.motion.file", k);
    return true;
}
