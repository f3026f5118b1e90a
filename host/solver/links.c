#include "solver/links.h"

#include "model/link_state.h"
#include "solver/observation.h"

/* Spacings by which a joint may open before its results are in doubt. */
static const double WIDE_GAP = 0.1;

void simulation_book_links(vsph_simulation *simulation, const double *record, double span) {
    const Setup *setup = &simulation->setup;
    for (size_t k = 0; k < setup->model.link_count; k++) {
        const double *entry = record + link_entry(&setup->model, setup->links[k].number);
        LinkAccount *account = &simulation->link_accounts[k];
        account->absorbed += span * entry[LINK_DAMPER_POWER];
        account->most_force = fmax(account->most_force, vec_length(vec_of(entry + LINK_FORCE)));
        if (entry[LINK_GAP] > WIDE_GAP)
            notices_add(&simulation->notices,
                        "links.%zu: \"%s\" has opened by over %g spacings, so it does not hold as "
                        "it should. Check that the joints and any `locked` or `motion` do not "
                        "conflict, and that no joined body is 100,000 times lighter than another",
                        k, setup->links[k].name, WIDE_GAP);
    }
}

static const double *last_entry(const vsph_simulation *simulation, size_t number) {
    return simulation->last_record + link_entry(&simulation->setup.model, number);
}

/* Also gives the link's geometry. */
static LinkPull present_pull(const vsph_simulation *simulation, size_t number,
                             LinkGeometry *geometry) {
    Link link = simulation->setup.model.links[number]; /* a copy, with its ends in `poses` */
    Pose poses[2];
    for (int end = 0; end < 2; end++)
        if (link.ends[end].pose_index >= 0) {
            poses[end] = simulation_pose(simulation, (size_t)link.ends[end].pose_index);
            link.ends[end].pose_index = end;
        }
    Linkage linkage = linkage_of_poses(poses);
    *geometry = link_geometry(&linkage, &link);
    return link_pull(&linkage, &link, geometry, last_entry(simulation, number)[LINK_TRAVEL]);
}

double simulation_link_energy(const vsph_simulation *simulation) {
    double energy = 0;
    for (size_t k = 0; k < simulation->setup.model.link_count; k++) {
        LinkGeometry geometry;
        LinkPull pull = present_pull(simulation, k, &geometry);
        energy += link_energy(&simulation->setup.model.links[k], &geometry, &pull);
    }
    return energy * simulation->setup.units.energy;
}

vsph_link simulation_link(const vsph_simulation *simulation, size_t index) {
    const Units *units = &simulation->setup.units;
    size_t number = simulation->setup.links[index].number;
    const Link *link = &simulation->setup.model.links[number];
    const LinkAccount *account = &simulation->link_accounts[index];
    LinkGeometry geometry;
    LinkPull pull = present_pull(simulation, number, &geometry);
    SpatialVector load = {pull.force, pull.torque};
    if (IS_JOINT(link->type)) /* a joint's load is known only from the last evaluation */
        load = spatial_of(last_entry(simulation, number) + LINK_FORCE);
    bool pushes = link->type == LINK_SPRING && vec_dot(load.linear, link_span(link, &geometry)) > 0;
    double force = units->energy / units->length;
    vsph_link state = {.type = (vsph_link_type)link->type,
                       .tension = (pushes ? -force : force) * vec_length(load.linear),
                       .max_tension = force * fmax(account->most_force, vec_length(load.linear)),
                       .travel = pull.travel * (link->type == LINK_HINGE ? 1 : units->length),
                       .power = pull.damper_power * units->energy / units->time,
                       .absorbed = account->absorbed * units->energy,
                       .length_on_bed = length_on_bed(link, &geometry) * units->length};
    vec_store(vec_scale(force, load.linear), state.force);
    vec_store(vec_scale(units->energy, load.angular), state.torque);
    vec_store(IS_JOINT(link->type) ? vec_scale(-force, load.linear)
                                   : vec_scale(force, pull.anchor_force),
              state.anchor_force);
    return state;
}

void simulation_link_path(const vsph_simulation *simulation, size_t index, Vec path[LINK_POINTS]) {
    size_t number = simulation->setup.links[index].number;
    LinkGeometry geometry;
    present_pull(simulation, number, &geometry);
    link_path(&simulation->setup.model.links[number], &geometry, &simulation->setup.units, path);
}

const char *vsph_simulation_link_name(const vsph_simulation *simulation, size_t index) {
    return index < simulation->setup.model.link_count ? simulation->setup.links[index].name : NULL;
}

vsph_status vsph_simulation_read_link(vsph_simulation *simulation, size_t index, vsph_link *link,
                                      vsph_error *error) {
    size_t count = simulation->setup.model.link_count;
    bool ok = (index < count ||
               BAD_INPUT(error, "there is no link %zu; the scene has %zu, from 0", index, count)) &&
              simulation_read_bodies(simulation, error);
    if (ok)
        *link = simulation_link(simulation, index);
    return status_of(ok, error);
}
