#include "setup/defaults/output_times.h"

#include "setup/defaults/defaults.h"

enum { FRAMES = 100 }; /* in a run by default, or up to twice as many in a short one */

/* The default time between rows, in h / c. It is at least five steps, as a row costs about one. */
static const double SAMPLE_INTERVAL = 20;

/* The step may be shortened to this share of the longest, so that rows fall on steps. */
static const double SHORTEST_FOR_ROWS = 0.8;

static double whole_steps(double time, double dt) {
    return fmax(ceil(time / dt * (1 - 1e-9)), 1);
}

double run_steps(const Scene *scene, double dt) {
    return scene->steps < 0 ? whole_steps(scene->end_time, dt) : (double)scene->steps;
}

static bool falls_on_steps(double time, double dt) {
    return !(fabs(time / dt - rint(time / dt)) > 1e-6); /* true for NaN, an absent time */
}

/* Shortens the step so that frames, and if it can be the end too, fall on steps. */
static double step_for_frames(double interval, double end, double longest) {
    if (isnan(interval)) {
        double steps = whole_steps(end, longest);
        double unit = steps < 10 * FRAMES ? fmax(floor(steps / FRAMES), 1) : FRAMES;
        return isnan(end) ? longest : end / (unit * ceil(steps / unit));
    }
    double fewest = whole_steps(interval, longest);
    for (int extra = 0; extra <= 10 && extra <= fewest / 10; extra++)
        if (falls_on_steps(end, interval / (fewest + extra)))
            return interval / (fewest + extra);
    return interval / fewest;
}

/* The same, and so that rows of the tables do too, if that costs little more. A run given in
 * `steps` is not fitted to its end or its rows, since a shorter step would end it sooner. */
static double step_for_outputs(const Scene *scene, double interval, double longest) {
    double end = scene->steps < 0 ? scene->end_time : NAN, rows = scene->output.sample_interval;
    double frames = interval > end ? NAN : interval;
    double dt = step_for_frames(frames, end, longest);
    if (!(rows >= dt && rows <= end) || falls_on_steps(rows, dt))
        return dt;
    double fewest = whole_steps(rows, longest);
    for (int extra = 0; extra <= 100 && rows / (fewest + extra) >= SHORTEST_FOR_ROWS * longest;
         extra++) {
        double shorter = rows / (fewest + extra);
        if (falls_on_steps(frames, shorter) &&
            (falls_on_steps(end, shorter) || !falls_on_steps(end, dt)))
            return shorter;
    }
    return dt;
}

/* s between frames: a whole number of steps. */
static double default_interval(double steps, double dt) {
    return fmax(floor(steps / FRAMES), 1) * dt;
}

/* A scene that gives the default interval must get the same step as one that leaves it out. */
double fitted_step(const Scene *scene, double longest) {
    double dt = step_for_outputs(scene, NAN, longest);
    return scene->output.interval == default_interval(run_steps(scene, dt), dt)
               ? dt
               : step_for_outputs(scene, scene->output.interval, longest);
}

/* The whole number that divides `steps` and is nearest to `wanted`; or 0 if none is within `factor`
 * of it. */
static double divisor_near(double steps, double wanted, double factor) {
    double best = 0;
    for (int64_t k = (int64_t)ceil(wanted / factor); k <= (int64_t)fmin(wanted * factor, 1e5); k++)
        if (fabs(remainder(steps, (double)k)) < 1e-6 &&
            fabs(log((double)k / wanted)) < fabs(log(best / wanted)))
            best = (double)k;
    return best;
}

/* Steps between rows by default. If it can be, every frame has a row, or else the end has. */
static double steps_between_rows(const Scene *scene, double steps) {
    double dt = scene->integrator.dt, frame = fmax(scene->output.interval / dt, 1);
    double acoustic = smoothing_length(scene) / densest_fluid(scene)->sound_speed;
    double wanted = frame / fmax(rint(frame / fmax(SAMPLE_INTERVAL * acoustic / dt, 5)), 1);
    /* A run given in `steps` has the same rows as the longer run that may resume it. */
    double end = scene->steps >= 0 ? frame : steps;
    double between = divisor_near(frame, wanted, 1.5);
    if (between == 0 || !falls_on_steps(end, between))
        between = divisor_near(end, wanted, 3);
    return between > 0 ? between : rint(wanted);
}

void resolve_output_times(Scene *scene, double steps) {
    double dt = scene->integrator.dt;
    settle(&scene->output.interval, default_interval(steps, dt));
    settle(&scene->output.sample_interval, steps_between_rows(scene, steps) * dt);
}
