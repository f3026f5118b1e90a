#include "run/accounts.h"

#include "output/summary.h"

/* Some of the doubles of a struct or an array: one number, or a list. A NULL name ends a table. */
typedef struct {
    const char *name;
    size_t first, count;
} Part;

#define MEMBER(name, type, member)                                                                 \
    {                                                                                              \
        name, offsetof(type, member) / sizeof(double),                                             \
            sizeof(((type *)NULL)->member) / sizeof(double)                                        \
    }
#define LEDGER_PART(name) {#name, offsetof(Ledger, name) / sizeof(double), 1},

static const Part LEDGER[] = {LEDGER_ENTRIES(LEDGER_PART){0}};

static const Part BODY[] = {MEMBER("center_whole", BodyState, center.whole),
                            MEMBER("center_fraction", BodyState, center.fraction),
                            MEMBER("orientation", BodyState, orientation),
                            MEMBER("momentum", BodyState, momentum),
                            MEMBER("acceleration", BodyState, acceleration),
                            MEMBER("previous_acceleration", BodyState, previous_acceleration),
                            {0}};

static const Part RECORD[RECORD_LOADS + 1] = {{"iterations", RECORD_ITERATIONS, 1},
                                              {"residual", RECORD_RESIDUAL, 1},
                                              {"max_density", RECORD_MAX_DENSITY, 1},
                                              {"dissipation", RECORD_DISSIPATION, 1},
                                              {"sliding_power", RECORD_SLIDING_POWER, 1}};

static const Part LOAD[] = {{"force", 0, 3}, {"torque", 3, 3}, {0}};
static const Part GAUGE[] = {{"water_fraction", 0, 1}, {"pressure", 1, 1}, {0}};

static const Part DRIVE[] = {{"force", OPENING_FORCE, 3},
                             {"power", OPENING_POWER, 1},
                             {"drag", OPENING_DRAG, 1},
                             {"thrust", OPENING_THRUST, 1},
                             {0}};
static const Part PASSAGE[] = {{"volume", offsetof(Passage, volume) / sizeof(double), 1},
                               {"mass", offsetof(Passage, mass) / sizeof(double), 1},
                               {"energy", offsetof(Passage, energy) / sizeof(double), 1},
                               MEMBER("momentum", Passage, momentum.e),
                               {0}};

static const Part LINK[] = {{"force", LINK_FORCE, 3},
                            {"torque", LINK_TORQUE, 3},
                            {"travel", LINK_TRAVEL, 1},
                            {"damper_power", LINK_DAMPER_POWER, 1},
                            {0}};
static const Part LINK_ACCOUNT[] = {
    {"absorbed", offsetof(LinkAccount, absorbed) / sizeof(double), 1},
    {"most_force", offsetof(LinkAccount, most_force) / sizeof(double), 1},
    {0}};
static const Part COURSE[] = {{"time", offsetof(Course, time) / sizeof(double), 1},
                              MEMBER("shift", Course, shift.e),
                              {"orientation", offsetof(Course, orientation) / sizeof(double), 4},
                              MEMBER("velocity", Course, velocity.e),
                              MEMBER("spin", Course, spin.e),
                              {0}};

enum { LANE_NUMBERS = sizeof(Lane) / sizeof(double) };

static void put_parts(cJSON *object, const Part *parts, const double *numbers) {
    for (const Part *part = parts; part->name; part++) {
        if (part->count == 1)
            json_put_number(object, part->name, numbers[part->first]);
        else
            json_put_numbers(object, part->name, numbers + part->first, part->count);
    }
}

/* Entries are known by their wall's or probe's number in the scene, not by their place in a list.
 */
static void put_entry(cJSON *list, const char *owner, size_t index, const Part *parts,
                      const double *numbers) {
    cJSON *entry = json_put(list, NULL, cJSON_CreateObject());
    json_put_number(entry, owner, (double)index);
    put_parts(entry, parts, numbers);
}

static void put_record(cJSON *header, const char *key, const Setup *setup, const double *record) {
    cJSON *object = json_put(header, key, cJSON_CreateObject());
    put_parts(object, RECORD, record);
    cJSON *loads = json_put(object, "loads", cJSON_CreateArray());
    for (size_t slot = 0; slot < setup->model.slot_count; slot++)
        put_entry(loads, "wall", (size_t)setup->wall_of_slot[slot], LOAD,
                  record + RECORD_LOADS + LOAD_SIZE * slot);
    cJSON *gauges = json_put(object, "gauges", cJSON_CreateArray());
    for (size_t k = 0; k < setup->probe_count; k++)
        if (setup->probes[k].reading == READ_PRESSURE)
            put_entry(gauges, "probe", k, GAUGE, record + setup->probes[k].record_entry);
}

