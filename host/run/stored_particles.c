#include "run/stored_particles.h"

#include "output/migrate/migrate.h"
#include "run/accounts.h"
#include "run/stored_walls.h"
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/particles.h"
#include "solver/reload.h"
#include "solver/simulation.h"

#include <stdlib.h>
#include <string.h>

enum { BOX_NUMBERS = sizeof(Bounds) / sizeof(double) };

/* A converted compression may exceed twice the largest that the run had stored by this much. With
 * the same walls the two differ only by the half step between them. */
static const double MOST_COMPRESSION_GAIN = 0.05;

/* This rank's part of the stored particles. */
typedef struct {
    const Checkpoint *checkpoint;
    vsph_simulation *simulation;
    size_t first, count;
    double *fluids; /* each one's number */
    /* The state once an old format's densities are converted, in place of the file's. */
    Component components[MOST_COMPONENTS];
    double *converted[MOST_COMPONENTS];
    bool wants_offsets; /* as an old format has them, in place of densities */
    double budget;      /* of energy, as the release that stored the state had it; or NaN */
} Share;

bool describe_ranks(const vsph_simulation *simulation, cJSON *header, vsph_error *error) {
    const Partition *partition = &simulation->partition;
    size_t size = partition->comm->size;
    double held = (double)simulation->backend->count;
    double *shares = comm_gather(partition->comm, &held, sizeof held, error);
    if (!shares)
        return false;
    cJSON *ranks = json_put((cJSON *)json_find(header, "cache"), "ranks", cJSON_CreateObject());
    json_put_numbers(ranks, "particles", shares, size);
    json_put_numbers(ranks, "boxes", (const double *)partition->boxes, size * BOX_NUMBERS);
    json_put_number(ranks, "tolerated_imbalance", partition->tolerated_imbalance);
    free(shares);
    return true;
}

/* The particles then migrate to the ranks whose subdomains they are in. */
static Share even_share(const Checkpoint *checkpoint, vsph_simulation *simulation) {
    size_t rank = simulation->comm->rank, size = simulation->comm->size,
           first = checkpoint->particles * rank / size;
    return (Share){checkpoint, simulation, first,
                   .count = checkpoint->particles * (rank + 1) / size - first};
}

/* On as many ranks as wrote it, each gets its own particles and subdomain back. */
static bool find_own_share(Share *share, Partition *partition, vsph_error *error) {
    const Checkpoint *checkpoint = share->checkpoint;
    size_t rank = partition->comm->rank, size = partition->comm->size,
           total = checkpoint->particles;
    const cJSON *ranks = json_find(checkpoint->header, "cache.ranks"),
                *counts = json_find(ranks, "particles"), *count;
    if ((size_t)cJSON_GetArraySize(counts) != size)
        return true;
    size_t sum = 0, index = 0;
    cJSON_ArrayForEach (count, counts) {
        size_t held = (size_t)fmin(fmax(cJSON_GetNumberValue(count), 0), (double)total);
        if (index++ == rank) {
            share->first = sum;
            share->count = held;
        }
        sum += held;
    }
    return (sum == total || checkpoint_damaged(checkpoint, error)) &&
           checkpoint_number(checkpoint, ranks, "tolerated_imbalance",
                             &partition->tolerated_imbalance, error) &&
           checkpoint_numbers(checkpoint, ranks, "boxes", (double *)partition->boxes,
                              size * BOX_NUMBERS, error);
}

/* NULL if the file is still the source. */
static double *converted_values(const Share *share, Component wanted) {
    for (size_t k = 0; share->converted[k]; k++)
        if (share->components[k].field == wanted.field &&
            share->components[k].axis == wanted.axis &&
            share->components[k].digits == wanted.digits)
            return share->converted[k];
    return NULL;
}

static bool read_component(const Share *share, Component component, double *values,
                           vsph_error *error) {
    const double *converted = converted_values(share, component);
    if (converted) {
        memcpy(values, converted, share->count * sizeof *values);
        return true;
    }
    ComponentName name = component_name(component);
    if (!checkpoint_read_array(share->checkpoint, name.string, share->first, share->count, values,
                               error))
        return false;
    const Model *model = &share->simulation->setup.model;
    size_t limit = component.field == FIELD_ID        ? simulation_id_limit(share->simulation)
                   : component.field == FIELD_FLUID   ? model->fluid_count
                   : component.field == FIELD_OPENING ? model->opening_count + 1
                                                      : UINT32_MAX;
    for (size_t k = 0; is_integer_field(component.field) && k < share->count; k++)
        if (values[k] < 0 || values[k] >= (double)limit)
            return checkpoint_damaged(share->checkpoint, error);
    return true;
}

