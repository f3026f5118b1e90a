#include "run/snapshots.h"

#include "scene/keys/parameters.h"
#include "solver/links.h"
#include "solver/observation.h"
#include "solver/openings/passage.h"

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

cJSON *resolved_scene(const vsph_simulation *simulation) {
    Scene scene = *simulation->setup.scene;
    scene.integrator.tolerance = simulation->tolerance;
    return scene_to_json(&scene);
}

bool name_row(const Setup *setup, RowSnapshot *row, Arena *arena, vsph_error *error) {
    const Model *model = &setup->model;
    *row = (RowSnapshot){
        model->dimensions,
        .probe_names = setup->probe_columns,
        .probe_values = arena_allocate(arena, setup->probe_column_count, sizeof(double), error),
        .bodies = arena_allocate(arena, model->body_count, sizeof(BodySnapshot), error),
        .openings = arena_allocate(arena, model->opening_count, sizeof(OpeningSnapshot), error),
        .links = arena_allocate(arena, model->link_count, sizeof(LinkSnapshot), error),
        .probe_count = setup->probe_column_count,
        .body_count = model->body_count,
        .opening_count = model->opening_count,
        .link_count = model->link_count,
        .has_surface_tension = model->has_tension};
    if (!row->probe_values || !row->bodies || !row->openings || !row->links)
        return false;
    for (size_t k = 0; k < row->body_count; k++)
        row->bodies[k].name = wall_name(setup, (size_t)setup->wall_of_pose[k]);
    for (size_t k = 0; k < row->opening_count; k++)
        row->openings[k].name = setup->openings[k].name;
    for (size_t k = 0; k < row->link_count; k++) {
        row->links[k].name = setup->links[k].name;
        row->links[k].state.type = (vsph_link_type)model->links[setup->links[k].number].type;
    }
    return true;
}

bool record_rows(vsph_simulation *simulation, Results *results, bool is_sampled,
                 vsph_error *error) {
    Arena arena = {0};
    RowSnapshot row;
    bool ok = name_row(&simulation->setup, &row, &arena, error) &&
              vsph_simulation_diagnostics(simulation, &row.diagnostics, error) == VSPH_OK &&
              (!row.probe_count ||
               vsph_simulation_probes(simulation, row.probe_values, error) == VSPH_OK);
    for (size_t k = 0; ok && k < row.body_count; k++) {
        BodyMotion motion = simulation_body(simulation, k);
        row.bodies[k] = (BodySnapshot){row.bodies[k].name, motion.center, motion.velocity,
                                       motion.spin, motion.rotation};
    }
    for (size_t k = 0; ok && k < row.link_count; k++)
        row.links[k].state = simulation_link(simulation, k);
    for (size_t k = 0; ok && k < row.opening_count; k++)
        row.openings[k].passage = simulation_passage(simulation, k);
    ok = ok && results_add_rows(results, &row, is_sampled, error);
    arena_free(&arena);
    return ok;
}
