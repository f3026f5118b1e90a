#include "scene/method.h"

#include <string.h>

typedef struct {
    double linear_viscosity, quadratic_viscosity, density_diffusion, sound_damping;
} Dissipation;

/* Nothing here is linear in the shear, so a wave hardly feels it. docs/method.md has the trials. */
static const Dissipation DEFAULT = {0, 3, 0.2, 0.5};

/* The defaults until release 0.3. They stand wherever a scene chooses its own viscosity. */
static const Dissipation CLASSIC = {0.02, 0, 0.1, 0};

/* Smoothing lengths in spacings. With a shorter Gaussian the lattice resists shear, and damps
 * waves; a longer one costs more. The shortest reaches as far as the classic Wendland kernel. */
static const double GAUSSIAN_H = 1.15, SHORTEST_GAUSSIAN_H = 1, CLASSIC_H = 1.5;

/* Particles shift at this coefficient times c h. The default kernel's h is shorter than the classic
 * one, and its coefficient is raised to make up for that. */
static const double CLASSIC_SHIFTING = 0.5;

static bool leaves_kernel_open(const Scene *scene) {
    return scene->method.kernel == KERNEL_AUTOMATIC && isnan(scene->method.h_over_spacing);
}

/* A period must hold the kernel's reach of 3 h twice. */
static double gaussian_h_that_fits(const Scene *scene) {
    double h = GAUSSIAN_H;
    for (int axis = 0; axis < 3; axis++)
        if (scene_period(scene, axis) > 0)
            h = fmin(h, scene_period(scene, axis) / scene->spacing / 6);
    return fmax(h, SHORTEST_GAUSSIAN_H);
}

static void settle(double *setting, double usual, double classic, double stored) {
    if (isnan(*setting))
        *setting = stored == classic ? classic : usual;
}

static void resolve_kernel(Scene *scene, const cJSON *stored) {
    bool open = leaves_kernel_open(scene);
    if (scene->method.kernel == KERNEL_AUTOMATIC)
        scene->method.kernel =
            open && strcmp(json_string(stored, "method.kernel"), "wendland_c2") != 0
                ? KERNEL_GAUSSIAN
                : KERNEL_WENDLAND;
    bool is_default = open && scene->method.kernel == KERNEL_GAUSSIAN;
    if (isnan(scene->method.h_over_spacing))
        scene->method.h_over_spacing = is_default ? gaussian_h_that_fits(scene) : CLASSIC_H;
    scene->usual_shifting =
        CLASSIC_SHIFTING * (is_default ? CLASSIC_H / scene->method.h_over_spacing : 1);
}

static bool predates_damper(const cJSON *stored) {
    return json_find(stored, "method") && !json_find(stored, "fluid.sound_damping");
}

static void resolve_dissipation(struct FluidSpec *fluid, const cJSON *stored) {
    struct ArtificialViscositySpec *viscosity = &fluid->artificial_viscosity;
    const Dissipation *usual = isnan(viscosity->a) && isnan(viscosity->b) ? &DEFAULT : &CLASSIC;
    settle(&viscosity->a, usual->linear_viscosity, CLASSIC.linear_viscosity,
           json_number(stored, "fluid.artificial_viscosity.a"));
    settle(&viscosity->b, usual->quadratic_viscosity, CLASSIC.quadratic_viscosity,
           json_number(stored, "fluid.artificial_viscosity.b"));
    settle(&fluid->density_diffusion, usual->density_diffusion, CLASSIC.density_diffusion,
           json_number(stored, "fluid.density_diffusion"));
    settle(&fluid->sound_damping, usual->sound_damping, CLASSIC.sound_damping,
           predates_damper(stored) ? 0 : json_number(stored, "fluid.sound_damping"));
}

void resolve_method(Scene *scene, const cJSON *stored) {
    resolve_kernel(scene, stored);
    resolve_dissipation(&scene->fluid, stored);
}

Slip resumed_slip(const Wall *wall, size_t index, const cJSON *stored) {
    const char *slip =
        json_string(cJSON_GetArrayItem(json_find(stored, "walls"), (int)index), "slip");
    bool was_fitted = predates_damper(stored) || strcmp(slip, "fitted_law") == 0;
    return wall->slip == SLIP_WALL_LAW && was_fitted ? SLIP_FITTED_LAW : (Slip)wall->slip;
}

void upgrade_stored_method(Scene *stored) {
    if (!isnan(stored->fluid.sound_damping))
        return;
    stored->fluid.sound_damping = 0;
    for (size_t k = 0; k < stored->walls.count; k++)
        if (scene_wall(stored, k)->slip == SLIP_WALL_LAW)
            scene_wall(stored, k)->slip = SLIP_FITTED_LAW;
}

double least_support(const Scene *scene) {
    if (leaves_kernel_open(scene))
        return 3 * SHORTEST_GAUSSIAN_H * scene->spacing;
    Scene resolved = *scene;
    resolve_kernel(&resolved, NULL);
    return scene_support(&resolved);
}
