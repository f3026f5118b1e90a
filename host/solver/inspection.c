/* What is checked every so many steps: the energy, the compression, and water that has left. */
#include "base/text.h"
#include "solver/simulation.h"

#include <stdlib.h>

/* The energy from nowhere that counts as a blow-up. For each particle, in c^2, it is enough for a
 * third of the speed of sound. Large terms of the budget add shares of themselves, for their own
 * errors. Smaller values would stop sooner, and risk stopping a sound run. */
static const double RUNAWAY_ENERGY = 0.05, POTENTIAL_SHARE = 0.01, WALL_WORK_SHARE = 0.1;

static bool has_run_away(const vsph_simulation *simulation, double energy) {
    const Ledger *ledger = &simulation->ledger;
    const Physics *physics = &simulation->setup.model.physics;
    double gain = energy + ledger->lost_energy - ledger->wall_work - ledger->initial_energy;
    bool driven = vec_length(vec_sub(vec_of(physics->gravity), vec_of(physics->hydrostatic))) > 0;
    double allowed =
        RUNAWAY_ENERGY * ((double)simulation->setup.plan.particles + ledger->added_particles) +
        POTENTIAL_SHARE * fabs(simulation->totals.potential) +
        WALL_WORK_SHARE * fabs(ledger->wall_work);
    return driven ? !isfinite(gain) : !(gain < allowed);
}

/* ---- Compression ---- */

/* An impact squeezes water for less time than sound takes to cross it, so "for long" is this many
 * crossings, and inspections. With over this share of the water squeezed, two inspections will do.
 */
static const double LONG_CROSSINGS = 2, LONG_INSPECTIONS = 3, WIDESPREAD = 0.25;

/* Fewer particles than a kernel holds, or than this share of them, are a speck. */
static const double SPECK_SHARE = 0.02, SPECK_IN_2D = 30, SPECK_IN_3D = 120;

/* The compression to aim at, and the least and the most that the sound speed is raised by. */
static const double WANTED_COMPRESSION = 0.005, LEAST_RAISE = 2, MOST_RAISE = 10;

static bool is_squeezed(const vsph_simulation *simulation) {
    double speck = fmin(SPECK_SHARE * (double)simulation->count,
                        simulation->setup.model.dimensions == 2 ? SPECK_IN_2D : SPECK_IN_3D);
    return simulation->totals.squeezed > speck;
}

static double steps_that_are_long(const vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    double crossing =
        vec_length(bounds_size(setup->fluid.bounds)) / setup->units.speed / setup->plan.dt;
    bool widespread = simulation->totals.squeezed > WIDESPREAD * (double)simulation->count;
    return widespread
               ? 2 * STEPS_BETWEEN_INSPECTIONS
               : fmax(LONG_CROSSINGS * crossing, LONG_INSPECTIONS * STEPS_BETWEEN_INSPECTIONS);
}

/* Time that is not squeezed counts half against time that is, so that ringing still adds up. */
void simulation_watch_compression(vsph_simulation *simulation, bool at_end) {
    Ledger *ledger = &simulation->ledger;
    bool squeezed = is_squeezed(simulation);
    if (!at_end)
        ledger->squeezed_steps =
            fmax(ledger->squeezed_steps + (squeezed ? 1 : -0.5) * STEPS_BETWEEN_INSPECTIONS, 0);
    if (ledger->squeezed_steps == 0 && !at_end && ledger->squeezed_too_long == 0)
        ledger->squeeze = 0;
    if (!squeezed || ledger->squeezed_too_long > 0)
        return;
    ledger->squeeze =
        fmax(ledger->squeeze, simulation->totals.squeeze / simulation->totals.squeezed);
    bool ends_squeezed = at_end && ledger->step > 0 &&
                         simulation->totals.squeezed > WIDESPREAD * (double)simulation->count;
    if (ledger->squeezed_steps < steps_that_are_long(simulation) && !ends_squeezed)
        return;
    ledger->squeezed_too_long = 1;
    if (!simulation->may_raise_sound)
        notices_add(
            &simulation->notices,
            "fluid.sound_speed: at %.4g m/s, water is compressed by %.0f %% at t = %.3g s, and "
            "the results are not those of a liquid. Raise it to about %.3g m/s, or check that "
            "the water has somewhere to go",
            simulation->setup.units.speed, 100 * ledger->squeeze, simulation_time(simulation),
            simulation_sound_speed_needed(simulation));
}

