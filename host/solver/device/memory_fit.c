#include "solver/device/memory_fit.h"

#include "solver/device/device_choice.h"

/* The advised spacing leaves this share of the memory free, for the driver and for rows of the
 * lattice that a new spacing rounds up. The rough share is for a scene not yet set up. */
static const double SPARE_SHARE = 0.1, ROUGH_SPARE_SHARE = 0.25;

/* Bytes a particle that no scene reaches. A scene that would fit even so needs no closer look. */
static const double MOST_PARTICLE_BYTES = 2500;

/* Memory is linear in the particles long before there are so many. */
static const double LINEAR_PARTICLES = 1e9;

static MemoryUse memory_for(const Backend *backend, double particles) {
    MemoryUse use = backend->table->memory_for(backend, (size_t)fmin(particles, LINEAR_PARTICLES));
    double factor = fmax(particles / LINEAR_PARTICLES, 1);
    return (MemoryUse){factor * use.bytes, factor * use.load, use.is_on_host};
}

/* The host's peak is at set-up, which holds the particles and a copy of one component. */
static double host_memory_for(const Backend *backend, double particles) {
    MemoryUse use = memory_for(backend, particles);
    return particles * (sizeof(FluidParticle) + sizeof(double)) + (use.is_on_host ? use.bytes : 0);
}

void plan_memory_use(const Backend *backend, Setup *setup) {
    vsph_plan *plan = &setup->plan;
    plan->device = backend->device;
    plan->memory = (uint64_t)backend->table->memory_for(backend, plan->particles).bytes;
    plan->host_memory = (uint64_t)host_memory_for(backend, (double)plan->particles);
    plan->grows = setup->model.opening_count > 0;
}

static bool fits(const Backend *backend, double particles, double spacing, double spare_share,
                 const vsph_ranks *ranks, vsph_error *error) {
    double each = particles / (ranks ? ranks->size : 1);
    MemoryUse use = memory_for(backend, each);
    double on_host = (ranks ? ranks->node_size : 1) * host_memory_for(backend, each),
           host_limit = available_memory();
    double load = fmax(fmax(use.load, on_host / host_limit), particles / INT32_MAX);
    if (load <= 1)
        return true;
    if (load == use.load)
        error_set(error, use.is_on_host ? VSPH_BAD_INPUT : VSPH_DEVICE_ERROR,
                  "%.3g GB on %s, which has %.3g GB and can hold about %.3g of them",
                  use.bytes / 1e9, backend->device.name, (double)backend->device.memory / 1e9,
                  particles / load);
    else
        error_set(error, VSPH_BAD_INPUT,
                  "%.3g GB of the host's memory, which has %.3g GB and can hold about %.3g of them",
                  on_host / 1e9, host_limit / 1e9, particles / load);
    vsph_error need = *error;
    double factor = pow(load / (1 - spare_share), 1.0 / backend->model->dimensions);
    return FAIL(
        error, need.status,
        "spacing: %g m makes about %.3g particles. They need %s. Use a spacing of %.3g m or "
        "more, or share the run among more devices",
        spacing, particles, need.message, rounded_up(spacing * factor));
}

bool check_fit(const Backend *backend, const Setup *setup, const vsph_ranks *ranks,
               vsph_error *error) {
    return fits(backend, (double)setup->plan.particles, setup->plan.spacing, SPARE_SHARE, ranks,
                error) ||
           FAIL_IN(error, "%s", setup->source_name);
}

bool check_rough_fit(const Model *rough, double particles, double spacing,
                     const vsph_options *options, vsph_error *error) {
    if (particles * MOST_PARTICLE_BYTES < available_memory())
        return true;
    vsph_options quiet = *options;
    quiet.on_notice = NULL;
    Backend *backend = backend_create_for_sizing(rough, &quiet, error);
    bool ok =
        backend && fits(backend, particles, spacing, ROUGH_SPARE_SHARE, options->ranks, error);
    backend_destroy(backend);
    return ok;
}
