/* Format 2 held the integrator's own variables, and let each release from 0.2 to 0.10 add parts
 * that were 0 in older files. This file derives the velocities, and writes out those zeros. */
#include "output/migrate/migrate.h"

static cJSON *part_of(cJSON *header, const char *path) {
    return (cJSON *)json_find(header, path);
}

/* `names` ends in NULL. */
static void add_missing_zeros(cJSON *object, const char *const *names) {
    for (; cJSON_IsObject(object) && *names; names++)
        if (!json_find(object, *names))
            json_put_number(object, *names, 0);
}

static void add_missing_wall_loads(cJSON *header, const char *key) {
    static const double zero[3];
    if (json_find(header, key))
        return;
    cJSON *list = json_put(header, key, cJSON_CreateArray());
    size_t walls = (size_t)cJSON_GetArraySize(json_find(header, "scene.walls"));
    for (size_t wall = 0; wall < walls; wall++) {
        cJSON *entry = checkpoint_add_entry(list, "wall", wall);
        json_put_numbers(entry, "force", zero, 3);
        json_put_numbers(entry, "torque", zero, 3);
    }
}

static void add_later_parts(cJSON *header) {
    static const char *const ledger[] = {"added_particles",   "spent_particles",
                                         "lost_mass",         "surveyed_step",
                                         "particle_steps",    "most_particles",
                                         "max_compression",   "squeezed_steps",
                                         "squeeze",           "sound_raises",
                                         "squeezed_too_long", "bodies_near_ground",
                                         "releases_crossed",  NULL};
    static const char *const record[] = {"sliding_power", NULL};
    static const char *const tables[] = {"openings", "links", NULL};
    add_missing_zeros(part_of(header, "ledger"), ledger);
    add_missing_zeros(part_of(header, "last_record"), record);
    add_missing_zeros(part_of(header, "record_sums"), record);
    add_missing_zeros(part_of(header, "results.log_sizes"), tables);
    add_missing_wall_loads(header, "film_loads");
    add_missing_wall_loads(header, "held_loads");
    cJSON *passages = part_of(header, "given_to_buffers"), *passage;
    cJSON_ArrayForEach (passage, passages) {
        if (!json_find(passage, "volume")) /* release 0.6 had one fluid, of unit density */
            json_put_number(passage, "volume", json_number(passage, "mass"));
    }
    if (!json_find(header, "notices"))
        json_put(header, "notices", cJSON_CreateArray());
    if (json_find(header, "results") && !json_find(header, "results.even_rows"))
        json_put(part_of(header, "results"), "even_rows", cJSON_CreateFalse());
}

/* The units were the spacing, and the sound speed and density of the first densest fluid. */
static void add_units(cJSON *header) {
    const cJSON *densest = json_find(header, "scene.fluid"),
                *fluids = json_find(header, "scene.fluids"), *fluid;
    cJSON_ArrayForEach (fluid, fluids) {
        if (json_number(fluid, "density") > json_number(densest, "density"))
            densest = fluid;
    }
    cJSON *units = json_put(header, "units", cJSON_CreateObject());
    json_put_number(units, "length", json_number(header, "scene.spacing"));
    json_put_number(units, "speed", json_number(densest, "sound_speed"));
    json_put_number(units, "density", json_number(densest, "density"));
}

double momentum_lag(const cJSON *header) {
    double alpha = json_number(header, "scene.integrator.alpha");
    return (0.5 - (alpha < 1 ? alpha : 0)) * json_number(header, "ledger.momentum_dt");
}

/* NaN if there is none, which a restart refuses. */
static double number_at(const cJSON *list, int index) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(list, index));
}

static void convert_bodies(cJSON *header) {
    const cJSON *pressures = json_find(header, "ambient_pressures");
    cJSON *bodies = part_of(header, "bodies"), *body;
    int index = 0;
    cJSON_ArrayForEach (body, bodies) {
        double now[6];
        for (int k = 0; k < 6; k++)
            now[k] = number_at(json_find(body, "momentum"), k) +
                     momentum_lag(header) * number_at(json_find(body, "acceleration"), k);
        json_put_numbers(body, "velocity", now, 3);
        json_put_numbers(body, "scaled_angular_momentum", now + 3, 3);
        json_put_number(body, "ambient_pressure", pressures ? number_at(pressures, index) : 0);
        index++;
    }
}

/* The buffer columns, stored as "lanes", were one bare list with five numbers for each. */
static void name_columns(cJSON *header) {
    static const char *const names[] = {"speed", "speed_change", "pressure", "pressure_change",
                                        "grip"};
    cJSON *numbers = cJSON_DetachItemFromObjectCaseSensitive(header, "lanes"), *column = NULL;
    cJSON *columns = json_put(header, "lanes", cJSON_CreateArray());
    size_t index = 0;
    for (const cJSON *item = numbers ? numbers->child : NULL; item; item = item->next, index++) {
        if (index % COUNT_OF(names) == 0)
            column = checkpoint_add_entry(columns, "lane", index / COUNT_OF(names));
        json_put_number(column, names[index % COUNT_OF(names)], cJSON_GetNumberValue(item));
    }
    cJSON_Delete(numbers);
}

void migrate_format_2(cJSON *header) {
    json_put_string(header, "release", "0.10 or earlier");
    add_later_parts(header);
    add_units(header);
    convert_bodies(header);
    name_columns(header);
}
