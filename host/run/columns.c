/* Each header is made by the code that writes it, from a row that has names and no values. */
#include "run/columns.h"

#include "output/rows.h"
#include "run/snapshots.h"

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
            return BAD_INPUT(
                error,
                "%s: %s.csv would have two columns \"%s\"; rename one of the two whose "
                "names begin so",
                key, table, names[k]);
    return true;
}

bool check_column_names(const Setup *setup, vsph_error *error) {
    Arena arena = {0};
    RowSnapshot row;
    static const char *const tables[] = {"probes", "bodies", "openings", "links"};
    static const char *const keys[] = {"probes", "walls", "inlets and outlets", "links"};
    Log logs[COUNT_OF(tables)] = {{0}};
    double *angles = arena_allocate(&arena, 3 * setup->model.body_count, sizeof *angles, error);
    bool ok = angles && name_row(setup, &row, &arena, error);
    if (ok) {
        log_probes(&logs[0], &row);
        log_bodies(&logs[1], &row, true, angles);
        log_openings(&logs[2], &row);
        log_links(&logs[3], &row);
    }
    for (size_t k = 0; k < COUNT_OF(tables); k++) {
        ok = ok && (check_header(&logs[k], tables[k], keys[k], &arena, error) ||
                    FAIL_IN(error, "%s", setup->source_name));
        log_close(&logs[k]);
    }
    arena_free(&arena);
    return ok;
}
