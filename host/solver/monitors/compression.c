/* Detects lasting over-compression, which shows that the sound speed is too low. A particle is
 * "squeezed" if its density is over that at rest by the share OVERCOMPRESSED. */
#include "solver/device/memory_fit.h"
#include "solver/monitors/monitors.h"

/* An impact compresses water for less time than sound takes to cross it. So compression is lasting
 * only after this many crossings and this many inspections, or after two inspections if it affects
 * over the share WIDESPREAD of the particles. */
static const double LONG_CROSSINGS = 2, LONG_INSPECTIONS = 3, WIDESPREAD = 0.25;

/* Squeezed particles are ignored if they are fewer than a kernel holds, and than this share. */
static const double SPECK_SHARE = 0.02, SPECK_IN_2D = 30, SPECK_IN_3D = 120;

/* Undamped sound stretches about as many particles as it squeezes, and a higher sound speed does
 * not cure it. So the squeezed must outnumber the stretched by this factor. */
static const double OVER_STRETCHED = 3;

/* The compression to aim at, and the least and the most that the sound speed is raised by. */
static const double WANTED_COMPRESSION = 0.005, LEAST_RAISE = 2, MOST_RAISE = 10;

/* An inlet that starts suddenly in a full pipe compresses the water until the outlets take up the
 * flow, which takes this many crossings. A higher sound speed would only raise that pressure. */
static const double STARTING_CROSSINGS = 6;

static double steps_to_cross(const Setup *setup) {
    return vec_length(bounds_size(setup->fluid.bounds)) / setup->units.speed / setup->plan.dt;
}

static bool is_starting_flow(const vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    size_t count = setup->model.opening_count;
    return setup->fluid.enclosed && count > 0 && setup->openings[0].is_inlet &&
           !setup->openings[count - 1].is_inlet &&
           simulation->ledger.step < STARTING_CROSSINGS * steps_to_cross(setup);
}

static bool is_squeezed(const vsph_simulation *simulation) {
    if (is_starting_flow(simulation))
        return false;
    double speck = fmin(SPECK_SHARE * (double)simulation_scene_count(simulation),
                        simulation->setup.model.dimensions == 2 ? SPECK_IN_2D : SPECK_IN_3D);
    return simulation->totals.overcompressed >
           fmax(speck, OVER_STRETCHED * simulation->totals.stretched);
}

/* Squeezed steps add to the count and others take half as much off, so that ringing adds up. */
void simulation_watch_compression(vsph_simulation *simulation, bool at_end) {
    Ledger *ledger = &simulation->ledger;
    bool overcompressed = is_squeezed(simulation);
    if (!at_end)
        ledger->overcompressed_steps = fmax(
            ledger->overcompressed_steps + (overcompressed ? 1 : -0.5) * STEPS_BETWEEN_INSPECTIONS,
            0);
    if (ledger->overcompressed_steps == 0 && !at_end && ledger->overcompressed_too_long == 0)
        ledger->squeeze = 0;
    if (!overcompressed || ledger->overcompressed_too_long > 0)
        return;
    ledger->squeeze =
        fmax(ledger->squeeze, simulation->totals.squeeze / simulation->totals.overcompressed);
    bool widespread =
        simulation->totals.overcompressed > WIDESPREAD * (double)simulation_scene_count(simulation);
    double lasting = widespread ? 2 * STEPS_BETWEEN_INSPECTIONS
                                : fmax(LONG_CROSSINGS * steps_to_cross(&simulation->setup),
                                       LONG_INSPECTIONS * STEPS_BETWEEN_INSPECTIONS);
    if (ledger->overcompressed_steps < lasting && !(at_end && ledger->step > 0 && widespread))
        return;
    ledger->overcompressed_too_long = 1;
    if (!simulation->may_raise_sound)
        notices_add(
            &simulation->notices,
            "%s: at %.4g m/s, water is compressed by %.0f %% at t = %.3g s, and "
            "the results are not those of a liquid. Raise it to about %.3g m/s, or check that "
            "the water has somewhere to go",
            simulation->setup.sound_key, simulation->setup.units.speed, 100 * ledger->squeeze,
            simulation_time(simulation), simulation_sound_speed_needed(simulation));
}

double simulation_sound_speed_needed(const vsph_simulation *simulation) {
    double ratio = sqrt(tait_pressure(1 + simulation->ledger.squeeze) / WANTED_COMPRESSION);
    return rounded_up(simulation->setup.units.speed * clamp(ratio, LEAST_RAISE, MOST_RAISE));
}
