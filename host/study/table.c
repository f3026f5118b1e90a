/* sweep.csv: a row a run. */
#include "output/folder.h"
#include "output/frames/read.h"
#include "output/log.h"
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

/* The summary has the last reading, which probes.csv lacks if the run ended between two rows. */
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

static void add_row(Log *log, const Study *study, size_t run, const Outcome *outcome,
                    const Csv *probes, Trend *trends) {
    const cJSON *summary = outcome->summary;
    log_word(log, "run", run_folder("", run).string);
    for (size_t k = 0; k < study->variation_count; k++)
        log_word(log, study->variations[k].key, study_value(study, run, k));
    log_word(log, "status", summary ? json_string(summary, "status") : "pending");
    log_word(log, "device", json_string(summary, "device.name"));
    log_number(log, "seconds", "", json_number(summary, "seconds.stepping"));
    for (size_t k = 0; k < COUNT_OF(SUMMARY_KEYS); k++)
        log_number(log, summary_column(study, SUMMARY_KEYS[k]), "",
                   json_number(summary, SUMMARY_KEYS[k]));
    for (size_t k = 0; k < COUNT_OF(FINAL_KEYS); k++)
        log_number(log, FINAL_KEYS[k], "", last_value(&outcome->diagnostics, FINAL_KEYS[k]));
    double steps = json_number(summary, "steps");
    log_number(log, "iterations", "",
               steps > 0 ? (json_number(summary, "force_evaluations") - 1) / steps : NAN);
    log_number(log, "energy_error", "", energy_error(&outcome->diagnostics));
    bool finished = is_finished(summary);
    for (size_t k = 0; k == 0 || k < probes->columns; k++) {
        double value = k ? final_probe(outcome, probes->names[k])
                         : last_value(&outcome->diagnostics, "kinetic_energy");
        trends[k] = (Trend){{trends[k].values[1], trends[k].values[2], finished ? value : NAN}};
        if (k)
            log_number(log, "final_", probes->names[k], value);
        log_number(log, k ? "order_" : "observed_order", k ? probes->names[k] : "",
                   observed_order(study, run, trends[k].values));
    }
    log_word(log, "error", json_string(summary, "error"));
    log_end_row(log);
}

bool write_sweep_table(const Study *study, const char *folder, size_t *unfinished,
                       vsph_error *error) {
    Csv probes = {0};
    bool ok = true;
    for (size_t run = 0; ok && run < study->run_count && !probes.columns; run++)
        ok = read_optional_table(run_folder(folder, run).string, "probes.csv", &probes, error);
    Trend *trends = ok ? allocate(probes.columns + 1, sizeof *trends, error) : NULL;
    if (!trends) {
        csv_free(&probes);
        return false;
    }
    Log log = {0}; /* never opened, since the table is written whole */
    *unfinished = 0;
    for (size_t run = 0; run < study->run_count; run++) {
        Path path = run_folder(folder, run);
        Outcome outcome = {.summary =
                               read_result_json(path.string, "summary.json", &(vsph_error){0})};
        log.pending.failed |=
            !read_optional_table(path.string, "diagnostics.csv", &outcome.diagnostics, error) ||
            !read_optional_table(path.string, "probes.csv", &outcome.probes, error);
        *unfinished += !is_finished(outcome.summary);
        add_row(&log, study, run, &outcome, &probes, trends);
        cJSON_Delete(outcome.summary);
        csv_free(&outcome.diagnostics);
        csv_free(&outcome.probes);
    }
    csv_free(&probes);
    free(trends);
    return write_text(path_join(folder, "sweep.csv").string, &log.pending, error);
}
