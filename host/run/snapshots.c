#include "run/snapshots.h"

#include "scene/keys/parameters.h"
#include "solver/links.h"
#include "solver/observation.h"
#include "solver/openings/passage.h"

#include <stdlib.h>

ResultsPlan plan_results(const Setup *setup) {
    unsigned formats = setup->scene->output.formats;
    ResultsPlan plan = {.vtk_frames = formats & FORMAT_VTK,
                        .csv_frames = formats & FORMAT_CSV,
                        .has_walls = setup->wall_count > 0,
                        .walls_move = any_wall_moves(setup),
                        .has_probes = setup->probe_count > 0,
                        .has_openings = setup->model.opening_count > 0,
                        .has_links = setup->model.link_count > 0,
                        .body_count = setup->model.body_count};
    plan.field_count = visible_fields(&setup->model, plan.fields);
    return plan;
}

double steps_between(const Setup *setup, double interval) {
    return clamp(interval / setup->plan.dt, 1, 1e15);
}

double interval_of_rows(const Setup *setup, const Results *results) {
    double wanted = setup->scene->output.sample_interval;
    return results->has_first_layout ? wanted : rint(steps_between(setup, wanted)) * setup->plan.dt;
}

/* A spectrum that took the interval as asked for would be wrong by as much. A trial of so many
 * `steps` makes none. */
void note_interval_of_rows(vsph_simulation *simulation, const Results *results) {
    const Setup *setup = &simulation->setup;
    double wanted = setup->scene->output.sample_interval, used = interval_of_rows(setup, results);
    if (setup->scene->steps < 0 && wanted > setup->plan.dt && wanted < setup->plan.end_time &&
        fabs(used / wanted - 1) > 1e-3)
        notices_add(
            &simulation->notices,
            "output.sample_interval: rows are %.6g s apart, which is the nearest whole "
            "number of steps to %g s. For that exactly, give an integrator.dt that divides it",
            used, wanted);
}

cJSON *resolved_scene(const vsph_simulation *simulation) {
    Scene scene = *simulation->setup.scene;
    scene.integrator.tolerance = simulation->tolerance;
    return scene_to_json(&scene);
}

bool record_rows(vsph_simulation *simulation, Results *results, bool is_sampled,
                 vsph_error *error) {
    const Setup *setup = &simulation->setup;
    RowSnapshot snapshot = {.dimensions = setup->model.dimensions,
                            .probe_names = setup->probe_columns,
                            .probe_count = setup->probe_column_count,
                            .body_count = setup->model.body_count,
                            .link_count = setup->model.link_count};
    snapshot.probe_values = allocate(snapshot.probe_count, sizeof(double), error);
    snapshot.bodies = allocate(snapshot.body_count, sizeof(BodySnapshot), error);
    snapshot.links = allocate(snapshot.link_count, sizeof(LinkSnapshot), error);
    bool ok = snapshot.probe_values && snapshot.bodies && snapshot.links &&
              vsph_simulation_diagnostics(simulation, &snapshot.diagnostics, error) == VSPH_OK &&
              (!snapshot.probe_count ||
               vsph_simulation_probes(simulation, snapshot.probe_values, error) == VSPH_OK);
    for (size_t pose_index = 0; ok && pose_index < snapshot.body_count; pose_index++) {
        BodyMotion motion = simulation_body(simulation, pose_index);
        snapshot.bodies[pose_index] =
            (BodySnapshot){wall_name(setup, (size_t)setup->wall_of_pose[pose_index]), motion.center,
                           motion.velocity, motion.spin, motion.rotation};
    }
    for (size_t k = 0; ok && k < snapshot.link_count; k++)
        snapshot.links[k] = (LinkSnapshot){setup->links[k].name, simulation_link(simulation, k)};
    OpeningSnapshot openings[MOST_OPENINGS];
    snapshot.openings = openings;
    for (size_t k = 0; ok && k < setup->model.opening_count; k++)
        openings[snapshot.opening_count++] =
            (OpeningSnapshot){setup->openings[k].name, simulation_passage(simulation, k)};
    snapshot.has_surface_tension = setup->model.has_tension;
    ok = ok && results_add_rows(results, &snapshot, is_sampled, error);
    free(snapshot.probe_values);
    free(snapshot.bodies);
    free(snapshot.links);
    return ok;
}

bool gather_walls(const vsph_simulation *simulation, Outlines *walls, vsph_error *error) {
    for (size_t wall = 0; wall < simulation->setup.wall_count; wall++) {
        Placement now = simulation_placement(simulation, wall);
        if (!add_wall_facets(&simulation->setup, wall, &now, walls, error))
            return false;
    }
    return true;
}

bool gather_links(const vsph_simulation *simulation, Outlines *links, vsph_error *error) {
    for (size_t link = 0; link < simulation->setup.model.link_count; link++) {
        Vec path[LINK_POINTS];
        simulation_link_path(simulation, link, path);
        if (!outlines_add_path(links, path, LINK_POINTS, link, error))
            return false;
    }
    return true;
}
