#include "setup/defaults/materials.h"

#include "scene/fluids.h"
#include "setup/defaults/defaults.h"

/* m/s. A gas is made as stiff as the liquid, but no stiffer than air really is. */
static const double SOUND_IN_AIR = 343;

/* The background pressure that keeps voids out of a gas's eddies, in units of its density times the
 * expected speed squared. To a liquid that is next to nothing. */
static const double GAS_PRESSURE = 0.5;

/* The least expected speed, in units of sqrt(surface tension / (density * spacing)). A drop five
 * spacings in radius is then compressed by about 1 %. */
static const double CAPILLARY_SPEED = 0.6;

/* A surface is as stiff as a bulk modulus of this times its surface tension over the spacing. */
static const double SURFACE_STIFFNESS = 90;

/* The default max_viscosity lets a fluid under its yield stress creep by a strain of CREEP in a
 * run. It is capped at a kinematic THICKEST * c * h, since the cost of a run grows as its root. */
static const double CREEP = 0.02, THICKEST = 1000;

/* The default max_viscosity leaves the Herschel-Bulkley law exact down to at least these shares of
 * the flow's shear rate: with a yield stress, and without. */
static const double YIELDING_RATE = 0.03, THINNING_RATE = 1e-3;

double capillary_speed(const Setup *setup) {
    const Scene *scene = setup->scene;
    double most = 0;
    for (size_t k = 0; k < fluid_count(scene); k++)
        for (size_t other = 0; other < fluid_count(scene); other++)
            most = fmax(most, fmax(setup->tensions.surface[k], setup->tensions.between[k][other]));
    return CAPILLARY_SPEED * sqrt(most / (densest_fluid(scene)->density * scene->spacing));
}

/* Pa s^n */
static double consistency_of(const MaterialSpec *fluid) {
    return fluid->rheology.present && !isnan(fluid->rheology.consistency)
               ? fluid->rheology.consistency
               : fluid->density * fluid->viscosity;
}

/* 1/s, at a stress in Pa that is over the yield stress by `excess`. */
static double shear_rate(const MaterialSpec *fluid, double excess) {
    return pow(excess / consistency_of(fluid), 1 / fluid->rheology.flow_index);
}

double viscosity_under(const MaterialSpec *fluid, double stress) {
    if (!fluid->rheology.present)
        return fluid->viscosity;
    return stress / shear_rate(fluid, stress) / fluid->density;
}

/* Pa s, at a shear rate. */
static double apparent_viscosity(const MaterialSpec *fluid, double rate) {
    return fluid->rheology.yield_stress / rate +
           consistency_of(fluid) * pow(rate, fluid->rheology.flow_index - 1);
}

double viscosity_at_rate(const MaterialSpec *fluid, double rate) {
    return fluid->rheology.present ? apparent_viscosity(fluid, rate) / fluid->density
                                   : fluid->viscosity;
}

/* Pa s: the default max_viscosity. The flow's shear rate is its speed over its size, or what its
 * stress can drive if that is less. A shear-thickening fluid is viscous at the highest rate
 * instead. */
static double most_viscosity(const Setup *setup, const MaterialSpec *fluid, double speed,
                             double horizon) {
    const Scene *scene = setup->scene;
    Vec size = bounds_size(setup->fluid.bounds);
    double across = INFINITY;
    for (int axis = 0; axis < scene->dimensions; axis++)
        across = fmin(across, size.e[axis] + scene->spacing);
    speed = speed > 0 ? speed : densest_fluid(scene)->sound_speed / 10; /* as in a drop at rest */
    double stress = fluid->density * speed * speed;
    double rate = fmin(speed / across, shear_rate(fluid, stress));
    bool yields = fluid->rheology.yield_stress > 0;
    double affordable = THICKEST * fluid->density * fluid->sound_speed * scene->spacing *
                        scene->method.h_over_spacing;
    double slowest = yields ? fmin(CREEP / horizon, YIELDING_RATE * rate) : THINNING_RATE * rate;
    double fastest = fmin(speed / scene->spacing, 20 * speed / across);
    return fmax(fmin(apparent_viscosity(fluid, slowest), affordable),
                fmax(apparent_viscosity(fluid, rate), apparent_viscosity(fluid, fastest)));
}

static void review_creep(const Scene *scene, size_t index, double horizon,
                         const vsph_options *options) {
    const struct RheologySpec *rheology = &scene_fluid(scene, index)->rheology;
    double strain = rheology->yield_stress / rheology->max_viscosity * horizon;
    if (strain > 2 * CREEP)
        notify(
            options,
            "rheology.max_viscosity: at %.3g Pa s, \"%s\" creeps just under its yield stress by a "
            "strain of %.2g in this run. If that matters, raise it; the cost grows as its root",
            rheology->max_viscosity, fluid_name(scene, index), strain);
}

