/* Each part is listed once, by a function that writes it to a header or reads it from one. Users'
 * files hold the names in quotes, so changing one outside the cache takes a migration. */
#include "run/checkpoint/parts.h"

#include "output/summary.h"
#include "solver/observation.h"

typedef struct {
    vsph_simulation *simulation;
    const Checkpoint *from; /* NULL when writing */
    vsph_error *error;
    bool ok; /* nothing has been missing so far */
} Transfer;

static void number(Transfer *io, cJSON *parent, const char *name, double *value) {
    if (io->from)
        io->ok = io->ok && checkpoint_number(io->from, parent, name, value, io->error);
    else
        json_put_number(parent, name, *value);
}

static void numbers(Transfer *io, cJSON *parent, const char *name, double *values, size_t count) {
    if (io->from)
        io->ok = io->ok && checkpoint_numbers(io->from, parent, name, values, count, io->error);
    else
        json_put_numbers(parent, name, values, count);
}

static cJSON *object(Transfer *io, cJSON *parent, const char *name) {
    return io->from ? (cJSON *)json_find(parent, name)
                    : json_put(parent, name, cJSON_CreateObject());
}

/* A list whose entries are known by the number of their wall, probe, link or other owner in the
 * scene, and not by their place. */
typedef struct {
    const char *name, *owner;
    cJSON *items, *next; /* a search starts at `next`, so one in order is quick */
} Entries;

static Entries entries(Transfer *io, cJSON *parent, const char *name, const char *owner) {
    return (Entries){name, owner,
                     .items = io->from ? (cJSON *)json_find(parent, name)
                                       : json_put(parent, name, cJSON_CreateArray())};
}

/* NULL if neither `item` nor one after it has that number. */
static cJSON *search(cJSON *item, const char *key, size_t wanted) {
    while (item && json_number(item, key) != (double)wanted)
        item = item->next;
    return item;
}

static cJSON *entry(Transfer *io, Entries *list, size_t owner) {
    if (!io->from)
        return checkpoint_add_entry(list->items, list->owner, owner);
    cJSON *found = search(list->next, list->owner, owner);
    if (!found && list->items)
        found = search(list->items->child, list->owner, owner);
    list->next = found ? found->next : NULL;
    io->ok = io->ok && (found || checkpoint_lacks(io->from, list->name, io->error));
    return found;
}

static cJSON *entry_of_pose(Transfer *io, Entries *list, size_t pose_index) {
    return entry(io, list, (size_t)io->simulation->setup.wall_of_pose[pose_index]);
}

static void transfer_ledger(Transfer *io, cJSON *header) {
    Ledger *ledger = &io->simulation->ledger;
    cJSON *part = object(io, header, "ledger");
    number(io, part, "step", &ledger->step);
    number(io, part, "evaluations", &ledger->evaluations);
    number(io, part, "halved_steps", &ledger->halved_steps);
    number(io, part, "dissipated", &ledger->dissipated);
    number(io, part, "wall_work", &ledger->wall_work);
    number(io, part, "lost_energy", &ledger->lost_energy);
    number(io, part, "initial_energy", &ledger->initial_energy);
    number(io, part, "work_rate", &ledger->work_rate);
    number(io, part, "averaging_time", &ledger->averaging_time);
    number(io, part, "added_particles", &ledger->added_particles);
    number(io, part, "spent_particles", &ledger->spent_particles);
    number(io, part, "lost_mass", &ledger->lost_mass);
    number(io, part, "surveyed_step", &ledger->sampled_step);
    number(io, part, "particle_steps", &ledger->particle_steps);
    number(io, part, "most_particles", &ledger->most_particles);
    number(io, part, "max_compression", &ledger->max_compression);
    number(io, part, "squeezed_steps", &ledger->overcompressed_steps);
    number(io, part, "squeeze", &ledger->squeeze);
    number(io, part, "squeezed_too_long", &ledger->overcompressed_too_long);
    number(io, part, "bodies_near_ground", &ledger->bodies_near_ground);
    number(io, part, "sound_raises", &ledger->sound_raises);
    number(io, part, "releases_crossed", &ledger->releases_crossed);
}

/* A force and a torque for each of the first `count` walls with a pose. */
static void transfer_loads(Transfer *io, cJSON *parent, const char *name, double *loads,
                           size_t count) {
    Entries list = entries(io, parent, name, "wall");
    for (size_t pose_index = 0; pose_index < count; pose_index++, loads += LOAD_SIZE) {
        cJSON *load = entry_of_pose(io, &list, pose_index);
        numbers(io, load, "force", loads, 3);
        numbers(io, load, "torque", loads + 3, 3);
    }
}

