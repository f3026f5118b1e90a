/* Notices of water and bodies that have got into an opening's buffer. */
#include "solver/observation.h"
#include "solver/openings/openings.h"

/* Layers of stray water in a buffer, which did not come through its opening, that earn a notice. A
 * splash leaves less. */
static const double MOST_STRAYS = 0.5;

static void tell_of_strays(vsph_simulation *simulation, const double *sampling) {
    const Setup *setup = &simulation->setup;
    for (size_t opening = 0; opening < setup->model.opening_count; opening++) {
        const OpeningPlan *plan = &setup->openings[opening];
        double strays = 0;
        for (size_t k = plan->first_column; k < columns_end(plan); k++)
            strays += sampling[SAMPLING_SIZE * k + SAMPLING_STRAYS];
        if (!plan->lets_fall && strays > fmax(MOST_STRAYS * plan->area, 2))
            notices_add(&simulation->notices,
                        "%s.%zu: water has got round the back of \"%s\", where it is mixed with "
                        "the opening's own, so volumes are wrong. Put it on a wall, or give it "
                        "\"housing\": \"pipe\"",
                        plan->list, plan->number, plan->name);
    }
}

/* The point of the opening that is nearest to `point`; for a disc, of the square round it. */
static Vec nearest_on(const Opening *opening, Vec point) {
    Vec nearest = fixed_point(opening->center), offset = vec_sub(point, nearest);
    for (int side = 0; side < 2; side++) {
        Vec across = fixed_point(opening->across[side]);
        double half_size = to_real(opening->half_size[side]);
        nearest = vec_step(nearest, clamp(vec_dot(offset, across), -half_size, half_size), across);
    }
    return nearest;
}

/* A buffer's particles keep to their columns, so they neither avoid a body nor carry it. */
static void tell_of_bodies_at_openings(vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    const Model *model = &setup->model;
    double spacing = setup->units.length;
    for (size_t pose_index = 0; pose_index < model->body_count; pose_index++) {
        size_t wall = (size_t)setup->wall_of_pose[pose_index];
        for (size_t k = 0; k < model->opening_count; k++) {
            Vec point = nearest_on(&model->openings[k],
                                   place_point(&simulation->bodies[pose_index].center));
            if (simulation_distance(simulation, wall, si_point(&setup->units, point), 2 * spacing) <
                spacing)
                notices_add(
                    &simulation->notices,
                    "\"%s\" has floated into the opening \"%s\". From then on its motion and "
                    "the flow there are not real; move the opening away, or end the run sooner",
                    wall_name(setup, wall), setup->openings[k].name);
        }
    }
}

bool simulation_tell_of_intruders(vsph_simulation *simulation, const double *sampling,
                                  vsph_error *error) {
    if (!simulation_read_bodies(simulation, error))
        return false;
    tell_of_strays(simulation, sampling);
    tell_of_bodies_at_openings(simulation);
    return true;
}