void resolve_materials(Setup *setup, double speed, double horizon, const vsph_options *options) {
    Scene *scene = setup->scene;
    const MaterialSpec *densest = densest_fluid(scene);
    size_t lightest = lightest_fluid(scene);
    bool holds_gas = setup->fluid.enclosed && is_gas(scene, lightest) && opening_count(scene) == 0;
    if (is_gas(scene, lightest) && !setup->fluid.enclosed && opening_count(scene) == 0)
        notify(options,
               "regions: \"%s\" is a gas, but the fluids do not fill a closed tank, so it will "
               "have a free surface and spill like a liquid. Close the tank, and fill it",
               fluid_name(scene, lightest));
    settle(&scene->fluid.background_pressure,
           holds_gas ? GAS_PRESSURE * scene_fluid(scene, lightest)->density * speed * speed : 0);
    for (size_t k = 0; k < fluid_count(scene); k++) {
        MaterialSpec *fluid = scene_fluid(scene, k);
        double as_stiff = densest->sound_speed * sqrt(densest->density / fluid->density);
        double fastest = is_gas(scene, k) ? fmax(SOUND_IN_AIR, densest->sound_speed) : INFINITY;
        settle(&fluid->sound_speed, fmin(as_stiff, fastest));
        if (fluid->rheology.present) {
            settle(&fluid->rheology.max_viscosity, most_viscosity(setup, fluid, speed, horizon));
            review_creep(scene, k, horizon, options);
        }
    }
}

double slowest_shear_rate(const Scene *scene) {
    double slowest = INFINITY;
    for (size_t k = 0; k < fluid_count(scene); k++) {
        const MaterialSpec *fluid = scene_fluid(scene, k);
        const struct RheologySpec *rheology = &fluid->rheology;
        if (rheology->present && rheology->yield_stress > 0)
            slowest = fmin(slowest, rheology->yield_stress / rheology->max_viscosity);
        else if (rheology->present && rheology->flow_index < 1)
            slowest = fmin(slowest, pow(consistency_of(fluid) / rheology->max_viscosity,
                                        1 / (1 - rheology->flow_index)));
    }
    return slowest;
}

/* Pa s */
static double thickest(const MaterialSpec *fluid) {
    return fluid->rheology.present ? fluid->rheology.max_viscosity
                                   : fluid->density * fluid->viscosity;
}

/* At an interface about half of a particle's pairs have the harmonic mean of two viscosities. */
double greatest_viscosity(const Scene *scene) {
    double greatest = 0;
    for (size_t a = 0; a < fluid_count(scene); a++) {
        const MaterialSpec *fluid = scene_fluid(scene, a);
        double own = thickest(fluid),
               kinematic = fluid->rheology.present ? own / fluid->density : fluid->viscosity;
        for (size_t b = 0; b < fluid_count(scene); b++) {
            double other = thickest(scene_fluid(scene, b));
            greatest =
                fmax(greatest, other > own ? kinematic * (0.5 + other / (own + other)) : kinematic);
        }
    }
    return greatest;
}

static Material material_of(const Setup *setup, size_t index) {
    const Units *units = &setup->units;
    const MaterialSpec *fluid = scene_fluid(setup->scene, index);
    double viscosity = units->pressure * units->time, tension = units->pressure * units->length;
    bool yields = fluid->rheology.present;
    Material material = {.density = fluid->density / units->density,
                         .sound_speed = fluid->sound_speed / units->speed,
                         .yield_stress =
                             yields ? fluid->rheology.yield_stress / units->pressure : 0,
                         .flow_index = yields ? fluid->rheology.flow_index : 1,
                         .most_viscosity = thickest(fluid) / viscosity,
                         .is_liquid = !is_gas(setup->scene, index),
                         .surface_tension = setup->tensions.surface[index] / tension,
                         .interface_wetting = setup->tensions.interface_wetting[index] / tension,
                         .wetting = setup->tensions.wetting[index] / tension};
    for (size_t k = 0; k < MOST_FLUIDS; k++)
        material.interface_tensions[k] = setup->tensions.between[index][k] / tension;
    material.stiffness = material.density * material.sound_speed * material.sound_speed;
    material.consistency =
        yields ? consistency_of(fluid) / (units->pressure * pow(units->time, material.flow_index))
               : material.density * (fluid->viscosity / (units->length * units->speed));
    return material;
}

void set_materials(Setup *setup) {
    Model *model = &setup->model;
    model->liquids = liquids_of(setup->scene);
    for (size_t k = 0; k < model->fluid_count; k++) {
        Material material = model->physics.materials[k] = material_of(setup, k);
        double surface = SURFACE_STIFFNESS * material.surface_tension;
        model->has_rheology |= scene_fluid(setup->scene, k)->rheology.present;
        model->has_tension |= material.surface_tension > 0;
        for (size_t other = 0; other < k; other++)
            model->has_interfaces |= material.interface_tensions[other] > 0;
        model->fastest_sound = fmax(model->fastest_sound, material.sound_speed);
        model->stiffest_sound =
            fmax(model->stiffest_sound,
                 sqrt((material.stiffness + surface / (1 + model->physics.sound_damping)) /
                      material.density));
    }
}
