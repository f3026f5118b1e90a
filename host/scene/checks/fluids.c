/* Checks on a scene's fluids and their interfaces. */
#include "scene/fluids.h"
#include "scene/checks/checks.h"
#include "scene/checks/names.h"

/* The greatest ratio of two densities. Mercury under air has 11,000. Far past that, single
 * precision would lose the light fluid's forces among the heavy one's. */
static const double MOST_DENSITY_RATIO = 2e4;

static bool check_fluid(const Scene *scene, size_t index, vsph_error *error) {
    const MaterialSpec *fluid = scene_fluid(scene, index);
    if (!check_unique(scene, PART_FLUID, index, error))
        return false;
    if (MOST_DENSITY_RATIO * fluid->density < densest_fluid(scene)->density)
        return BAD_INPUT(error,
                         "density: %g kg/m^3 is under 1/%g of the densest fluid's; check its "
                         "units, or leave its room empty",
                         fluid->density, MOST_DENSITY_RATIO);
    if (is_gas(scene, index) && fluid->surface_tension > 0)
        return BAD_INPUT(error, "surface_tension: a gas has none; give it to the liquid");
    if (fluid->rheology.present && fluid->rheology.flow_index != 1 &&
        isnan(fluid->rheology.consistency))
        return BAD_INPUT(error, "rheology.consistency is missing; a flow_index other than 1 needs "
                                "it, in Pa s^n");
    return true;
}

static bool prepare_interface(const Scene *scene, size_t index, vsph_error *error) {
    InterfaceSpec *all = scene->interfaces.items, *own = all + index;
    if (own->between.count != 2)
        return BAD_INPUT(error, "between: give the names of two fluids");
    for (int side = 0; side < 2; side++)
        if (!look_up(scene, PART_FLUID, own->between.names[side], "between", &own->fluids[side],
                     error))
            return false;
    if (own->fluids[0] == own->fluids[1])
        return BAD_INPUT(error, "between: name two different fluids. The tension against empty "
                                "space is the fluid's own surface_tension");
    for (const InterfaceSpec *other = all; other < own; other++)
        if ((1U << other->fluids[0] | 1U << other->fluids[1]) ==
            (1U << own->fluids[0] | 1U << own->fluids[1]))
            return BAD_INPUT(error, "between: interfaces.%td has the same fluids; remove one",
                             other - all);
    return true;
}

bool prepare_fluids(Scene *scene, vsph_error *error) {
    for (size_t k = 0; k < fluid_count(scene); k++)
        if (scene_fluid(scene, k)->density > densest_fluid(scene)->density)
            scene->densest = k;
    bool densities_differ = false;
    for (size_t k = 0; k < fluid_count(scene); k++) {
        if (!check_fluid(scene, k, error))
            return k ? FAIL_IN(error, "fluids.%zu", k - 1) : FAIL_IN(error, "fluid");
        densities_differ |= scene_fluid(scene, k)->density != densest_fluid(scene)->density;
    }
    for (size_t k = 0; k < scene->interfaces.count; k++)
        if (!prepare_interface(scene, k, error))
            return FAIL_IN(error, "interfaces.%zu", k);
    if (densities_differ && scene->method.density == DENSITY_SUMMATION)
        return BAD_INPUT(error, "method.density: summation cannot hold fluids of unlike densities; "
                                "remove the key");
    return !has_surface_tension(scene) || scene->method.walls == WALLS_PRESSURE ||
           BAD_INPUT(error,
                     "method.walls: surface tension needs \"pressure\" walls; remove the key");
}
