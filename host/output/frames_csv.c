/* A frame as CSV, in order of id. */
#include "output/frames.h"
#include "output/shared_file.h"
#include "parallel/route.h"

#include <stdlib.h>

/* Bytes that the leader formats before it writes them, which bounds its memory. */
enum { TEXT_AT_ONCE = 1 << 20 };

/* Row after row, each with the id first. */
typedef struct {
    double *values;
    size_t rows, columns;
    Text header;
} Table;

static size_t columns_of(const FrameSnapshot *snapshot, Field field) {
    return (size_t)field_axes(field, snapshot->dimensions);
}

/* Fills in the field's columns, from `first` on. */
static bool add_field(Table *table, const FrameSnapshot *snapshot, Field field, size_t first,
                      double *buffer, vsph_error *error) {
    size_t width = field_width(field);
    if (!snapshot->particles.read(snapshot->particles.source, field, 0, table->rows, buffer, error))
        return false;
    for (size_t axis = 0; axis < columns_of(snapshot, field); axis++) {
        text_format(&table->header, "%s%s%.*s", first + axis ? "," : "", field_info(field)->column,
                    width > 1, &"xyz"[axis]);
        for (size_t row = 0; row < table->rows; row++)
            table->values[row * table->columns + first + axis] = buffer[row * width + axis];
    }
    return true;
}

static bool fill_table(Table *table, const FrameSnapshot *snapshot, vsph_error *error) {
    const ParticleSnapshot *particles = &snapshot->particles;
    table->rows = particles->count;
    for (size_t k = 0; k < particles->field_count; k++)
        table->columns += columns_of(snapshot, particles->fields[k]);
    table->values = allocate(table->rows * table->columns, sizeof(double), error);
    double *buffer = allocate(3 * table->rows, sizeof *buffer, error);
    bool ok = table->values && buffer && add_field(table, snapshot, FIELD_ID, 0, buffer, error);
    for (size_t k = 0, first = 1; ok && k < particles->field_count; k++) {
        Field field = particles->fields[k];
        if (field == FIELD_ID)
            continue;
        ok = add_field(table, snapshot, field, first, buffer, error);
        first += columns_of(snapshot, field);
    }
    free(buffer);
    return ok && text_check(&table->header, error);
}

static int by_id(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Gives each rank one range of the ids, in order. */
static bool sort_across_ranks(Team *team, size_t id_limit, Table *table, vsph_error *error) {
    Bounds *ranges = allocate(team->size, sizeof *ranges, error);
    Vec *ids = ranges ? allocate(table->rows, sizeof *ids, error) : NULL;
    size_t share = id_limit / team->size + 1, capacity = table->rows,
           row_size = table->columns * sizeof(double);
    for (size_t rank = 0; ids && rank < team->size; rank++)
        ranges[rank] =
            (Bounds){vec((double)(rank * share), 0, 0), vec((double)((rank + 1) * share), 1, 1)};
    for (size_t row = 0; ids && row < table->rows; row++)
        ids[row].e[0] = table->values[row * table->columns];
    Route route = {0};
    bool ok = ids && route_plan(&route, team, ranges, vec(0, 0, 0), 0, ids, table->rows, error) &&
              reserve(&table->values, &capacity, table->rows + route.received, row_size, error) &&
              route_move(&route, team, table->values, table->rows, row_size, error);
    if (ok) {
        table->rows += route.received - route.sent;
        qsort(table->values, table->rows, row_size, by_id);
    }
    route_free(&route);
    free(ranges);
    free(ids);
    return ok;
}

static bool write_rows(SharedFile *file, const Table *table, vsph_error *error) {
    Text text = {0};
    if (team_leads(file->team))
        text_format(&text, "%s\n", text_string(&table->header));
    for (size_t row = 0; row < table->rows; row++) {
        for (size_t column = 0; column < table->columns; column++)
            text_format(&text, "%.17g%c", table->values[row * table->columns + column],
                        column + 1 < table->columns ? ',' : '\n');
        if (team_leads(file->team) && text.length > TEXT_AT_ONCE) {
            shared_write_once(file, text.data, text.length);
            text.length = 0;
        }
    }
    bool ok = text_check(&text, error) && shared_write(file, text.data, text.length, error);
    text_free(&text);
    return ok;
}

bool write_csv_frame(const FrameSnapshot *snapshot, Team *team, const char *folder, size_t frame,
                     vsph_error *error) {
    Path path = frame_path(folder, "particles", frame, "csv");
    Table table = {0};
    SharedFile file;
    bool ok =
        shared_open(&file, team, path.string, error) && fill_table(&table, snapshot, error) &&
        (team->size == 1 || sort_across_ranks(team, snapshot->particles.id_limit, &table, error)) &&
        write_rows(&file, &table, error);
    free(table.values);
    text_free(&table.header);
    return shared_close(&file, ok, false, error);
}
