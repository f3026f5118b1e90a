#include "scene/method.h"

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

static void settle(double *setting, double usual) {
    if (isnan(*setting))
        *setting = usual;
}

static void resolve_kernel(Scene *scene) {
    bool open = leaves_kernel_open(scene);
    if (scene->method.kernel == KERNEL_AUTOMATIC)
        scene->method.kernel = open ? KERNEL_GAUSSIAN : KERNEL_WENDLAND;
    bool is_default = open && scene->method.kernel == KERNEL_GAUSSIAN;
    if (isnan(scene->method.h_over_spacing))
        scene->method.h_over_spacing = is_default ? gaussian_h_that_fits(scene) : CLASSIC_H;
    scene->usual_shifting =
        CLASSIC_SHIFTING * (is_default ? CLASSIC_H / scene->method.h_over_spacing : 1);
}

static void resolve_dissipation(struct FluidSpec *fluid) {
    struct ArtificialViscositySpec *viscosity = &fluid->artificial_viscosity;
    const Dissipation *usual = isnan(viscosity->a) && isnan(viscosity->b) ? &DEFAULT : &CLASSIC;
    settle(&viscosity->a, usual->linear_viscosity);
    settle(&viscosity->b, usual->quadratic_viscosity);
    settle(&fluid->density_diffusion, usual->density_diffusion);
    settle(&fluid->sound_damping, usual->sound_damping);
}

void resolve_method(Scene *scene) {
    resolve_kernel(scene);
    resolve_dissipation(&scene->fluid);
}

double least_support(const Scene *scene) {
    if (leaves_kernel_open(scene))
        return 3 * SHORTEST_GAUSSIAN_H * scene->spacing;
    Scene resolved = *scene;
    resolve_kernel(&resolved);
    return scene_support(&resolved);
}
