/* Each header is made by the code that writes it, from a row that has names and no values. */
#include "run/columns.h"

#include "output/rows.h"
#include "setup/walls/poses.h"

#include <stdlib.h>
#include <string.h>

/* Cuts the log's first line into its fields, which keep any quotes. */
static bool check_header(Log *log, const char *table, const char *key, Arena *arena,
                         vsph_error *error) {
    char **names = text_check(&log->pending, error)
                       ? arena_allocate(arena, log->pending.length, sizeof *names, error)
                       : NULL;
    if (!names)
        return false;
    size_t count = 0;
    bool quoted = false, ended = false;
    for (char *c = log->pending.data, *start = c; !ended; c++) {
        quoted ^= *c == '"';
        ended = !quoted && *c == '\n';
        if (ended || (!quoted && *c == ',')) {
            *c = '\0';
            names[count++] = start;
            start = c + 1;
        }
    }
    qsort(names, count, sizeof *names, compare_strings);
    for (size_t k = 1; k < count; k++)
        if (strcmp(names[k - 1], names[k]) == 0)
            return BAD_INPUT(error,
                             "%s: %s would have two columns \"%s\"; rename one of the two whose "
                             "names begin so",
                             key, table, names[k]);
    return true;
}

static bool name_row(const Setup *setup, RowSnapshot *row, Arena *arena, vsph_error *error) {
    const Model *model = &setup->model;
    OpeningSnapshot *openings =
        arena_allocate(arena, model->opening_count, sizeof *openings, error);
    *row = (RowSnapshot){
        model->dimensions,
        .probe_names = setup->probe_columns,
        .probe_values = arena_allocate(arena, setup->probe_column_count, sizeof(double), error),
        .bodies = arena_allocate(arena, model->body_count, sizeof(BodySnapshot), error),
        .openings = openings,
        .links = arena_allocate(arena, model->link_count, sizeof(LinkSnapshot), error),
        .probe_count = setup->probe_column_count,
        .body_count = model->body_count,
        .opening_count = model->opening_count,
        .link_count = model->link_count};
    if (!row->probe_values || !row->bodies || !openings || !row->links)
        return false;
    for (size_t pose_index = 0; pose_index < row->body_count; pose_index++)
        row->bodies[pose_index].name = wall_name(setup, (size_t)setup->wall_of_pose[pose_index]);
    for (size_t k = 0; k < row->opening_count; k++)
        openings[k].name = setup->openings[k].name;
    for (size_t k = 0; k < row->link_count; k++)
        row->links[k] =
            (LinkSnapshot){setup->links[k].name,
                           {.type = (vsph_link_type)model->links[setup->links[k].number].type}};
    return true;
}

bool check_column_names(const Setup *setup, vsph_error *error) {
    Arena arena = {0};
    RowSnapshot row;
    Log probes = {0}, bodies = {0}, openings = {0}, links = {0};
    double *angles = arena_allocate(&arena, 3 * setup->model.body_count, sizeof *angles, error);
    bool ok = angles && name_row(setup, &row, &arena, error);
    if (ok) {
        log_probes(&probes, &row);
        log_bodies(&bodies, &row, true, angles);
        log_openings(&openings, &row);
        log_links(&links, &row);
    }
    ok = ok && ((check_header(&probes, "probes.csv", "probes", &arena, error) &&
                 check_header(&bodies, "bodies.csv", "walls", &arena, error) &&
                 check_header(&openings, "openings.csv", "inlets and outlets", &arena, error) &&
                 check_header(&links, "links.csv", "links", &arena, error)) ||
                FAIL_IN(error, "%s", setup->source_name));
    log_close(&probes);
    log_close(&bodies);
    log_close(&openings);
    log_close(&links);
    arena_free(&arena);
    return ok;
}
