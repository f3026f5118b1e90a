/* Format 1 kept its numbers in bare lists, in the order of release 0.1's structs. This file gives
 * them their names. */
#include "output/migrate/migrate.h"

#include <stdio.h>
#include <string.h>

/* Walks the old header's lists, one at a time. */
typedef struct {
    const cJSON *old, *next;
    bool understood; /* false once a part is missing, or a list has the wrong length */
} Cursor;

static void begin_list(Cursor *cursor, const char *key) {
    const cJSON *list = json_find(cursor->old, key);
    cursor->understood &= cJSON_IsArray(list) && !cursor->next;
    cursor->next = list ? list->child : NULL;
}

static void take_number(Cursor *cursor, cJSON *into, const char *name) {
    cursor->understood &= cJSON_IsNumber(cursor->next);
    json_put_number(into, name, cJSON_GetNumberValue(cursor->next));
    cursor->next = cursor->next ? cursor->next->next : NULL;
}

static void take_list(Cursor *cursor, cJSON *into, const char *name, int count) {
    cJSON *list = json_put(into, name, cJSON_CreateArray());
    for (int k = 0; k < count; k++)
        take_number(cursor, list, NULL);
}

/* `names` ends in NULL. */
static void take_named(Cursor *cursor, cJSON *into, const char *const *names) {
    for (; *names; names++)
        take_number(cursor, into, *names);
}

static void name_list(Cursor *cursor, const char *old_key, cJSON *parent, const char *key,
                      const char *const *names) {
    begin_list(cursor, old_key);
    take_named(cursor, json_put(parent, key, cJSON_CreateObject()), names);
}

static void copy_part(Cursor *cursor, const char *old_key, cJSON *parent, const char *key) {
    const cJSON *part = json_find(cursor->old, old_key);
    cursor->understood &= part != NULL;
    if (part)
        json_put(parent, key, cJSON_Duplicate(part, true));
}

static bool has_load(const cJSON *scene, const cJSON *wall) {
    const cJSON *probes = json_find(scene, "probes"), *probe;
    cJSON_ArrayForEach (probe, probes) {
        if (strcmp(json_string(probe, "type"), "force") == 0 &&
            strcmp(json_string(probe, "wall"), json_string(wall, "name")) == 0)
            return true;
    }
    return json_find(wall, "motion") || json_find(wall, "surface_velocity");
}

/* Floating walls came first, then those that moved, slid or had a force probe. */
static void take_loads(Cursor *cursor, const cJSON *scene, cJSON *loads) {
    const cJSON *walls = json_find(scene, "walls"), *wall;
    for (int bodies = 1; bodies >= 0; bodies--) {
        size_t index = 0;
        cJSON_ArrayForEach (wall, walls) {
            bool floats = json_find(wall, "floating") != NULL;
            if (bodies ? floats : !floats && has_load(scene, wall)) {
                cJSON *entry = checkpoint_add_entry(loads, "wall", index);
                take_list(cursor, entry, "force", 3);
                take_list(cursor, entry, "torque", 3);
            }
            index++;
        }
    }
}

static void name_record(Cursor *cursor, const char *key, cJSON *header) {
    const cJSON *scene = json_find(cursor->old, "scene"), *probes = json_find(scene, "probes"),
                *probe;
    begin_list(cursor, key);
    cJSON *record = json_put(header, key, cJSON_CreateObject());
    take_named(cursor, record,
               (const char *const[]){"iterations", "residual", "max_density", "dissipation", NULL});
    take_loads(cursor, scene, json_put(record, "loads", cJSON_CreateArray()));
    cJSON *gauges = json_put(record, "gauges", cJSON_CreateArray());
    size_t index = 0;
    cJSON_ArrayForEach (probe, probes) {
        if (strcmp(json_string(probe, "type"), "pressure") == 0)
            take_named(cursor, checkpoint_add_entry(gauges, "probe", index),
                       (const char *const[]){"water_fraction", "pressure", NULL});
        index++;
    }
}

static void name_bodies(Cursor *cursor, cJSON *header) {
    const cJSON *walls = json_find(cursor->old, "scene.walls"), *wall;
    begin_list(cursor, "bodies");
    cJSON *bodies = json_put(header, "bodies", cJSON_CreateArray());
    size_t index = 0;
    cJSON_ArrayForEach (wall, walls) {
        if (json_find(wall, "floating")) {
            cJSON *entry = checkpoint_add_entry(bodies, "wall", index);
            take_list(cursor, entry, "center_whole", 3);
            take_list(cursor, entry, "center_fraction", 3);
            take_list(cursor, entry, "orientation", 4);
            take_list(cursor, entry, "momentum", 6);
            take_list(cursor, entry, "acceleration", 6);
            take_list(cursor, entry, "previous_acceleration", 6);
        }
        index++;
    }
}

static void name_vector(cJSON *arrays, int dimensions, const char *field, const char *suffix) {
    for (int axis = 0; axis < dimensions; axis++) {
        char name[64];
        snprintf(name, sizeof name, "%s.%c%s", field, "xyz"[axis], suffix);
        json_put_string(arrays, NULL, name);
    }
}

static void name_arrays(const cJSON *scene, cJSON *arrays) {
    static const char *const scalars[] = {"id", "mass", "density_offset", "density_offset_rate"};
    int dimensions = json_number(scene, "dimensions") == 3 ? 3 : 2;
    double alpha = json_number(scene, "integrator.alpha");
    for (size_t k = 0; k < COUNT_OF(scalars); k++)
        json_put_string(arrays, NULL, scalars[k]);
    name_vector(arrays, dimensions, "position", ".whole");
    name_vector(arrays, dimensions, "position", ".fraction");
    name_vector(arrays, dimensions, "momentum", "");
    name_vector(arrays, dimensions, "acceleration", "");
    if (alpha > 0 && alpha < 1)
        name_vector(arrays, dimensions, "previous_acceleration", "");
    if (json_number(scene, "method.shifting") > 0)
        name_vector(arrays, dimensions, "shifting_velocity", "");
    name_vector(arrays, dimensions, "anchor", "");
}

bool migrate_format_1(const cJSON *old, cJSON *header) {
    static const char *const unchanged[] = {"scene", "inputs", "particles", "origin"};
    static const char *const ledger[] = {
        "step",      "evaluations", "halved_steps",   "momentum_dt", "dissipated",
        "wall_work", "lost_energy", "initial_energy", "work_rate",   "averaging_time",
        NULL};
    static const char *const logs[] = {"diagnostics", "probes", "bodies", "frames", NULL};
    static const char *const seconds[] = {"setup", "stepping", "output", NULL};
    Cursor cursor = {old, .understood = true};
    for (size_t k = 0; k < COUNT_OF(unchanged); k++)
        copy_part(&cursor, unchanged[k], header, unchanged[k]);
    name_list(&cursor, "ledger", header, "ledger", ledger);
    name_record(&cursor, "last_record", header);
    name_record(&cursor, "record_sums", header);
    name_bodies(&cursor, header);
    name_arrays(json_find(old, "scene"), json_put(header, "arrays", cJSON_CreateArray()));
    cJSON *results = json_put(header, "results", cJSON_CreateObject());
    name_list(&cursor, "run.log_sizes", results, "log_sizes", logs);
    copy_part(&cursor, "run.body_angles", results, "body_angles");
    name_list(&cursor, "run.seconds", header, "seconds", seconds);
    return cursor.understood && !cursor.next;
}