static bool fill_exactly(const void *share, Component component, size_t count, double *values,
                         vsph_error *error) {
    if (field_info(component.field)->saved != SAVED_NEVER)
        return read_component(share, component, values, error);
    memset(values, 0, count * sizeof *values);
    return true;
}

bool restore_particles_exactly(const Checkpoint *checkpoint, vsph_simulation *simulation,
                               const vsph_options *options, vsph_error *error) {
    Share share = even_share(checkpoint, simulation);
    return find_own_share(&share, &simulation->partition, error) &&
           simulation_open_device(simulation, options, error) &&
           simulation_resume(simulation, share.count, (ParticleSource){fill_exactly, &share},
                             error);
}

/* Whether the field has joined the physical state since the checkpoint was written. */
static bool is_newer_state(const Checkpoint *checkpoint, Field field) {
    static const Field first[] = {FIELD_POSITION, FIELD_VELOCITY, FIELD_DENSITY, FIELD_MASS,
                                  FIELD_ID,       FIELD_FLUID,    FIELD_OPENING};
    for (size_t k = 0; k < COUNT_OF(first); k++)
        if (field == first[k])
            return false;
    ComponentName name = component_name((Component){.field = field});
    return field_info(field)->saved == SAVED_STATE &&
           !checkpoint_has_array(checkpoint, name.string);
}

/* What a new particle of each one's fluid would have. */
static bool fill_as_new(const Share *share, Component component, double *values,
                        vsph_error *error) {
    const Setup *setup = &share->simulation->setup;
    FluidParticle blanks[MOST_FLUIDS];
    double initial[MOST_FLUIDS];
    for (size_t k = 0; k < setup->model.fluid_count; k++)
        blanks[k] = (FluidParticle){.fluid = (uint8_t)k};
    NewParticles particles = {blanks, setup};
    ParticleSource source = source_of_new(&particles);
    bool ok = source.fill(source.source, component, setup->model.fluid_count, initial, error);
    for (size_t k = 0; ok && k < share->count; k++)
        values[k] = initial[(size_t)share->fluids[k]];
    return ok;
}

static bool read_coordinates(const Share *share, int axis, double *values, vsph_error *error) {
    double *fractions = allocate(share->count, sizeof *fractions, error);
    bool ok =
        fractions &&
        read_component(share, (Component){FIELD_POSITION, axis, DIGITS_WHOLE}, values, error) &&
        read_component(share, (Component){FIELD_POSITION, axis, DIGITS_FRACTION}, fractions, error);
    for (size_t k = 0; ok && k < share->count; k++)
        values[k] += fractions[k];
    free(fractions);
    return ok;
}

/* Each density over that of its own fluid at rest, less 1. */
static bool read_compressions(const Share *share, double *values, vsph_error *error) {
    const Material *materials = share->simulation->setup.model.physics.materials;
    bool ok = read_component(share, (Component){.field = FIELD_DENSITY}, values, error);
    for (size_t k = 0; ok && k < share->count; k++) {
        double at_rest = materials[(size_t)share->fluids[k]].density;
        values[k] = (values[k] - (at_rest - 1)) / at_rest;
    }
    return ok;
}

/* A backend starts from velocities in place of momenta, and compressions in place of offsets. */
static bool fill_from_state(const void *source, Component component, size_t count, double *values,
                            vsph_error *error) {
    const Share *share = source;
    if (component.field == FIELD_MOMENTUM)
        return read_component(share, (Component){FIELD_VELOCITY, .axis = component.axis}, values,
                              error);
    if (component.field == FIELD_LIST_POSITION)
        return read_coordinates(share, component.axis, values, error);
    if (component.field == FIELD_DENSITY_OFFSET)
        return share->wants_offsets
                   ? checkpoint_read_array(share->checkpoint, "density_less_kernel_sum",
                                           share->first, count, values, error)
                   : read_compressions(share, values, error);
    if (component.field == FIELD_RELAXED_DENSITY && share->wants_offsets)
        return checkpoint_read_array(share->checkpoint, "damper_density", share->first, count,
                                     values, error);
    return field_info(component.field)->saved == SAVED_STATE &&
                   !is_newer_state(share->checkpoint, component.field)
               ? read_component(share, component, values, error)
               : fill_as_new(share, component, values, error);
}