double simulation_sound_speed_needed(const vsph_simulation *simulation) {
    double ratio = sqrt(tait_pressure(1 + simulation->ledger.squeeze) / WANTED_COMPRESSION);
    double speed = simulation->setup.units.speed * clamp(ratio, LEAST_RAISE, MOST_RAISE);
    double last_digit = pow(10, floor(log10(speed)) - 2);
    return last_digit * ceil(speed / last_digit);
}

/* ---- Water that has left ---- */

/* All doubles, so that ranks can exchange it. */
typedef struct {
    double fall; /* gravity . x, or infinite if it is too far to hold */
    Vec position, velocity;
} Stray;

static bool find_lowest(vsph_simulation *simulation, Stray *lowest, vsph_error *error) {
    size_t count = simulation->backend->count;
    double *x = allocate(count, 6 * sizeof *x, error), *velocities = x ? x + 3 * count : NULL;
    bool ok = x && simulation_read_field(simulation, FIELD_POSITION, x, error) &&
              simulation_read_field(simulation, FIELD_VELOCITY, velocities, error);
    const Setup *setup = &simulation->setup;
    *lowest = (Stray){.fall = -INFINITY};
    for (size_t k = 0; ok && k < count; k++) {
        Vec reduced = reduced_point(&setup->units, vec_of(x + 3 * k));
        double fall = fabs(reduced.e[vec_main_axis(reduced)]) > POSITION_LIMIT
                          ? INFINITY
                          : vec_dot(vec_of(setup->model.physics.gravity), reduced);
        if (fall > lowest->fall)
            *lowest = (Stray){fall, vec_of(x + 3 * k), vec_of(velocities + 3 * k)};
    }
    free(x);
    Stray *all = ok ? team_gather(simulation->team, lowest, sizeof *lowest, error) : NULL;
    for (size_t rank = 0; all && rank < simulation->team->size; rank++)
        *lowest = rank == 0 || all[rank].fall > lowest->fall ? all[rank] : *lowest;
    ok = all != NULL;
    free(all);
    return ok;
}

static void add_point(Text *text, Vec point, const Setup *setup) {
    double unit = pow(10, floor(log10(setup->units.length)));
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
            Placement now = simulation_placement(simulation, wall);
            double distance = distance_to_wall(setup, wall, &now, stray.position, least);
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

static bool tell_of_first_loss(vsph_simulation *simulation, vsph_error *error) {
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

bool simulation_inspect(vsph_simulation *simulation, vsph_error *error) {
    Ledger *ledger = &simulation->ledger;
    if (!simulation_observe(simulation, error))
        return false;
    double energy = simulation_energy(simulation);
    if (ledger->step == 0 && ledger->added_particles == 0)
        ledger->initial_energy = energy;
    if (has_run_away(simulation, energy))
        return simulation_blown_up(simulation, "its energy is growing without a source", error);
    if (simulation->totals.escaped > 0 &&
        walls_are_above_escape(&simulation->setup, simulation_time(simulation))) {
        bool is_first =
            simulation->count == simulation->setup.plan.particles + (size_t)ledger->added_particles;
        return (!is_first || tell_of_first_loss(simulation, error)) &&
               simulation_remove_escaped(simulation, error);
    }
    if (!is_split(simulation->backend) || ledger->step == 0)
        return true;
    simulation_forget_observation(simulation);
    return simulation->backend->table->remove_escaped(simulation->backend, 0, error) &&
           simulation_observe(simulation, error);
}
