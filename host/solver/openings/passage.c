#include "solver/openings/passage.h"

#include "solver/observation.h"

static void add_buffer(Passage *passage, const BufferTotals *buffer, double sign) {
    passage->volume += sign * buffer->volume;
    passage->mass += sign * buffer->mass;
    passage->energy += sign * buffer->energy;
    passage->momentum = vec_step(passage->momentum, sign, vec_of(buffer->momentum));
}

void simulation_book_buffers(vsph_simulation *simulation, double sign) {
    for (size_t k = 0; k < simulation->setup.model.opening_count; k++)
        add_buffer(&simulation->given[k], &simulation->buffers[k], sign);
}

void simulation_book_forcing(vsph_simulation *simulation, const double *record, double span) {
    const Model *model = &simulation->setup.model;
    for (size_t k = 0; k < model->opening_count; k++) {
        const double *load = record + opening_entry(model, k);
        Passage *given = &simulation->given[k];
        given->energy += span * load[OPENING_POWER];
        given->momentum = vec_step(given->momentum, span, vec_of(load + OPENING_FORCE));
    }
}

vsph_passage simulation_passage(const vsph_simulation *simulation, size_t opening) {
    const Setup *setup = &simulation->setup;
    const Units *units = &setup->units;
    Passage inwards = simulation->given[opening];
    add_buffer(&inwards, &simulation->buffers[opening], -1);
    double sign = setup->openings[opening].is_inlet ? 1 : -1, mass = sign * units->mass;
    vsph_passage passage = {
        .is_inlet = setup->openings[opening].is_inlet,
        .flow = mass / units->density / units->time * simulation->buffers[opening].flow + 0.0,
        .volume =
            mass / units->density * (setup->model.fluid_count > 1 ? inwards.volume : inwards.mass) +
            0.0,
        .mass = mass * inwards.mass + 0.0,
        .energy = sign * units->energy * inwards.energy -
                  mass * inwards.mass * vec_dot(setup->forces.gravity, units->origin)};
    vec_store(vec_scale(mass * units->speed, inwards.momentum), passage.momentum);
    return passage;
}

double simulation_lost_energy(const vsph_simulation *simulation) {
    double lost = simulation->ledger.lost_energy;
    for (size_t k = 0; k < simulation->setup.model.opening_count; k++) {
        vsph_passage passage = simulation_passage(simulation, k);
        lost +=
            (passage.is_inlet ? -passage.energy : passage.energy) / simulation->setup.units.energy;
    }
    return lost;
}

const char *vsph_simulation_opening_name(const vsph_simulation *simulation, size_t index) {
    const Setup *setup = &simulation->setup;
    return index < setup->model.opening_count ? setup->openings[index].name : NULL;
}

vsph_status vsph_simulation_passage(vsph_simulation *simulation, size_t index,
                                    vsph_passage *passage, vsph_error *error) {
    size_t count = simulation->setup.model.opening_count;
    bool ok = (index < count ||
               BAD_INPUT(error, "there is no opening %zu; the scene has %zu, numbered from 0",
                         index, count)) &&
              simulation_observe(simulation, error);
    if (ok)
        *passage = simulation_passage(simulation, index);
    return status_of(ok, error);
}
