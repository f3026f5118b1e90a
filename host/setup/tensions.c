/* From the tensions that a scene gives to those of each fluid's two skins; see eq. 20.
 *
 * Between two fluids the tension is the sum of their first skins'. Against empty space it is the
 * sum of one fluid's two. */
#include "setup/materials.h"

/* Projections onto the given tensions, and the share of one by which they may still be out. */
enum { PASSES = 20000 };
static const double MISMATCH = 0.01;

/* Each pass makes up one interface's tension from its fluids' first skins, within their bounds. The
 * denser takes as much as it can, since a skin on a light fluid shortens the step. */
static void share_out(const Scene *scene, const double *most, double *first) {
    for (int pass = 0; pass < PASSES; pass++)
        for (size_t k = 0; k < scene->interfaces.count; k++) {
            const InterfaceSpec *interface = scene_interface(scene, k);
            size_t a = interface->fluids[0], b = interface->fluids[1];
            bool a_is_denser = scene_fluid(scene, a)->density >= scene_fluid(scene, b)->density;
            size_t dense = a_is_denser ? a : b, light = a_is_denser ? b : a;
            double lack = interface->surface_tension - first[dense] - first[light];
            bool is_even =
                pass > 0 || scene_fluid(scene, a)->density == scene_fluid(scene, b)->density;
            first[dense] = clamp(first[dense] + (is_even ? lack / 2 : lack), 0, most[dense]);
            first[light] = clamp(interface->surface_tension - first[dense], 0, most[light]);
        }
}

static bool check_shares(const Scene *scene, const double *first, vsph_error *error) {
    for (size_t k = 0; k < scene->interfaces.count; k++) {
        const InterfaceSpec *interface = scene_interface(scene, k);
        double found = first[interface->fluids[0]] + first[interface->fluids[1]];
        if (fabs(found - interface->surface_tension) >
            MISMATCH * fmax(found, interface->surface_tension))
            return BAD_INPUT(
                error,
                "interfaces.%zu.surface_tension: %g N/m does not fit the other tensions, which "
                "allow about %.3g. Each must be the sum of a share for each of its fluids, so none "
                "of three may exceed the other two together; change it, or leave out a pair that "
                "never meets",
                k, interface->surface_tension, found);
    }
    return true;
}

static double given_tension(const Scene *scene, size_t a, size_t b) {
    for (size_t k = 0; k < scene->interfaces.count; k++) {
        const size_t *fluids = scene_interface(scene, k)->fluids;
        if ((fluids[0] == a && fluids[1] == b) || (fluids[0] == b && fluids[1] == a))
            return scene_interface(scene, k)->surface_tension;
    }
    return NAN;
}

/* A tension that the scene leaves out follows from the rest, and may not be 0. */
static void tell_of_implied(const Scene *scene, const Tensions *tensions, bool is_enclosed,
                            const vsph_options *options) {
    for (size_t a = 0; a < fluid_count(scene); a++) {
        if (!is_enclosed && !is_gas(scene, a) && isnan(scene_fluid(scene, a)->surface_tension) &&
            tensions->skins[a][0] > 0)
            notify(options,
                   "interfaces: they give \"%s\" a tension of %.3g N/m against empty space too. If "
                   "it meets that, give its own surface_tension",
                   fluid_name(scene, a), tensions->skins[a][0]);
        for (size_t b = 0; b < a; b++) {
            double implied = tensions->skins[a][0] + tensions->skins[b][0];
            if (isnan(given_tension(scene, a, b)) && implied > 0)
                notify(options,
                       "interfaces: there is none between \"%s\" and \"%s\", and the others give "
                       "them a tension of %.3g N/m. If they meet, give their own",
                       fluid_name(scene, b), fluid_name(scene, a), implied);
            else if (isnan(given_tension(scene, a, b)) && is_gas(scene, a) != is_gas(scene, b))
                notify(options,
                       "interfaces: there is none between \"%s\" and \"%s\", so they meet with no "
                       "tension. A fluid's own surface_tension acts only against empty space",
                       fluid_name(scene, b), fluid_name(scene, a));
        }
    }
}

bool find_tensions(const Scene *scene, bool is_enclosed, const vsph_options *options,
                   Tensions *tensions, vsph_error *error) {
    *tensions = (Tensions){0};
    if (!has_surface_tension(scene))
        return true;
    double first[MOST_FLUIDS] = {0}, most[MOST_FLUIDS];
    size_t count = fluid_count(scene), lightest = lightest_fluid(scene);
    for (size_t k = 0; k < count; k++) {
        double own = scene_fluid(scene, k)->surface_tension;
        most[k] = is_enclosed || isnan(own) ? INFINITY : own;
    }
    share_out(scene, most, first);
    for (size_t k = 0; k < count; k++) {
        double bare = isfinite(most[k]) ? most[k] : first[k];
        tensions->skins[k][0] = count == 1 ? bare : first[k];
        tensions->skins[k][1] = bare - tensions->skins[k][0];
        bool is_ambient =
            is_enclosed || is_gas(scene, lightest) || isnan(scene_fluid(scene, k)->surface_tension);
        tensions->wetting[k] = !is_ambient ? bare : k == lightest ? 0 : first[k] + first[lightest];
    }
    tell_of_implied(scene, tensions, is_enclosed, options);
    return check_shares(scene, first, error);
}
