/* sweep.csv: a row a run. */
#include "output/folder.h"
#include "output/frames.h"
#include "output/summary.h"
#include "study/study.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    cJSON *summary;
    Csv diagnostics, probes;
} Outcome;

/* One result of the last three runs, oldest first. */
typedef struct {
    double values[3];
} Trend;

static double last_value(const Csv *table, const char *column) {
    return table->rows ? csv_value(table, table->rows - 1, csv_column(table, column), NAN) : NAN;
}

/* The table has no row at the end of a run that ends between two. */
static double final_probe(const Outcome *outcome, const char *name) {
    const cJSON *finals = json_find(outcome->summary, "final_probes");
    if (!finals)
        return last_value(&outcome->probes, name);
    return json_number(cJSON_GetArrayItem(finals, csv_column(&outcome->probes, name) - 1), "");
}

/* J: the most that the energy budget strays from its start. */
static double energy_error(const Csv *table) {
    double largest = table->rows ? 0 : NAN;
    for (size_t row = 0; row < table->rows && !isnan(largest); row++) {
        double error = fabs(energy_budget(table, row) - energy_budget(table, 0));
        largest = error <= largest ? largest : error;
    }
    return largest;
}

static void add_cell(Text *text, double value) {
    text_add(text, ",");
    if (!isnan(value))
        text_number(text, value);
}

static void add_word(Text *text, const char *word) {
    text_add(text, ",");
    text_csv_field(text, word);
}

/* Richardson's estimate from this run and the two before it, when the last key varied is the
 * spacing or the step and it changes by a constant factor. */
static double observed_order(const Study *study, size_t run, const double *results) {
    size_t last = study->variation_count - 1;
    const char *key = study->variations[last].key;
    if (run % study->variations[last].count < 2 ||
        (strcmp(key, "spacing") != 0 && strcmp(key, "integrator.dt") != 0 &&
         strcmp(key, "integrator.cfl") != 0))
        return NAN;
    double sizes[3];
    char *end;
    for (size_t k = 0; k < 3; k++)
        sizes[k] = parse_number(study_value(study, run - 2 + k, last), &end);
    double factor = sizes[0] / sizes[1],
           order = log((results[0] - results[1]) / (results[1] - results[2])) / log(factor);
    return fabs(sizes[1] / sizes[2] / factor - 1) < 0.01 && isfinite(order) ? order : NAN;
}

static const char *const SUMMARY_KEYS[] = {"particles", "particles_lost",    "steps",
                                           "time",      "force_evaluations", "halved_steps"};
static const char *const FINAL_KEYS[] = {"dt", "kinetic_energy", "total_energy",
                                         "dissipated_energy", "max_speed"};

/* A study may vary the scene's key "steps", which then has that column. */
static const char *summary_column(const Study *study, const char *key) {
    for (size_t k = 0; k < study->variation_count; k++)
        if (strcmp(key, "steps") == 0 && strcmp(study->variations[k].key, key) == 0)
            return "steps_taken";
    return key;
}

static void add_header(Text *text, const Study *study, const Csv *probes) {
    text_add(text, "run");
    for (size_t k = 0; k < study->variation_count; k++)
        add_word(text, study->variations[k].key);
    text_add(text, ",status,device,seconds");
    for (size_t k = 0; k < COUNT_OF(SUMMARY_KEYS); k++)
        add_word(text, summary_column(study, SUMMARY_KEYS[k]));
    for (size_t k = 0; k < COUNT_OF(FINAL_KEYS); k++)
        add_word(text, FINAL_KEYS[k]);
    text_add(text, ",iterations,energy_error,observed_order");
    for (size_t k = 2; k < 2 * probes->columns; k++) {
        Text name = {0};
        text_format(&name, k % 2 ? "order_%s" : "final_%s", probes->names[k / 2]);
        add_word(text, text_string(&name));
        text_free(&name);
    }
    text_add(text, ",error\n");
}

static void add_row(Text *text, const Study *study, size_t run, const Outcome *outcome,
                    const Csv *probes, Trend *trends) {
    const cJSON *summary = outcome->summary;
    Path folder = run_folder("", run);
    text_add(text, folder.string);
    for (size_t k = 0; k < study->variation_count; k++)
        add_word(text, study_value(study, run, k));
    add_word(text, summary ? json_string(summary, "status") : "pending");
    add_word(text, json_string(summary, "device.name"));
    add_cell(text, json_number(summary, "seconds.stepping"));
    for (size_t k = 0; k < COUNT_OF(SUMMARY_KEYS); k++)
        add_cell(text, json_number(summary, SUMMARY_KEYS[k]));
    for (size_t k = 0; k < COUNT_OF(FINAL_KEYS); k++)
        add_cell(text, last_value(&outcome->diagnostics, FINAL_KEYS[k]));
    double steps = json_number(summary, "steps");
    add_cell(text, steps > 0 ? (json_number(summary, "force_evaluations") - 1) / steps : NAN);
    add_cell(text, energy_error(&outcome->diagnostics));
    bool finished = is_finished(summary);
    for (size_t k = 0; k == 0 || k < probes->columns; k++) {
        double value = k ? final_probe(outcome, probes->names[k])
                         : last_value(&outcome->diagnostics, "kinetic_energy");
        trends[k] = (Trend){{trends[k].values[1], trends[k].values[2], finished ? value : NAN}};
        if (k)
            add_cell(text, value);
        add_cell(text, observed_order(study, run, trends[k].values));
    }
    add_word(text, json_string(summary, "error"));
    text_add(text, "\n");
}

bool write_sweep_table(const Study *study, const char *folder, size_t *unfinished,
                       vsph_error *error) {
    Csv probes = {0};
    bool ok = true;
    for (size_t run = 0; ok && run < study->run_count && !probes.columns; run++) {
        Path path = run_folder(folder, run);
        ok = read_optional_table(path.string, "probes.csv", &probes, error);
    }
    Trend *trends = ok ? allocate(probes.columns + 1, sizeof *trends, error) : NULL;
    if (!trends) {
        csv_free(&probes);
        return false;
    }
    Text text = {0};
    add_header(&text, study, &probes);
    *unfinished = 0;
    for (size_t run = 0; run < study->run_count; run++) {
        Path path = run_folder(folder, run);
        Outcome outcome = {.summary =
                               read_result_json(path.string, "summary.json", &(vsph_error){0})};
        text.failed |=
            !read_optional_table(path.string, "diagnostics.csv", &outcome.diagnostics, error) ||
            !read_optional_table(path.string, "probes.csv", &outcome.probes, error);
        *unfinished += !is_finished(outcome.summary);
        add_row(&text, study, run, &outcome, &probes, trends);
        cJSON_Delete(outcome.summary);
        csv_free(&outcome.diagnostics);
        csv_free(&outcome.probes);
    }
    csv_free(&probes);
    free(trends);
    Path path = path_join(folder, "sweep.csv");
    return write_text(path.string, &text, error);
}
