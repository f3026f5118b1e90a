/* Turns the scene's surface tensions into those of the surface energy, the adhesion energy and the
 * interface stress in docs/method.md. */
#include "scene/fluids.h"
#include "setup/defaults/materials.h"
#include "setup/walls/solids.h"

/* The least surface tension of a liquid against empty space, as a share of its interface's. It
 * keeps the particles from parting into shells. More would drag on the flow round a drop. */
static const double LEAST_SURFACE_SHARE = 0.1;

/* Spacings. The surface energy reaches 3.5 of them, so a thinner region has no inside. */
static const double THINNEST_REGION = 5;

/* Spacings. The surface energy's constants hold for a Gaussian of this smoothing length. */
static const double CAPILLARY_H = 1.15;

static bool meet_gas(const Scene *scene, size_t index, bool *meets_gas, Tensions *tensions,
                     const vsph_options *options, vsph_error *error) {
    const InterfaceSpec *interface = scene_interface(scene, index);
    size_t liquid = interface->fluids[is_gas(scene, interface->fluids[0])];
    double given = interface->surface_tension, own = scene_fluid(scene, liquid)->surface_tension;
    if (is_gas(scene, liquid))
        return given == 0 ||
               BAD_INPUT(error, "interfaces.%zu: two gases have no tension; remove it", index);
    if (meets_gas[liquid] && tensions->surface[liquid] != given)
        return BAD_INPUT(error,
                         "interfaces.%zu.surface_tension: \"%s\" has %g N/m against another gas, "
                         "and a liquid has one tension against them all; make the two equal",
                         index, fluid_name(scene, liquid), tensions->surface[liquid]);
    if (!isnan(own) && own != given)
        notify(options,
               "interfaces.%zu.surface_tension: a liquid has one tension against gas and empty "
               "space, so \"%s\" takes this one, and not its own %g N/m",
               index, fluid_name(scene, liquid), own);
    meets_gas[liquid] = true;
    tensions->surface[liquid] = given;
    return true;
}

/* A contact angle applies to a liquid's own surface, or else to its interface with the lightest. */
static void finish_liquid(const Scene *scene, size_t fluid, bool has_surface, Tensions *tensions,
                          const vsph_options *options) {
    double own = has_surface ? tensions->surface[fluid] : 0, strongest = 0,
           most_against_lightest = 0;
    size_t lightest = scene->densest;
    for (size_t k = 0; k < fluid_count(scene); k++)
        if (!is_gas(scene, k) &&
            scene_fluid(scene, k)->density <= scene_fluid(scene, lightest)->density)
            lightest = k;
    for (size_t k = 0; k < fluid_count(scene); k++) {
        strongest = fmax(strongest, tensions->between[fluid][k]);
        most_against_lightest = fmax(most_against_lightest, tensions->between[lightest][k]);
    }
    tensions->surface[fluid] = fmax(own, LEAST_SURFACE_SHARE * strongest);
    tensions->wetting[fluid] = own > 0 ? own : tensions->between[fluid][lightest];
    tensions->interface_wetting[fluid] = own > 0 || strongest == 0 ? 0 : most_against_lightest;
    if (has_surface && tensions->surface[fluid] > own)
        notify(options,
               "interfaces: they give \"%s\" a tension of %.3g N/m against empty space too. If it "
               "meets that, give its own surface_tension",
               fluid_name(scene, fluid), tensions->surface[fluid]);
}

static bool check_regions(const Scene *scene, const Tensions *tensions, vsph_error *error) {
    for (size_t k = 0; k < scene->regions.count; k++) {
        const Region *region = scene_region(scene, k);
        bool has_tension = tensions->surface[region->fluid_index] > 0;
        for (size_t other = 0; is_gas(scene, region->fluid_index) && other < MOST_FLUIDS; other++)
            has_tension |= tensions->surface[other] > 0 && k + 1 < scene->regions.count;
        double across = INFINITY;
        for (int axis = 0; !region->file && axis < scene->dimensions; axis++)
            if (!spans_period(scene, &region->shape, axis))
                across = fmin(across, bounds_size(region->shape.bounds).e[axis]);
        if (has_tension && across < THINNEST_REGION * scene->spacing * (1 - 1e-9))
            return BAD_INPUT(error,
                             "regions.%zu: it is %.2g particles across, and surface tension needs "
                             "%g, or 20 to be accurate; lower spacing to %.2g m or less",
                             k, across / scene->spacing, THINNEST_REGION, across / 20);
    }
    return true;
}

bool find_tensions(const Scene *scene, bool is_enclosed, const vsph_options *options,
                   Tensions *tensions, vsph_error *error) {
    *tensions = (Tensions){0};
    if (has_surface_tension(scene) &&
        (scene->method.kernel != KERNEL_GAUSSIAN || scene->method.h_over_spacing != CAPILLARY_H))
        return BAD_INPUT(error, "method: surface tension needs the default kernel. Remove `kernel` "
                                "and `h_over_spacing`, and make any period at least 7 spacings");
    bool meets_gas[MOST_FLUIDS] = {false}, has_surface = !is_enclosed;
    for (size_t k = 0; k < fluid_count(scene); k++) {
        tensions->surface[k] = fmax(scene_fluid(scene, k)->surface_tension, 0);
        has_surface |= is_gas(scene, k);
    }
    for (size_t k = 0; k < scene->interfaces.count; k++) {
        const InterfaceSpec *interface = scene_interface(scene, k);
        size_t a = interface->fluids[0], b = interface->fluids[1];
        if (!is_gas(scene, a) && !is_gas(scene, b))
            tensions->between[a][b] = tensions->between[b][a] = interface->surface_tension;
        else if (!meet_gas(scene, k, meets_gas, tensions, options, error))
            return false;
    }
    for (size_t k = 0; k < fluid_count(scene); k++)
        finish_liquid(scene, k, has_surface, tensions, options);
    return check_regions(scene, tensions, error);
}
