#include "scene/method.h"

typedef struct {
    double quadratic_viscosity, density_diffusion, sound_damping;
} Dissipation;

/* The defaults when a = 0. None of these terms is linear in the shear rate, so they hardly damp a
 * water wave. docs/method.md compares them with other choices. */
static const Dissipation WITHOUT_LINEAR_VISCOSITY = {3, 0.2, 0.5};

/* A linear artificial viscosity damps collisions and sound itself. It is used with the usual
 * delta-SPH coefficient and nothing else, as in the literature. */
static const Dissipation WITH_LINEAR_VISCOSITY = {0, 0.1, 0};

/* Smoothing lengths in spacings. With a shorter Gaussian the lattice resists shear, and damps
 * waves; a longer one costs more. The shortest reaches as far as Wendland's kernel, 3 spacings. */
static const double GAUSSIAN_H = 1.15, SHORTEST_GAUSSIAN_H = 1, WENDLAND_H = 1.5;

/* Particles shift at this coefficient times c h with Wendland's kernel. With a Gaussian of any h,
 * the coefficient is scaled to shift them as fast as that does at WENDLAND_H. */
static const double WENDLAND_SHIFTING = 0.5;

/* A period must be at least twice the Gaussian's support radius, which is 3 h. */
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
    if (scene->method.kernel == KERNEL_AUTOMATIC)
        scene->method.kernel = KERNEL_GAUSSIAN;
    settle(&scene->method.h_over_spacing,
           scene->method.kernel == KERNEL_GAUSSIAN ? gaussian_h_that_fits(scene) : WENDLAND_H);
}

static void resolve_dissipation(struct FluidSpec *fluid) {
    struct ArtificialViscositySpec *viscosity = &fluid->artificial_viscosity;
    settle(&viscosity->a, 0);
    const Dissipation *usual =
        viscosity->a > 0 ? &WITH_LINEAR_VISCOSITY : &WITHOUT_LINEAR_VISCOSITY;
    settle(&viscosity->b, usual->quadratic_viscosity);
    settle(&fluid->density_diffusion, usual->density_diffusion);
    settle(&fluid->sound_damping, usual->sound_damping);
}

void resolve_method(Scene *scene) {
    resolve_kernel(scene);
    resolve_dissipation(&scene->fluid);
}

double resolved_support(const Scene *scene) {
    Scene resolved = *scene;
    resolve_kernel(&resolved);
    return scene_support(&resolved);
}

double default_shifting(const Scene *scene) {
    bool gaussian = scene->method.kernel == KERNEL_GAUSSIAN;
    return WENDLAND_SHIFTING * (gaussian ? WENDLAND_H / scene->method.h_over_spacing : 1);
}