static void transfer_record(Transfer *io, cJSON *part, double *record) {
    const Setup *setup = &io->simulation->setup;
    number(io, part, "iterations", record + RECORD_ITERATIONS);
    number(io, part, "residual", record + RECORD_RESIDUAL);
    number(io, part, "max_density", record + RECORD_MAX_DENSITY);
    number(io, part, "dissipation", record + RECORD_DISSIPATION);
    number(io, part, "sliding_power", record + RECORD_EXTERNAL_POWER);
    transfer_loads(io, part, "loads", record + RECORD_LOADS, setup->model.pose_count);
    Entries gauges = entries(io, part, "gauges", "probe");
    for (size_t k = 0; k < setup->probe_count; k++) {
        if (setup->probes[k].reading != READ_PRESSURE)
            continue;
        cJSON *gauge = entry(io, &gauges, k);
        number(io, gauge, "water_fraction", record + setup->probes[k].record_entry);
        number(io, gauge, "pressure", record + setup->probes[k].record_entry + 1);
    }
}

static void transfer_openings(Transfer *io, cJSON *header) {
    vsph_simulation *simulation = io->simulation;
    const Model *model = &simulation->setup.model;
    Entries passages = entries(io, header, "given_to_buffers", "opening"),
            forcings = entries(io, header, "buffer_drives", "opening"),
            columns = entries(io, header, "lanes", "lane");
    for (size_t k = 0; k < model->opening_count; k++) {
        cJSON *passage = entry(io, &passages, k), *forcing = entry(io, &forcings, k);
        number(io, passage, "volume", &simulation->given[k].volume);
        number(io, passage, "mass", &simulation->given[k].mass);
        number(io, passage, "energy", &simulation->given[k].energy);
        numbers(io, passage, "momentum", simulation->given[k].momentum.e, 3);
        double *record = simulation->last_record + opening_entry(model, k);
        numbers(io, forcing, "force", record + OPENING_FORCE, 3);
        number(io, forcing, "power", record + OPENING_POWER);
        number(io, forcing, "drag", record + OPENING_DRAG);
        number(io, forcing, "thrust", record + OPENING_THRUST);
    }
    numbers(io, header, "usual_speeds", simulation->usual_speeds, model->opening_count);
    for (size_t k = 0; k < model->buffer_column_count; k++) {
        cJSON *part = entry(io, &columns, k);
        BufferColumn *column = &simulation->buffer_columns[k];
        number(io, part, "speed", &column->speed);
        number(io, part, "speed_change", &column->speed_change);
        number(io, part, "pressure", &column->pressure);
        number(io, part, "pressure_change", &column->pressure_change);
        number(io, part, "grip", &column->relaxation_rate);
    }
}

static void transfer_links(Transfer *io, cJSON *header) {
    vsph_simulation *simulation = io->simulation;
    const Setup *setup = &simulation->setup;
    Entries loads = entries(io, header, "link_loads", "link"),
            accounts = entries(io, header, "link_accounts", "link");
    for (size_t k = 0; k < setup->model.link_count; k++) {
        cJSON *load = entry(io, &loads, k), *account = entry(io, &accounts, k);
        double *record =
            simulation->last_record + link_entry(&setup->model, setup->links[k].number);
        numbers(io, load, "force", record + LINK_FORCE, 3);
        numbers(io, load, "torque", record + LINK_TORQUE, 3);
        number(io, load, "travel", record + LINK_TRAVEL);
        number(io, load, "damper_power", record + LINK_DAMPER_POWER);
        number(io, account, "absorbed", &simulation->link_accounts[k].absorbed);
        number(io, account, "most_force", &simulation->link_accounts[k].most_force);
    }
}

/* What a calling program has asked of the controlled walls. */
static void transfer_commands(Transfer *io, cJSON *header) {
    const Setup *setup = &io->simulation->setup;
    Entries commands = entries(io, header, "courses", "wall");
    for (size_t wall = 0; wall < setup->wall_count; wall++) {
        CommandedMotion *command = wall_command(setup, wall);
        if (!command)
            continue;
        cJSON *part = entry(io, &commands, wall);
        double orientation[4] = {[3] = command->orientation.scalar};
        vec_store(command->orientation.vector, orientation);
        number(io, part, "time", &command->time);
        numbers(io, part, "shift", command->shift.e, 3);
        numbers(io, part, "orientation", orientation, 4);
        numbers(io, part, "velocity", command->velocity.e, 3);
        numbers(io, part, "spin", command->spin.e, 3);
        command->orientation = quaternion_of(orientation);
    }
}

