#include "solver/particles.h"
#include "output/migrate/migrate.h"
#include "run/checkpoint/parts.h"
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/reload.h"
#include "solver/simulation.h"

#include <stdlib.h>
#include <string.h>

enum { BOX_NUMBERS = sizeof(Bounds) / sizeof(double) };

/* This rank's part of the stored particles. */
typedef struct {
    const Checkpoint *checkpoint;
    vsph_simulation *simulation;
    size_t first, count;
    double *fluids; /* each particle's fluid number */
    /* For formats 1 and 2, the state with its densities converted, by field, axis and digits. It is
     * then read in place of the file's. */
    double *converted[FIELD_COUNT][3][3];
    bool is_converting; /* the backend is to get the file's density offsets as they are */
    double budget;      /* the energy budget in the release that stored the state, or NaN */
    Arena arena;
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

static bool read_component(const Share *share, Component component, double *values,
                           vsph_error *error) {
    const double *converted = share->converted[component.field][component.axis][component.digits];
    if (converted) {
        memcpy(values, converted, share->count * sizeof *values);
        return true;
    }
    if (component.field == FIELD_VELOCITY && is_converted(share->checkpoint))
        return read_old_velocities(share->checkpoint, component.axis, share->first, share->count,
                                   values, error);
    if (!checkpoint_read_array(share->checkpoint, component_name(component).string, share->first,
                               share->count, values, error))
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
    static const Field in_every_format[] = {FIELD_POSITION, FIELD_VELOCITY, FIELD_DENSITY,
                                            FIELD_MASS,     FIELD_ID,       FIELD_FLUID,
                                            FIELD_OPENING};
    for (size_t k = 0; k < COUNT_OF(in_every_format); k++)
        if (field == in_every_format[k])
            return false;
    return field_info(field)->saved == SAVED_STATE &&
           !checkpoint_has_array(checkpoint, component_name((Component){.field = field}).string);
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
    bool is_offset = component.field == FIELD_DENSITY_OFFSET;
    if (share->is_converting && (is_offset || component.field == FIELD_RELAXED_DENSITY))
        return checkpoint_read_array(share->checkpoint,
                                     is_offset ? "density_offset" : "relaxed_excess", share->first,
                                     count, values, error);
    if (is_offset)
        return read_compressions(share, values, error);
    if (field_info(component.field)->saved == SAVED_STATE &&
        !is_newer_state(share->checkpoint, component.field))
        return read_component(share, component, values, error);
    for (size_t k = 0; k < count; k++)
        values[k] = initial_value(&(FluidParticle){.fluid = (uint8_t)share->fluids[k]},
                                  &share->simulation->setup, component);
    return true;
}

static bool load_state(Share *share, vsph_simulation *simulation, const vsph_options *options,
                       vsph_error *error) {
    share->fluids = arena_allocate(&share->arena, share->count, sizeof *share->fluids, error);
    return share->fluids &&
           (!has_field(&simulation->setup.model, FIELD_FLUID) ||
            read_component(share, (Component){.field = FIELD_FLUID}, share->fluids, error)) &&
           simulation_open_device(simulation, options, error) &&
           simulation_resume(simulation, share->count, (ParticleSource){fill_from_state, share},
                             error);
}

/* Formats 1 and 2 hold each density less its kernel sum. A temporary simulation with the stored
 * method adds the sums, and its state is copied to the share. It is freed before the real one takes
 * the device's memory. */
static bool convert_densities(Share *share, const vsph_options *options, vsph_error *error) {
    const Checkpoint *checkpoint = share->checkpoint;
    const Setup *setup = &share->simulation->setup;
    vsph_options quiet = *options;
    quiet.on_notice = NULL;
    Resumption stored = {json_find(checkpoint->header, "scene"), &setup->units.origin,
                         .keeps_method = true};
    vsph_simulation *old =
        simulation_prepare(setup->source, &stored, share->simulation->comm, &quiet, error);
    share->is_converting = true;
    bool ok = old && restore_accounts(checkpoint, old, false, error) &&
              load_state(share, old, &quiet, error) && simulation_observe(old, error);
    share->is_converting = false;
    share->budget = ok && !began_before_0_3(checkpoint) ? simulation_budget(old) : NAN;
    share->count = ok ? old->backend->count : 0;
    Component components[MOST_COMPONENTS];
    for (size_t k = 0, count = state_components(&setup->model, components); ok && k < count; k++) {
        Component component = components[k];
        double *values = arena_allocate(&share->arena, share->count, sizeof *values, error);
        share->converted[component.field][component.axis][component.digits] = values;
        ok = values && backend_read(old->backend, component, values, error);
    }
    vsph_simulation_free(old);
    return ok && (!began_before_0_3(checkpoint) ||
                  mend_early_densities(checkpoint, share->converted[FIELD_ID][0][DIGITS_ALL],
                                       share->converted[FIELD_DENSITY][0][DIGITS_ALL], share->count,
                                       options, error));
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
    arena_free(&share.arena);
    if (!ok || !simulation_start_again(simulation, error))
        return false;
    /* The energy may differ from the stored run's, since the sound damper starts unloaded and
     * another kernel has other surface energies. Booking that as dissipated keeps the budget
     * level. */
    if (!isnan(share.budget))
        simulation->ledger.dissipated += share.budget - simulation_budget(simulation);
    return !is_converted(checkpoint) || check_converted_densities(checkpoint, simulation, error);
}
