/* What is checked every so many steps: the energy, and water that has left. */
#include "solver/batch.h"
#include "solver/diagnostics.h"
#include "solver/monitors/monitors.h"
#include "solver/observation.h"
#include "solver/openings/passage.h"
#include "solver/reload.h"

/* The unexplained gain in energy that counts as a blow-up: RUNAWAY_ENERGY c^2 a particle, which is
 * enough for a third of the speed of sound, plus shares of the budget's large terms for their own
 * errors. Smaller values would stop sooner, and risk stopping a good run. */
static const double RUNAWAY_ENERGY = 0.05, POTENTIAL_SHARE = 0.01, WALL_WORK_SHARE = 0.1;

static bool has_run_away(const vsph_simulation *simulation, double energy) {
    const Ledger *ledger = &simulation->ledger;
    const Physics *physics = &simulation->setup.model.physics;
    double gain =
        energy + simulation_lost_energy(simulation) - ledger->wall_work - ledger->initial_energy;
    bool is_forced =
        vec_length(vec_sub(vec_of(physics->gravity), vec_of(physics->hydrostatic))) > 0;
    double allowed =
        RUNAWAY_ENERGY * (double)(simulation->count + simulation_lost_count(simulation) + 1) +
        POTENTIAL_SHARE * fabs(simulation->totals.potential) +
        WALL_WORK_SHARE * fabs(ledger->wall_work);
    return is_forced ? !isfinite(gain) : !(gain < allowed);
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
        bool is_first = simulation_lost_count(simulation) == 0;
        return (!is_first || simulation_tell_of_loss(simulation, error)) &&
               simulation_remove_escaped(simulation, error);
    }
    if (!is_split(simulation->backend) || ledger->step == 0)
        return true;
    simulation_forget_observation(simulation); /* removing none just evens out the ranks */
    return simulation->backend->table->remove_escaped(simulation->backend, 0, error) &&
           simulation_observe(simulation, error);
}
