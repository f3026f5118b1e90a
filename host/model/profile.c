#include "model/profile.h"

/* Lattice layers, enough for twice the widest kernel's reach; and points in the variance's sum. */
enum { LAYERS = 32, QUADRATURE_POINTS = 1000 };

/* The factor that makes W integrate to 1 over its support. */
double kernel_normalisation(const Model *model) {
    double h = model->physics.h;
    if (!model->gaussian)
        return model->dimensions == 2 ? 7 / (4 * PI * h * h) : 21 / (16 * PI * h * h * h);
    return model->dimensions == 2
               ? 1 / (PI * h * h * (1 - 50.5 * exp(-9)))
               : 1 / (h * h * h * (pow(PI, 1.5) * erf(3) - 171.6 * PI * exp(-9)));
}

double kernel_value(const Model *model, double distance) {
    double q = distance / model->physics.h, rest = (1 - q / 2) * (1 - q / 2);
    if (distance >= model->physics.support)
        return 0;
    return model->physics.kernel_scale *
           (model->gaussian ? exp(-q * q) - exp(-9) * (10 - q * q) : rest * rest * (2 * q + 1));
}

double kernel_variance(const Model *model) {
    double moments[2] = {0, 0}, step = model->physics.support / QUADRATURE_POINTS;
    for (int k = 0; k < QUADRATURE_POINTS; k++) {
        double r = (k + 0.5) * step, shell = pow(r, model->dimensions - 1) * kernel_value(model, r);
        moments[0] += shell;
        moments[1] += shell * r * r;
    }
    return moments[1] / moments[0] / model->dimensions;
}

double wall_reach(const Model *model) {
    return model->pressure_walls ? model->physics.support + 0.5 : model->physics.repulsion_range;
}

/* The kernel's sum over a layer of the lattice that is `gap` away. */
static double layer_sum(const Model *model, double gap) {
    int reach = (int)model->physics.support, rows = model->dimensions == 3 ? reach : 0;
    double sum = 0;
    for (int i = -reach; i <= reach && fabs(gap) < model->physics.support; i++)
        for (int j = -rows; j <= rows; j++)
            sum += kernel_value(model, sqrt(gap * gap + i * i + j * j));
    return sum;
}

/* The log of the factor that gives a particle at `distance` the kernel sum of the bulk. */
static double ideal_log_factor(const Model *model, const double *factors, double distance) {
    double cut = 0, whole = 0;
    for (int layer = -LAYERS; layer < LAYERS; layer++) {
        double sum = layer_sum(model, distance - layer - 0.5);
        whole += sum;
        cut += layer < 0 ? 0 : factors[layer] * sum;
    }
    return log(whole / cut);
}

/* The same, faded out over the last spacing of the wall's reach, and linear inside the wall. */
static double log_factor(const Model *model, const double *factors, double distance) {
    double step = 1e-3;
    double value = ideal_log_factor(model, factors, fmax(distance, 0));
    if (distance < 0)
        value += distance * (ideal_log_factor(model, factors, step) - value) / step;
    return value * fade(wall_reach(model) - distance);
}

void make_profile(Model *model) {
    if (!model->pressure_walls)
        return;
    /* The layers' factors depend on each other; damped iteration finds them. */
    double factors[LAYERS], reach = wall_reach(model);
    for (int layer = 0; layer < LAYERS; layer++)
        factors[layer] = 1;
    for (int pass = 0; pass < 30; pass++)
        for (int layer = 0; layer + 0.5 < reach; layer++)
            factors[layer] = sqrt(factors[layer] * exp(log_factor(model, factors, layer + 0.5)));

    Physics *physics = &model->physics;
    physics->profile_density = (PROFILE_SIZE - 2) / (reach - PROFILE_START);
    for (int k = 0; k < PROFILE_SIZE + 2; k++)
        physics->profile[k] =
            log_factor(model, factors, PROFILE_START + (k - 1) / physics->profile_density);
    double shear = 0, step = 1e-3;
    for (int layer = 0; layer + 0.5 < reach; layer++)
        shear += fmax(log_factor(model, factors, layer + 0.5 - step) -
                          log_factor(model, factors, layer + 0.5 + step),
                      0) /
                 (2 * step);
    physics->shear_normalisation = 1 / shear;
}
