#include "scene/fluids.h"

/* A fluid this many times lighter than the densest is a gas. Water beside mercury (14) is not. */
static const double GAS_RATIO = 50;

bool is_gas(const Scene *scene, size_t fluid) {
    return GAS_RATIO * scene_fluid(scene, fluid)->density <= densest_fluid(scene)->density;
}

size_t lightest_fluid(const Scene *scene) {
    size_t lightest = 0;
    for (size_t k = 1; k < fluid_count(scene); k++)
        if (scene_fluid(scene, k)->density <= scene_fluid(scene, lightest)->density)
            lightest = k;
    return lightest;
}

unsigned liquids_of(const Scene *scene) {
    unsigned liquids = 0;
    for (size_t k = 0; k < fluid_count(scene); k++)
        liquids |= (unsigned)!is_gas(scene, k) << k;
    return liquids;
}

bool has_surface_tension(const Scene *scene) {
    bool any = false;
    for (size_t k = 0; k < fluid_count(scene); k++)
        any |= scene_fluid(scene, k)->surface_tension > 0;
    for (size_t k = 0; k < scene->interfaces.count; k++)
        any |= scene_interface(scene, k)->surface_tension > 0;
    return any;
}
