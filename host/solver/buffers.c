/* Surveys of the openings' buffers, and their renewal: which lanes get new particles, and when. */
#include "setup/openings.h"
#include "solver/simulation.h"

#include <stdlib.h>
#include <string.h>

/* Spacings that sound travels between two surveys. The fastest flow goes a tenth as far. */
static const double SURVEY_INTERVAL = 8;

/* Spacings by which a lane may fall short of a buffer's depth, beyond the gap that one more
 * particle would fill, or run past it. The first leaves the far end out of the scene's sight. */
static const double MOST_SHORTFALL = 0.6, MOST_OVERRUN = 1.5;

/* Spacings behind the plane of the first particle in a lane with no water before it; and the least
 * for one that follows on from such water. */
static const double FIRST_DEPTH = 0.5, LEAST_DEPTH = 0.05;

int64_t steps_between_surveys(const Model *model) {
    return (int64_t)clamp(floor(SURVEY_INTERVAL / model->dt), 1, STEPS_BETWEEN_INSPECTIONS);
}

/* Over all ranks; release with free(). */
static double *take_survey(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    size_t lanes = backend->model->lane_count;
    double *survey = allocate(lanes, (SURVEY_SIZE + 1) * sizeof *survey, error);
    if (!survey)
        return NULL;
    double *farthest = survey + SURVEY_SIZE * lanes;
    bool ok = backend->table->survey_lanes(backend, survey, error);
    for (size_t k = 0; k < lanes; k++)
        farthest[k] = survey[SURVEY_SIZE * k + SURVEY_FARTHEST];
    ok = ok && team_reduce(simulation->team, survey, (SURVEY_SIZE + 1) * lanes, SURVEY_SIZE * lanes,
                           (SURVEY_SIZE + 1) * lanes, error);
    for (size_t k = 0; k < lanes; k++)
        survey[SURVEY_SIZE * k + SURVEY_FARTHEST] = farthest[k];
    if (ok)
        return survey;
    free(survey);
    return NULL;
}

/* What would fill the lane up. Its count is 0 if it is full, or is not to be filled. */
static Feed feed_of(const vsph_simulation *simulation, size_t opening, size_t lane,
                    const double *found) {
    const Setup *setup = &simulation->setup;
    const LaneShape *shape = &setup->lanes[lane];
    const Lane *state = &simulation->lanes[lane];
    double farthest = found[SURVEY_FARTHEST] - FRONT_REACH;
    bool is_empty = farthest <= 0, has_front = found[SURVEY_FRONT + SURVEY_COUNT] > 0;
    double speed =
        found[SURVEY_COUNT] > 0 ? found[SURVEY_SPEED] / found[SURVEY_COUNT] : state->speed;
    bool is_fed = setup->openings[opening].is_inlet
                      ? state->speed >= 0 || (is_empty && has_front)
                      : simulation->lane_has_supply[lane] && (is_empty || speed >= 0);
    size_t fluid = lane_fluid(setup, opening, lane, simulation_time(simulation));
    Feed feed = {{.opening = (fixed)opening, .fluid = (fixed)fluid},
                 {.along = {shape->along[0], shape->along[1]},
                  .depth = farthest + 1 > LEAST_DEPTH ? farthest + 1 : FIRST_DEPTH,
                  .speed = speed,
                  .mass = shape->area * setup->model.physics.materials[fluid].density}};
    if (is_fed && shape->area > 0) {
        double room = to_real(setup->model.openings[opening].depth) - feed.state.depth;
        feed.numbers.count = (fixed)fmax(floor(room) + 1, 0);
        feed.state.excess = feed.numbers.count > 0 ? lane_excess(simulation, opening, lane) : 0;
    }
    return feed;
}

static bool is_this_ranks(const vsph_simulation *simulation, size_t opening, size_t lane) {
    if (!is_split(simulation->backend))
        return true;
    Vec point =
        wrapped(&simulation->setup.model.physics, lane_point(&simulation->setup, opening, lane));
    const Bounds *box = &simulation->partition.boxes[simulation->team->rank];
    bool inside = true;
    for (int axis = 0; axis < 3; axis++)
        inside &= point.e[axis] >= box->min.e[axis] && point.e[axis] < box->max.e[axis];
    return inside;
}

