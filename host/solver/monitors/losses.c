/* Where and when water was first lost. */
#include "base/text.h"
#include "solver/monitors/monitors.h"
#include "solver/observation.h"
#include "solver/particles.h"

#include <stdlib.h>

/* All doubles, so that ranks can exchange it. */
typedef struct {
    double fall; /* its depth along `slant`; infinite past POSITION_LIMIT */
    Vec position, velocity;
} Stray;

/* Down, but a little askew, so that rounding does not choose among the particles of a level row. */
static Vec slant(const Setup *setup) {
    Vec gravity = vec_of(setup->model.physics.gravity);
    return vec_step(gravity, vec_length(gravity), vec(1.41e-4, 1.73e-4, 2.24e-4));
}

static bool find_lowest(vsph_simulation *simulation, Stray *lowest, vsph_error *error) {
    size_t count = simulation_row_count(simulation);
    double *x = allocate(count, 6 * sizeof *x, error), *velocities = x ? x + 3 * count : NULL;
    bool ok = x && simulation_read_field(simulation, FIELD_POSITION, false, x, error) &&
              simulation_read_field(simulation, FIELD_VELOCITY, false, velocities, error);
    const Setup *setup = &simulation->setup;
    *lowest = (Stray){.fall = -INFINITY};
    for (size_t k = 0; ok && k < count; k++) {
        Vec reduced = reduced_point(&setup->units, vec_of(x + 3 * k));
        double fall = fabs(reduced.e[vec_main_axis(reduced)]) > POSITION_LIMIT
                          ? INFINITY
                          : vec_dot(slant(setup), reduced);
        if (fall > lowest->fall)
            *lowest = (Stray){fall, vec_of(x + 3 * k), vec_of(velocities + 3 * k)};
    }
    free(x);
    Stray *all = ok ? comm_gather(simulation->comm, lowest, sizeof *lowest, error) : NULL;
    for (size_t rank = 0; all && rank < simulation->comm->size; rank++)
        *lowest = rank == 0 || all[rank].fall > lowest->fall ? all[rank] : *lowest;
    ok = all != NULL;
    free(all);
    return ok;
}

/* To a digit finer than the spacing, since particles start half way between its multiples. */
static void add_point(Text *text, Vec point, const Setup *setup) {
    double unit = pow(10, floor(log10(setup->units.length)) - 1);
    for (int axis = 0; axis < setup->model.dimensions; axis++)
        text_format(text, "%s%.10g", axis ? ", " : "(", unit * rint(point.e[axis] / unit) + 0.0);
    text_add(text, ")");
}

/* Follows its fall backwards, to where it came nearest to the last wall that it passed. */
static void add_last_wall(Text *text, const vsph_simulation *simulation, Stray stray) {
    enum { MOST_MOVES = 2000, PASSING = 8 /* spacings */ };
    const Setup *setup = &simulation->setup;
    double spacing = setup->units.length, time = simulation_time(simulation),
           least = PASSING * spacing;
    Vec gravity = setup->forces.gravity, place = stray.position;
    const char *name = NULL;
    for (int move = 0; move < MOST_MOVES && time > 0 && least > spacing; move++) {
        double before = least;
        for (size_t wall = 0; wall < setup->wall_count; wall++) {
            double distance = simulation_distance(simulation, wall, stray.position, least);
            name = distance < least ? wall_name(setup, wall) : name;
            least = fmin(least, distance);
        }
        if (name && least == before)
            break;
        place = stray.position;
        double back = spacing / (vec_length(stray.velocity) + sqrt(vec_length(gravity) * spacing));
        stray.position =
            vec_step(stray.position, -back, vec_step(stray.velocity, -back / 2, gravity));
        stray.velocity = vec_step(stray.velocity, -back, gravity);
        time -= back;
    }
    if (!name)
        return;
    text_format(text, "; it seems to have passed \"%s\" near ", name);
    add_point(text, place, setup);
    text_format(text, " at t = %.2g s", fmax(time, 0));
}

bool simulation_tell_of_loss(vsph_simulation *simulation, vsph_error *error) {
    Stray stray;
    if (!find_lowest(simulation, &stray, error))
        return false;
    Text text = {0};
    text_format(&text, "water was first lost at t = %.4g s, at ", simulation_time(simulation));
    add_point(&text, stray.position, &simulation->setup);
    add_last_wall(&text, simulation, stray);
    bool ok = text_check(&text, error);
    if (ok)
        notices_add(&simulation->notices,
                    "%s. If that is not meant, close the gap or raise the wall", text.data);
    text_free(&text);
    return ok;
}