static void put_openings(const vsph_simulation *simulation, cJSON *header) {
    const Model *model = &simulation->setup.model;
    cJSON *given = json_put(header, "given_to_buffers", cJSON_CreateArray()),
          *drives = json_put(header, "buffer_drives", cJSON_CreateArray());
    for (size_t k = 0; k < model->opening_count; k++) {
        put_entry(given, "opening", k, PASSAGE, (const double *)&simulation->given[k]);
        put_entry(drives, "opening", k, DRIVE, simulation->last_record + opening_entry(model, k));
    }
    json_put_numbers(header, "usual_speeds", simulation->usual_speeds, model->opening_count);
    json_put_numbers(header, "lanes", (const double *)simulation->lanes,
                     LANE_NUMBERS * model->lane_count);
}

static void put_links(const vsph_simulation *simulation, cJSON *header) {
    const Setup *setup = &simulation->setup;
    cJSON *loads = json_put(header, "link_loads", cJSON_CreateArray()),
          *accounts = json_put(header, "link_accounts", cJSON_CreateArray());
    for (size_t k = 0; k < setup->model.link_count; k++) {
        put_entry(loads, "link", k, LINK,
                  simulation->last_record + link_entry(&setup->model, setup->links[k].number));
        put_entry(accounts, "link", k, LINK_ACCOUNT, (const double *)&simulation->link_accounts[k]);
    }
}

/* What a calling program has asked for. */
static void put_commands(const vsph_simulation *simulation, cJSON *header) {
    const Setup *setup = &simulation->setup;
    cJSON *loads = json_put(header, "held_loads", cJSON_CreateArray()),
          *courses = json_put(header, "courses", cJSON_CreateArray());
    for (size_t slot = 0; slot < setup->model.slot_count; slot++) {
        size_t wall = (size_t)setup->wall_of_slot[slot];
        if (slot < setup->model.body_count)
            put_entry(loads, "wall", wall, LOAD, simulation->held_loads + LOAD_SIZE * slot);
        else if (wall_course(setup, wall))
            put_entry(courses, "wall", wall, COURSE, (const double *)wall_course(setup, wall));
    }
}

void describe_accounts(const vsph_simulation *simulation, cJSON *header) {
    const Setup *setup = &simulation->setup;
    put_parts(json_put(header, "ledger", cJSON_CreateObject()), LEDGER,
              (const double *)&simulation->ledger);
    put_record(header, "last_record", setup, simulation->last_record);
    put_record(header, "record_sums", setup, simulation->record_sums);
    cJSON *films = json_put(header, "film_loads", cJSON_CreateArray());
    for (size_t slot = 0; setup->model.body_count && slot < setup->model.slot_count; slot++)
        put_entry(films, "wall", (size_t)setup->wall_of_slot[slot], LOAD,
                  simulation->film_loads + LOAD_SIZE * slot);
    json_put_numbers(header, "ambient_pressures", simulation->ambient_pressures,
                     setup->model.body_count);
    if (setup->model.opening_count)
        put_openings(simulation, header);
    put_links(simulation, header);
    put_commands(simulation, header);
    put_notices(header, &simulation->notices);
    cJSON *bodies = json_put(header, "bodies", cJSON_CreateArray());
    for (size_t slot = 0; slot < setup->model.body_count; slot++)
        put_entry(bodies, "wall", (size_t)setup->wall_of_slot[slot], BODY,
                  (const double *)&simulation->bodies[slot]);
}

static bool get_parts(const Checkpoint *checkpoint, const cJSON *object, const Part *parts,
                      double *numbers, vsph_error *error) {
    for (const Part *part = parts; part->name; part++) {
        if (!json_find(object, part->name))
            continue;
        if (part->count == 1)
            numbers[part->first] = json_number(object, part->name);
        if (!(part->count == 1
                  ? isfinite(numbers[part->first]) || checkpoint_damaged(checkpoint, error)
                  : checkpoint_numbers(checkpoint, object, part->name, numbers + part->first,
                                       part->count, error)))
            return false;
    }
    return true;
}

/* NULL if there is none. */
static const cJSON *find_entry(const cJSON *parent, const char *key, const char *owner,
                               size_t index) {
    const cJSON *list = json_find(parent, key), *entry;
    cJSON_ArrayForEach (entry, list) {
        if (json_number(entry, owner) == (double)index)
            return entry;
    }
    return NULL;
}

