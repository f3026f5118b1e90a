/* A frame as CSV, in order of id. */
#include "output/frames/read.h"
#include "output/frames/write.h"
#include "output/shared_file.h"
#include "parallel/exchange.h"

#include <stdlib.h>

/* Bytes that the root rank formats before it writes them, which bounds its memory. */
enum { TEXT_AT_ONCE = 1 << 20 };

/* A column of the file. The first is the id. */
typedef struct {
    Field field;
    size_t axis;
} Column;

/* Over several ranks, the rows are copied here to be sorted. */
typedef struct {
    Column layout[3 * FIELD_COUNT];
    double *values; /* row after row; NULL where they are read from the snapshot */
    size_t rows, columns;
} Table;

static void lay_out(Table *table, const Field *fields, size_t field_count, int dimensions) {
    table->layout[table->columns++] = (Column){FIELD_ID, 0};
    for (size_t k = 0; k < field_count; k++)
        for (int axis = 0; fields[k] != FIELD_ID && axis < field_axes(fields[k], dimensions);
             axis++)
            table->layout[table->columns++] = (Column){fields[k], (size_t)axis};
}

static double value_at(const Table *table, const ParticleSnapshot *particles, size_t row,
                       size_t column) {
    return snapshot_value(particles, table->layout[column].field, row, table->layout[column].axis);
}

static bool copy_rows(Table *table, const ParticleSnapshot *particles, vsph_error *error) {
    table->values = allocate(table->rows * table->columns, sizeof(double), error);
    for (size_t row = 0; table->values && row < table->rows; row++)
        for (size_t column = 0; column < table->columns; column++)
            table->values[row * table->columns + column] = value_at(table, particles, row, column);
    return table->values != NULL;
}

/* Gives each rank one range of the ids, in order. */
static bool sort_across_ranks(Communicator *comm, size_t id_limit, Table *table,
                              vsph_error *error) {
    Bounds *ranges = allocate(comm->size, sizeof *ranges, error);
    Vec *ids = ranges ? allocate(table->rows, sizeof *ids, error) : NULL;
    size_t share = id_limit / comm->size + 1, capacity = table->rows,
           row_size = table->columns * sizeof(double);
    for (size_t rank = 0; ids && rank < comm->size; rank++)
        ranges[rank] =
            (Bounds){vec((double)(rank * share), 0, 0), vec((double)((rank + 1) * share), 1, 1)};
    for (size_t row = 0; ids && row < table->rows; row++)
        ids[row].e[0] = table->values[row * table->columns];
    ExchangePlan exchange = {0};
    bool ok =
        ids && exchange_plan(&exchange, comm, ranges, vec(0, 0, 0), 0, ids, table->rows, error) &&
        reserve(&table->values, &capacity, table->rows + exchange.received, row_size, error) &&
        exchange_move(&exchange, comm, table->values, table->rows, row_size, error);
    if (ok) {
        table->rows += exchange.received - exchange.sent;
        qsort(table->values, table->rows, row_size, compare_ids);
    }
    exchange_free(&exchange);
    free(ranges);
    free(ids);
    return ok;
}

static bool write_rows(SharedFile *file, const Table *table, const ParticleSnapshot *particles,
                       vsph_error *error) {
    Text text = {0};
    for (size_t k = 0; comm_is_root(file->comm) && k < table->columns; k++) {
        Column column = table->layout[k];
        text_format(&text, "%s%.*s%c", field_info(column.field)->column,
                    field_width(column.field) > 1, &"xyz"[column.axis],
                    k + 1 < table->columns ? ',' : '\n');
    }
    for (size_t row = 0; row < table->rows; row++) {
        for (size_t column = 0; column < table->columns; column++)
            text_format(&text, "%.17g%c",
                        table->values ? table->values[row * table->columns + column]
                                      : value_at(table, particles, row, column),
                        column + 1 < table->columns ? ',' : '\n');
        if (comm_is_root(file->comm) && text.length > TEXT_AT_ONCE) {
            shared_write_once(file, text.data, text.length);
            text.length = 0;
        }
    }
    bool ok = text_check(&text, error) && shared_write(file, text.data, text.length, error);
    text_free(&text);
    return ok;
}

bool write_csv_frame(const FrameSnapshot *snapshot, Communicator *comm, const char *folder,
                     vsph_error *error) {
    const ParticleSnapshot *particles = &snapshot->particles;
    Path path = frame_path(folder, "particles", snapshot->number, "csv");
    Table table = {.rows = particles->count};
    lay_out(&table, particles->fields, particles->field_count, snapshot->dimensions);
    SharedFile file;
    bool ok = shared_open(&file, comm, path.string, error) &&
              (comm->size == 1 || (copy_rows(&table, particles, error) &&
                                   sort_across_ranks(comm, particles->id_limit, &table, error))) &&
              write_rows(&file, &table, particles, error);
    free(table.values);
    return shared_close(&file, ok, false, error);
}

double csv_frame_bytes(const Model *model, double particles) {
    Field fields[FIELD_COUNT];
    Table table = {0};
    lay_out(&table, fields, visible_fields(model, fields), model->dimensions);
    double row = 0;
    for (size_t k = 0; k < table.columns; k++)
        row += table.layout[k].field == FIELD_ID         ? log10(particles + 1) + 1.5
               : is_integer_field(table.layout[k].field) ? 2
                                                         : CSV_NUMBER_BYTES;
    return particles * row;
}
