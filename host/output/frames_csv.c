/* A frame as CSV, in order of id. */
#include "output/frames.h"
#include "output/shared_file.h"

#include <stdlib.h>

enum { TEXT_AT_ONCE = 1 << 20 };

typedef struct {
    uint32_t id;
    Vec position, velocity;
    double density, pressure;
} Row;

typedef struct {
    Row *rows;
    size_t count;
} Rows;

static bool fetch_rows(vsph_simulation *simulation, Rows *table, vsph_error *error) {
    size_t count = table->count = simulation->backend->count;
    double *buffer = allocate(9 * count, sizeof *buffer, error);
    table->rows = buffer ? allocate(count, sizeof(Row), error) : NULL;
    bool ok = table->rows != NULL;
    if (ok) {
        vsph_particles all = {.id = (uint32_t *)(buffer + 8 * count),
                              .position = buffer,
                              .velocity = buffer + 3 * count,
                              .density = buffer + 6 * count,
                              .pressure = buffer + 7 * count};
        ok = vsph_simulation_particles(simulation, &all, error) == VSPH_OK;
        for (size_t k = 0; k < count; k++)
            table->rows[k] = (Row){all.id[k], vec_of(all.position + 3 * k),
                                   vec_of(all.velocity + 3 * k), all.density[k], all.pressure[k]};
    }
    free(buffer);
    return ok;
}

static int by_id(const void *a, const void *b) {
    uint32_t first = ((const Row *)a)->id, second = ((const Row *)b)->id;
    return (first > second) - (first < second);
}

/* Gives each rank one range of the ids, in order. */
static bool sort_across_ranks(Team *team, size_t id_limit, Rows *table, vsph_error *error) {
    Bounds *ranges = allocate(team->size, sizeof *ranges, error);
    Vec *ids = ranges ? allocate(table->count, sizeof *ids, error) : NULL;
    size_t share = id_limit / team->size + 1, capacity = table->count;
    for (size_t rank = 0; ids && rank < team->size; rank++)
        ranges[rank] =
            (Bounds){vec((double)(rank * share), 0, 0), vec((double)((rank + 1) * share), 1, 1)};
    for (size_t k = 0; ids && k < table->count; k++)
        ids[k].e[0] = table->rows[k].id;
    Route route = {0};
    bool ok = ids && route_plan(&route, team, ranges, vec(0, 0, 0), 0, ids, table->count, error) &&
              reserve(&table->rows, &capacity, table->count + route.received, sizeof(Row), error) &&
              route_move(&route, team, table->rows, table->count, sizeof(Row), error);
    if (ok) {
        table->count += route.received - route.sent;
        qsort(table->rows, table->count, sizeof(Row), by_id);
    }
    route_free(&route);
    free(ranges);
    free(ids);
    return ok;
}

static bool write_rows(SharedFile *file, const Rows *table, int dimensions, vsph_error *error) {
    Text text = {0};
    if (team_leads(file->team))
        text_add(&text, dimensions == 2 ? "id,x,y,vx,vy,density,pressure\n"
                                        : "id,x,y,z,vx,vy,vz,density,pressure\n");
    for (const Row *row = table->rows; row < table->rows + table->count; row++) {
        text_format(&text, "%u", row->id);
        for (int k = 0; k < 2 * dimensions; k++)
            text_format(&text, ",%.17g",
                        (k < dimensions ? row->position : row->velocity).e[k % dimensions]);
        text_format(&text, ",%.17g,%.17g\n", row->density, row->pressure);
        if (team_leads(file->team) && text.length > TEXT_AT_ONCE) {
            shared_write_once(file, text.data, text.length);
            text.length = 0;
        }
    }
    bool ok = text_check(&text, error) && shared_write(file, text.data, text.length, error);
    text_free(&text);
    return ok;
}

bool write_csv_frame(vsph_simulation *simulation, const char *path, vsph_error *error) {
    Team *team = simulation->team;
    Rows table = {0};
    SharedFile file;
    bool ok = shared_open(&file, team, path, error) && fetch_rows(simulation, &table, error) &&
              (team->size == 1 ||
               sort_across_ranks(team, simulation->setup.fluid.id_limit, &table, error)) &&
              write_rows(&file, &table, simulation->setup.model.dimensions, error);
    free(table.rows);
    return shared_close(&file, ok, false, error);
}
