#include "report/report.h"

#include "base/formats/encoding.h"
#include "output/authorship.h"
#include "output/folder.h"

#include <string.h>

/* Made by the build from this folder's page.html, style.css and scripts. */
extern const unsigned char report_page[], report_style[], report_script[];

/* The most numbers in all the plots of a page, points in one curve, and runs that a sweep
 * overlays. */
enum { PLOTTED_NUMBERS = 300000, MOST_POINTS = 2000, MOST_OVERLAID = 100 };

static void add_number(Text *page, double value) {
    if (isfinite(value))
        text_format(page, "%.9g", value);
    else
        text_add(page, "null");
}

/* Writes a column as [t, y, t, y, ...]. A long one is thinned to the minimum and the maximum of
 * each bucket of rows, so that its peaks remain. */
static void add_curve(Text *page, const Csv *table, int column, size_t most_points) {
    int time = csv_column(table, "time");
    size_t bucket =
        table->rows <= most_points || !most_points ? 1 : 2 * table->rows / most_points + 1;
    text_add(page, "[");
    for (size_t first = 0; first < table->rows; first += bucket) {
        size_t low = first, high = first;
        for (size_t row = first; row < first + bucket && row < table->rows; row++) {
            low = csv_value(table, row, column, 0) < csv_value(table, low, column, 0) ? row : low;
            high =
                csv_value(table, row, column, 0) > csv_value(table, high, column, 0) ? row : high;
        }
        size_t rows[] = {low < high ? low : high, low < high ? high : low};
        for (int k = 0; k <= (low != high); k++) {
            text_add(page, first || k ? "," : "");
            add_number(page, csv_value(table, rows[k], time, NAN));
            text_add(page, ",");
            add_number(page, csv_value(table, rows[k], column, NAN));
        }
    }
    text_add(page, "]");
}

/* Overwrites the residual's column, which is not plotted, with the drift of the energy budget. */
static void add_budget_column(Csv *table) {
    static char name[] = "budget_error";
    int column = csv_column(table, "residual");
    for (size_t row = 0; column >= 0 && row < table->rows; row++)
        table->values[row * table->columns + (size_t)column] =
            energy_budget(table, row) - energy_budget(table, 0);
    if (column >= 0)
        table->names[column] = name;
}

/* A list of [name, curve]; empty for a table that the run does not have. */
static void add_curves(Text *page, const char *folder, const char *name, size_t budget) {
    char file[32];
    snprintf(file, sizeof file, "%s.csv", name);
    Csv table;
    page->failed |= !read_optional_table(folder, file, &table, &(vsph_error){0});
    text_format(page, ",\n\"%s\":[", name);
    if (strcmp(name, "diagnostics") == 0)
        add_budget_column(&table);
    for (size_t column = 1; column < table.columns; column++) {
        text_add(page, column > 1 ? ",[" : "[");
        json_print_string(page, table.names[column]);
        text_add(page, ",");
        add_curve(page, &table, (int)column,
                  (size_t)clamp((double)budget / 6 / (double)table.columns, 8, MOST_POINTS));
        text_add(page, "]");
    }
    text_add(page, "]");
    csv_free(&table);
}

static void add_run(Text *page, const char *folder, const cJSON *scene, const cJSON *summary,
                    size_t budget) {
    text_add(page, "\"scene\":");
    json_print(page, scene, -1);
    text_add(page, ",\n\"summary\":");
    json_print(page, summary, -1);
    add_curves(page, folder, "diagnostics", budget);
    add_curves(page, folder, "probes", budget);
    add_curves(page, folder, "bodies", budget);
    add_curves(page, folder, "openings", budget);
    add_curves(page, folder, "links", budget);
}

static bool add_single(Text *page, const char *folder, const PackedFrames *kept,
                       vsph_error *error) {
    cJSON *summary = read_result_json(folder, "summary.json", error),
          *scene = summary ? read_result_json(folder, "scene.json", error) : NULL;
    bool ok = scene != NULL;
    if (ok) {
        add_run(page, folder, scene, summary, PLOTTED_NUMBERS);
        text_add(page, ",\n\"animation\":");
        double most =
            fmax(json_number(summary, "particles"), json_number(summary, "most_particles"));
        ok = add_animation(page, folder, scene, most, kept, error);
    }
    cJSON_Delete(summary);
    cJSON_Delete(scene);
    return ok;
}

static bool add_sweep(Text *page, const char *folder, vsph_error *error) {
    Path path = path_join(folder, "sweep.csv");
    Text table = {0};
    cJSON *sweep = read_result_json(folder, "sweep.json", error);
    bool ok = sweep && read_text(path.string, CSV_SIZE_LIMIT, &table, error);
    if (ok) {
        text_add(page, "\"sweep\":");
        json_print(page, sweep, -1);
        text_add(page, ",\n\"table\":");
        json_print_string(page, text_string(&table));
    }
    size_t count = (size_t)cJSON_GetArraySize(json_find(sweep, "runs")),
           shown = count < MOST_OVERLAID ? count : MOST_OVERLAID;
    text_add(page, ",\n\"runs\":[");
    for (size_t k = 0; ok && k < shown; k++) {
        size_t number = k * count / shown;
        Path run = run_folder(folder, number);
        cJSON *summary = read_result_json(run.string, "summary.json", &(vsph_error){0}),
              *scene = read_result_json(run.string, "scene.json", &(vsph_error){0});
        text_format(page, "%s{\"number\":%zu", k ? "," : "", number);
        if (summary && scene) {
            text_add(page, ",");
            add_run(page, run.string, scene, summary, (size_t)3 * PLOTTED_NUMBERS / shown);
        }
        text_add(page, "}");
        cJSON_Delete(summary);
        cJSON_Delete(scene);
    }
    text_add(page, "]");
    text_free(&table);
    cJSON_Delete(sweep);
    return ok;
}

/* Copies the template up to the next @, and returns what follows it. */
static const char *fill_to_mark(Text *page, const char *template) {
    size_t length = strcspn(template, "@");
    text_append(page, template, length);
    return template + length + (template[length] != '\0');
}

bool write_page(const char *path, const Text *data, vsph_error *error) {
    if (!check_replaceable(path, is_our_page, error))
        return false;
    Text page = {.failed = data->failed};
    const char *rest = fill_to_mark(&page, (const char *)report_page);
    text_add(&page, (const char *)report_style);
    rest = fill_to_mark(&page, rest);
    text_add(&page, text_string(data));
    rest = fill_to_mark(&page, rest);
    text_add(&page, (const char *)report_script);
    fill_to_mark(&page, rest);
    sign_page(&page);
    return write_text(path, &page, error);
}

bool write_report(const char *folder, const PackedFrames *kept, vsph_error *error) {
    Path sweep = path_join(folder, "sweep.json"), path = path_join(folder, "report.html");
    Text data = {0};
    bool ok = (path_exists(sweep.string) ? add_sweep(&data, folder, error)
                                         : add_single(&data, folder, kept, error)) &&
              write_page(path.string, &data, error);
    text_free(&data);
    return ok;
}

vsph_status vsph_report(const char *folder, vsph_error *error) {
    return status_of(write_report(folder, &(PackedFrames){0}, error), error);
}