typedef struct {
    Feed *feeds; /* this rank's */
    size_t feed_count, made_here, made;
    bool is_due;
} Refill;

/* Ids follow the order of the lanes, whichever rank makes them. */
static void plan_refill(const vsph_simulation *simulation, const double *survey, Refill *refill) {
    const Setup *setup = &simulation->setup;
    for (size_t opening = 0; opening < setup->model.opening_count; opening++) {
        const OpeningPlan *plan = &setup->openings[opening];
        double depth = to_real(setup->model.openings[opening].depth);
        for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++) {
            const double *found = survey + SURVEY_SIZE * k;
            Feed feed = feed_of(simulation, opening, k, found);
            refill->is_due |= found[SURVEY_FARTHEST] - FRONT_REACH > depth + MOST_OVERRUN ||
                              (feed.numbers.count > 0 && feed.state.depth < depth - MOST_SHORTFALL);
            feed.numbers.first_id = (fixed)refill->made;
            feed.numbers.first_place = (fixed)refill->made_here;
            refill->made += (size_t)feed.numbers.count;
            if (feed.numbers.count > 0 && is_this_ranks(simulation, opening, k)) {
                refill->feeds[refill->feed_count++] = feed;
                refill->made_here += (size_t)feed.numbers.count;
            }
        }
    }
}

/* What the buffers gain by a renewal has come through their openings. */
static bool renew(vsph_simulation *simulation, const Refill *refill, vsph_error *error) {
    Backend *backend = simulation->backend;
    Ledger *ledger = &simulation->ledger;
    if (!simulation_check_ids(simulation, refill->made, error))
        return false;
    schedule_row(&simulation->setup, simulation->schedule, 0, simulation_time(simulation),
                 simulation->setup.plan.dt);
    if (!simulation->observed &&
        !(backend->table->observe(backend, simulation->schedule, NULL, error) &&
          simulation_measure_buffers(simulation, error)))
        return false;
    Renewal renewal = {refill->feeds, refill->feed_count, refill->made_here, simulation->spent_here,
                       (uint32_t)simulation_id_limit(simulation)};
    double spent = 0;
    for (size_t k = 0; k < backend->model->opening_count; k++)
        spent += simulation->buffers[k].spent;
    simulation_book_buffers(simulation, -1);
    simulation_forget_observation(simulation);
    if (!backend->table->renew_buffers(backend, &renewal, simulation->schedule, error))
        return false;
    ledger->added_particles += (double)refill->made;
    ledger->spent_particles += spent;
    simulation->count = simulation->count + refill->made - (size_t)spent;
    if (!simulation_measure_buffers(simulation, error))
        return false;
    simulation_book_buffers(simulation, 1);
    return true;
}

static void count_work(vsph_simulation *simulation, const double *survey) {
    Ledger *ledger = &simulation->ledger;
    double in_scene = (double)simulation->count;
    for (size_t k = 0; k < simulation->setup.model.lane_count; k++)
        in_scene -= survey[SURVEY_SIZE * k + SURVEY_COUNT];
    ledger->particle_steps += in_scene * (ledger->step - ledger->surveyed_step);
    ledger->most_particles = fmax(ledger->most_particles, in_scene);
    ledger->surveyed_step = ledger->step;
}

bool simulation_tend_buffers(vsph_simulation *simulation, vsph_error *error) {
    double *survey = take_survey(simulation, error);
    Refill refill = {
        .feeds = survey ? allocate(simulation->setup.model.lane_count, sizeof(Feed), error) : NULL};
    bool ok = refill.feeds && simulation_steer_lanes(simulation, survey, error) &&
              simulation_check_inlets(simulation, error) &&
              simulation_tell_of_intruders(simulation, survey, error);
    if (ok) {
        count_work(simulation, survey);
        plan_refill(simulation, survey, &refill);
        ok = !refill.is_due || renew(simulation, &refill, error);
    }
    free(survey);
    free(refill.feeds);
    simulation->failed = !ok;
    return ok;
}