static bool get_record(const Checkpoint *checkpoint, const char *key, const Setup *setup,
                       double *record, vsph_error *error) {
    const cJSON *object = json_find(checkpoint->header, key);
    bool ok = get_parts(checkpoint, object, RECORD, record, error);
    for (size_t slot = 0; ok && slot < setup->model.slot_count; slot++)
        ok = get_parts(checkpoint,
                       find_entry(object, "loads", "wall", (size_t)setup->wall_of_slot[slot]), LOAD,
                       record + RECORD_LOADS + LOAD_SIZE * slot, error);
    for (size_t k = 0; ok && k < setup->probe_count; k++)
        if (setup->probes[k].reading == READ_PRESSURE)
            ok = get_parts(checkpoint, find_entry(object, "gauges", "probe", k), GAUGE,
                           record + setup->probes[k].record_entry, error);
    return ok;
}

static bool get_openings(const Checkpoint *checkpoint, vsph_simulation *simulation,
                         vsph_error *error) {
    const Model *model = &simulation->setup.model;
    const cJSON *header = checkpoint->header;
    for (size_t k = 0; k < model->opening_count; k++)
        if (!get_parts(checkpoint, find_entry(header, "given_to_buffers", "opening", k), PASSAGE,
                       (double *)&simulation->given[k], error) ||
            !get_parts(checkpoint, find_entry(header, "buffer_drives", "opening", k), DRIVE,
                       simulation->last_record + opening_entry(model, k), error))
            return false;
    return model->opening_count == 0 ||
           (checkpoint_numbers(checkpoint, header, "usual_speeds", simulation->usual_speeds,
                               model->opening_count, error) &&
            checkpoint_numbers(checkpoint, header, "lanes", (double *)simulation->lanes,
                               LANE_NUMBERS * model->lane_count, error));
}

static bool get_links(const Checkpoint *checkpoint, vsph_simulation *simulation,
                      vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const cJSON *header = checkpoint->header;
    bool ok = true;
    for (size_t k = 0; ok && k < setup->model.link_count; k++)
        ok = get_parts(checkpoint, find_entry(header, "link_loads", "link", k), LINK,
                       simulation->last_record + link_entry(&setup->model, setup->links[k].number),
                       error) &&
             get_parts(checkpoint, find_entry(header, "link_accounts", "link", k), LINK_ACCOUNT,
                       (double *)&simulation->link_accounts[k], error);
    return ok;
}

static bool get_commands(const Checkpoint *checkpoint, vsph_simulation *simulation,
                         vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const cJSON *header = checkpoint->header;
    bool ok = true;
    for (size_t slot = 0; ok && slot < setup->model.slot_count; slot++) {
        size_t wall = (size_t)setup->wall_of_slot[slot];
        if (slot < setup->model.body_count)
            ok = get_parts(checkpoint, find_entry(header, "held_loads", "wall", wall), LOAD,
                           simulation->held_loads + LOAD_SIZE * slot, error);
        else if (wall_course(setup, wall))
            ok = get_parts(checkpoint, find_entry(header, "courses", "wall", wall), COURSE,
                           (double *)wall_course(setup, wall), error);
    }
    return ok;
}

bool restore_accounts(const Checkpoint *checkpoint, vsph_simulation *simulation,
                      vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const cJSON *ledger = json_find(checkpoint->header, "ledger");
    for (size_t slot = 0; slot < setup->model.body_count; slot++) {
        const cJSON *body =
            find_entry(checkpoint->header, "bodies", "wall", (size_t)setup->wall_of_slot[slot]);
        if (!body)
            return checkpoint_damaged(checkpoint, error);
        if (!get_parts(checkpoint, body, BODY, (double *)&simulation->bodies[slot], error))
            return false;
    }
    for (size_t slot = 0; slot < setup->model.slot_count; slot++)
        if (!get_parts(checkpoint,
                       find_entry(checkpoint->header, "film_loads", "wall",
                                  (size_t)setup->wall_of_slot[slot]),
                       LOAD, simulation->film_loads + LOAD_SIZE * slot, error))
            return false;
    if (json_find(checkpoint->header, "ambient_pressures") &&
        !checkpoint_numbers(checkpoint, checkpoint->header, "ambient_pressures",
                            simulation->ambient_pressures, setup->model.body_count, error))
        return false;
    const cJSON *notices = json_find(checkpoint->header, "notices"), *notice;
    cJSON_ArrayForEach (notice, notices) {
        if (cJSON_IsString(notice))
            notices_add(&simulation->notices, "%s", notice->valuestring);
    }
    if (!get_parts(checkpoint, ledger, LEDGER, (double *)&simulation->ledger, error) ||
        !get_record(checkpoint, "last_record", setup, simulation->last_record, error) ||
        !get_record(checkpoint, "record_sums", setup, simulation->record_sums, error) ||
        !get_openings(checkpoint, simulation, error) || !get_links(checkpoint, simulation, error) ||
        !get_commands(checkpoint, simulation, error))
        return false;
    double added = simulation->ledger.added_particles;
    return (json_number(ledger, "step") >= 0 && added >= 0 && added <= UINT32_MAX) ||
           checkpoint_damaged(checkpoint, error);
}