static void write_body_velocities(Transfer *io, cJSON *part, size_t pose_index) {
    const Units *units = &io->simulation->setup.units;
    BodyMotion motion = simulation_body(io->simulation, pose_index);
    json_put_numbers(part, "velocity", vec_scale(1 / units->speed, motion.velocity).e, 3);
    json_put_numbers(part, "angular_velocity", vec_scale(units->time, motion.spin).e, 3);
}

static void read_body_velocities(Transfer *io, cJSON *part, size_t pose_index) {
    const Body *body = &io->simulation->setup.model.bodies[pose_index];
    BodyState *state = &io->simulation->bodies[pose_index];
    numbers(io, part, "velocity", state->momentum, 3);
    if (is_converted(io->from)) {
        numbers(io, part, "scaled_angular_momentum", state->momentum + 3, 3);
        return;
    }
    Vec spin = {{0}};
    numbers(io, part, "angular_velocity", spin.e, 3);
    Matrix rotation = quaternion_matrix(quaternion_of(state->orientation));
    Vec momentum = rigid_momentum(body->inertia, &rotation, spin);
    for (int axis = 0; axis < 3; axis++)
        state->momentum[3 + axis] =
            body->free[3 + axis] * momentum.e[axis] / (body->mass * body->radius);
}

static void transfer_bodies(Transfer *io, cJSON *header) {
    vsph_simulation *simulation = io->simulation;
    Entries bodies = entries(io, header, "bodies", "wall");
    for (size_t pose_index = 0; pose_index < simulation->setup.model.body_count; pose_index++) {
        cJSON *part = entry_of_pose(io, &bodies, pose_index);
        BodyState *state = &simulation->bodies[pose_index];
        numbers(io, part, "center_whole", state->center.whole, 3);
        numbers(io, part, "center_fraction", state->center.fraction, 3);
        numbers(io, part, "orientation", state->orientation, 4);
        number(io, part, "ambient_pressure", &simulation->ambient_pressures[pose_index]);
        (io->from ? read_body_velocities : write_body_velocities)(io, part, pose_index);
    }
}

/* The integrator's own variables. */
static void transfer_cache(Transfer *io, cJSON *cache) {
    vsph_simulation *simulation = io->simulation;
    number(io, cache, "momentum_dt", &simulation->ledger.momentum_dt);
    Entries bodies = entries(io, cache, "bodies", "wall");
    for (size_t pose_index = 0; pose_index < simulation->setup.model.body_count; pose_index++) {
        cJSON *part = entry_of_pose(io, &bodies, pose_index);
        BodyState *state = &simulation->bodies[pose_index];
        numbers(io, part, "momentum", state->momentum, LOAD_SIZE);
        numbers(io, part, "acceleration", state->acceleration, LOAD_SIZE);
        numbers(io, part, "previous_acceleration", state->previous_acceleration, LOAD_SIZE);
    }
}

static void transfer_accounts(Transfer *io, cJSON *header) {
    vsph_simulation *simulation = io->simulation;
    const Model *model = &simulation->setup.model;
    transfer_ledger(io, header);
    transfer_record(io, object(io, header, "last_record"), simulation->last_record);
    transfer_record(io, object(io, header, "record_sums"), simulation->record_sums);
    transfer_bodies(io, header);
    transfer_loads(io, header, "film_loads", simulation->film_loads,
                   model->body_count ? model->pose_count : 0);
    transfer_loads(io, header, "held_loads", simulation->held_loads, model->body_count);
    transfer_commands(io, header);
    transfer_links(io, header);
    if (model->opening_count)
        transfer_openings(io, header);
}

void describe_accounts(vsph_simulation *simulation, cJSON *header) {
    Transfer io = {.simulation = simulation};
    transfer_accounts(&io, header);
    transfer_cache(&io, object(&io, header, "cache"));
    put_notices(header, &simulation->notices);
}

bool restore_accounts(const Checkpoint *checkpoint, vsph_simulation *simulation, bool with_cache,
                      vsph_error *error) {
    Transfer io = {simulation, checkpoint, error, true};
    transfer_accounts(&io, checkpoint->header);
    if (with_cache)
        transfer_cache(&io, object(&io, checkpoint->header, "cache"));
    const cJSON *notices = json_find(checkpoint->header, "notices"), *notice;
    cJSON_ArrayForEach (notice, notices) {
        if (cJSON_IsString(notice))
            notices_add(&simulation->notices, "%s", notice->valuestring);
    }
    const Ledger *ledger = &simulation->ledger;
    return io.ok && (notices || checkpoint_lacks(checkpoint, "notices", error)) &&
           ((ledger->step >= 0 && ledger->added_particles >= 0 &&
             ledger->added_particles <= UINT32_MAX) ||
            checkpoint_damaged(checkpoint, error));
}