static bool load_state(Share *share, vsph_simulation *simulation, const vsph_options *options,
                       vsph_error *error) {
    share->fluids = allocate(share->count, sizeof *share->fluids, error);
    bool ok = share->fluids &&
              (!has_field(&simulation->setup.model, FIELD_FLUID) ||
               read_component(share, (Component){.field = FIELD_FLUID}, share->fluids, error)) &&
              simulation_open_device(simulation, options, error) &&
              simulation_resume(simulation, share->count, (ParticleSource){fill_from_state, share},
                                error);
    free(share->fluids);
    return ok;
}

/* Formats 1 and 2 hold each density less its kernel sum. A simulation with the stored method adds
 * the sums, and the share then holds its state. It is gone before the real one takes the device's
 * memory. */
static bool convert_densities(Share *share, const vsph_options *options, vsph_error *error) {
    const Checkpoint *checkpoint = share->checkpoint;
    const Setup *setup = &share->simulation->setup;
    vsph_options quiet = *options;
    quiet.on_notice = NULL;
    Resumption stored = {json_find(checkpoint->header, "scene"), &setup->units.origin,
                         .keeps_method = true};
    vsph_simulation *old =
        simulation_prepare(setup->source, &stored, share->simulation->comm, &quiet, error);
    share->wants_offsets = true;
    bool ok = old && restore_accounts(checkpoint, old, false, error) &&
              load_state(share, old, &quiet, error) && simulation_observe(old, error);
    share->wants_offsets = false;
    share->budget = ok && !began_before_0_3(checkpoint) ? simulation_budget(old) : NAN;
    share->count = ok ? old->backend->count : 0;
    size_t count = state_components(&setup->model, share->components);
    for (size_t k = 0; ok && k < count; k++) {
        share->converted[k] = allocate(share->count, sizeof(double), error);
        ok = share->converted[k] &&
             backend_read(old->backend, share->components[k], share->converted[k], error);
    }
    vsph_simulation_free(old);
    if (!ok || !began_before_0_3(checkpoint))
        return ok;
    bool has_frame;
    ok = mend_early_densities(checkpoint, converted_values(share, (Component){.field = FIELD_ID}),
                              converted_values(share, (Component){.field = FIELD_DENSITY}),
                              share->count, &has_frame, error);
    if (ok && !has_frame)
        notify(options,
               "the run began in release 0.1 or 0.2, and has no frame at its checkpoint. Densities "
               "beside curved walls and edges are estimated, so pressures there ring for a while");
    return ok;
}

/* A converted density depends on the walls, so one that is far too high shows that they moved. */
static bool check_densities(const Checkpoint *checkpoint, const vsph_simulation *simulation,
                            vsph_error *error) {
    double now = simulation->last_record[RECORD_MAX_DENSITY] - 1,
           then = json_number(checkpoint->header, "last_record.max_density") - 1;
    char reason[128];
    snprintf(reason, sizeof reason, "they would compress the water beside them by %.0f %%",
             100 * now);
    return now <= 2 * then + MOST_COMPRESSION_GAIN || refuse_moved_walls(checkpoint, reason, error);
}

bool restore_physical_state(const Checkpoint *checkpoint, vsph_simulation *simulation,
                            const vsph_options *options, vsph_error *error) {
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (has_field(&simulation->setup.model, field) && is_newer_state(checkpoint, field))
            notify(options, "the checkpoint has no %s, so that starts as in a new run",
                   field_info(field)->name);
    Share share = even_share(checkpoint, simulation);
    bool ok = (is_converted(checkpoint) ? convert_densities(&share, options, error)
                                        : checkpoint_number(checkpoint, checkpoint->header,
                                                            "budget", &share.budget, error)) &&
              load_state(&share, simulation, options, error);
    for (size_t k = 0; k < MOST_COMPONENTS; k++)
        free(share.converted[k]);
    if (!ok || !simulation_start_again(simulation, error))
        return false;
    /* The sound damper starts unloaded, and another kernel has other surface energies. */
    if (!isnan(share.budget))
        simulation->ledger.dissipated += share.budget - simulation_budget(simulation);
    return !is_converted(checkpoint) || check_densities(checkpoint, simulation, error);
}
