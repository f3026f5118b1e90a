#include "run/snapshots.h"

#include "scene/parameters.h"

#include <stdlib.h>

ResultsPlan plan_results(const Setup *setup) {
    unsigned formats = setup->scene->output.formats;
    return (ResultsPlan){.vtk_frames = formats & FORMAT_VTK,
                         .csv_frames = formats & FORMAT_CSV,
                         .has_walls = setup->wall_count > 0,
                         .walls_move = any_wall_moves(setup),
                         .has_probes = setup->probe_count > 0,
                         .has_openings = setup->model.opening_count > 0,
                         .has_links = setup->model.link_count > 0,
                         .body_count = setup->model.body_count};
}

cJSON *resolved_scene(const vsph_simulation *simulation) {
    Scene scene = *simulation->setup.scene;
    scene.integrator.tolerance = simulation->tolerance;
    return scene_to_json(&scene);
}

bool record_rows(vsph_simulation *simulation, Results *results, vsph_error *error) {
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
    for (size_t slot = 0; ok && slot < snapshot.body_count; slot++) {
        BodyMotion motion = simulation_body(simulation, slot);
        snapshot.bodies[slot] = (BodySnapshot){wall_name(setup, (size_t)setup->wall_of_slot[slot]),
                                               motion.center, motion.velocity, motion.rotation};
    }
    for (size_t k = 0; ok && k < snapshot.link_count; k++)
        snapshot.links[k] = (LinkSnapshot){setup->links[k].name, simulation_link(simulation, k)};
    snapshot.link_energy = simulation_link_energy(simulation);
    OpeningSnapshot openings[MOST_OPENINGS];
    snapshot.openings = openings;
    for (size_t k = 0; ok && k < setup->model.opening_count; k++)
        openings[snapshot.opening_count++] =
            (OpeningSnapshot){setup->openings[k].name, simulation_passage(simulation, k)};
    snapshot.has_surface_tension = setup->model.has_tension;
    snapshot.surface_energy =
        setup->units.energy * (simulation->totals.surface + simulation->totals.interface);
    snapshot.mass = setup->units.mass * simulation->totals.mass;
    snapshot.lost_mass = setup->units.mass * simulation->ledger.lost_mass;
    if (ok)
        results_add_rows(results, &snapshot);
    free(snapshot.probe_values);
    free(snapshot.bodies);
    free(snapshot.links);
    return ok;
}

static bool read_field(void *simulation, Field field, size_t first, size_t count, double *values,
                       vsph_error *error) {
    return simulation_read_rows(simulation, field, first, count, values, error);
}

static bool gather_outlines(const vsph_simulation *simulation, FrameSnapshot *snapshot,
                            vsph_error *error) {
    for (size_t wall = 0; wall < simulation->setup.wall_count; wall++) {
        Placement now = simulation_placement(simulation, wall);
        if (!add_wall_facets(&simulation->setup, wall, &now, &snapshot->walls, error))
            return false;
    }
    for (size_t link = 0; link < simulation->setup.model.link_count; link++) {
        Vec path[LINK_POINTS];
        simulation_link_path(simulation, link, path);
        if (!outlines_add_path(&snapshot->links, path, LINK_POINTS, link, error))
            return false;
    }
    return true;
}

bool record_frame(vsph_simulation *simulation, Results *results, vsph_error *error) {
    if (!results_want_frames(results))
        return true;
    if (!simulation_observe(simulation, error)) /* first, since it can change this rank's count */
        return false;
    FrameSnapshot snapshot = {.step = (int64_t)simulation->ledger.step,
                              .time = simulation_time(simulation),
                              .dimensions = simulation->setup.model.dimensions,
                              .particles = {.count = simulation_row_count(simulation),
                                            .id_limit = simulation_id_limit(simulation),
                                            .read = read_field,
                                            .source = simulation}};
    snapshot.particles.field_count =
        visible_fields(&simulation->setup.model, snapshot.particles.fields);
    bool ok = (!results_want_walls(results) || gather_outlines(simulation, &snapshot, error)) &&
              results_add_frame(results, &snapshot, error);
    outlines_free(&snapshot.walls);
    outlines_free(&snapshot.links);
    return ok;
}
