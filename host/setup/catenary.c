#include "setup/catenary.h"

/* Each halves a bracket; these bring it down to rounding. */
enum { HALVINGS = 60 };

/* Eq. 25, which has one root in the half arc d. */
static Catenary hang_freely(const Line *line) {
    double half_weight = line->weight * line->length / 2, strain = half_weight / line->stiffness;
    double low = strain / MOST_STRAIN, high = WIDEST_HALF_ARC;
    for (int k = 0; k < HALVINGS; k++) {
        double arc = sqrt(low * high);
        double needed = hypot(line->across * sinh(arc) / (arc + strain),
                              line->rise * tanh(arc) / (tanh(arc) + strain));
        *(needed > line->length ? &high : &low) = arc;
    }
    double per_length = line->weight / 2,
           vertical = per_length * line->rise / (tanh(high) + strain);
    return (Catenary){per_length * line->across / (high + strain),
                      {half_weight + vertical, half_weight - vertical},
                      .lying = 0};
}

/* The place on the line where the tension has the upward part `vertical`, from where it has none.
 */
static Vec from_lowest_point(const Line *line, double horizontal, double vertical) {
    double along = vertical / line->weight, stretch = along / line->stiffness;
    double arc = horizontal > 0 ? asinh(vertical / horizontal) : 0;
    return vec(horizontal * (arc / line->weight + stretch),
               (hypot(horizontal, vertical) - horizontal) / line->weight + vertical * stretch / 2,
               0);
}

/* Eq. 26: the upward part of the tension at `height` over the lowest point. */
static double vertical_at(const Line *line, double horizontal, double height) {
    double stretched = 1 + horizontal / line->stiffness, lifting = line->weight * height;
    double gain =
        2 * lifting / (stretched + sqrt(stretched * stretched + 2 * lifting / line->stiffness));
    return sqrt(gain * (gain + 2 * horizontal));
}

/* An end that has sunk into the bed takes the bed down with it. */
static double anchor_height(const Line *line) {
    return fmax(line->clearance, fmax(-line->rise, 0));
}

static Catenary lie_on_bed(const Line *line, double most_horizontal) {
    double heights[] = {anchor_height(line) + line->rise, anchor_height(line)};
    double low = 0, high = most_horizontal;
    Catenary trial;
    for (int k = 0; k < HALVINGS; k++) {
        trial = (Catenary){(low + high) / 2, .lying = line->length};
        double reach = 0;
        for (int end = 0; end < 2; end++) {
            trial.down[end] = vertical_at(line, trial.horizontal, heights[end]);
            trial.lying -= trial.down[end] / line->weight;
            reach += from_lowest_point(line, trial.horizontal, trial.down[end]).e[0];
        }
        reach += trial.lying * (1 + trial.horizontal / line->stiffness);
        *(trial.lying < 0 || reach > line->across ? &high : &low) = trial.horizontal;
    }
    return trial;
}

static double rope_strain(const Line *line) {
    return fmax(hypot(line->across, line->rise) / line->length - 1, 0);
}

Catenary hang_line(const Line *line) {
    if (line->weight == 0) {
        double strain = rope_strain(line),
               per_length = line->stiffness * strain / (line->length * (1 + strain));
        return (Catenary){per_length * line->across,
                          {per_length * line->rise, -per_length * line->rise},
                          .lying = 0};
    }
    Catenary free = hang_freely(line);
    bool sags_to_bed =
        free.down[0] > 0 && free.down[1] > 0 &&
        from_lowest_point(line, free.horizontal, free.down[1]).e[1] > anchor_height(line);
    return sags_to_bed ? lie_on_bed(line, free.horizontal) : free;
}

/* The integral of T + T^2 / 2EA over the length, from the lowest point. */
static double complementary_energy(const Line *line, double horizontal, double vertical) {
    double arc = horizontal > 0 ? asinh(vertical / horizontal) : 0,
           squared = horizontal * horizontal;
    return (vertical * hypot(horizontal, vertical) + squared * arc +
            vertical * (squared + vertical * vertical / 3) / line->stiffness) /
           (2 * line->weight);
}

/* By Legendre's transform: the end forces times the ends' places, less that integral. */
double line_energy(const Line *line, const Catenary *catenary) {
    if (line->weight == 0)
        return line->stiffness * line->length * pow(rope_strain(line), 2) / 2;
    double horizontal = catenary->horizontal;
    double energy = horizontal * line->across + catenary->down[0] * line->rise -
                    catenary->lying * horizontal * (1 + horizontal / (2 * line->stiffness));
    if (catenary->lying != 0)
        energy -= line->weight * catenary->lying * anchor_height(line);
    for (int end = 0; end < 2; end++)
        energy -= complementary_energy(line, horizontal, catenary->down[end]);
    return energy;
}

Vec line_point(const Line *line, const Catenary *catenary, double along) {
    if (line->weight == 0)
        return vec_scale(along / line->length, vec(line->across, line->rise, 0));
    double horizontal = catenary->horizontal;
    double on_bed = fmin(fmax(along - catenary->down[1] / line->weight, 0), catenary->lying);
    Vec first = from_lowest_point(line, horizontal, -catenary->down[1]);
    Vec point = vec_sub(
        from_lowest_point(line, horizontal, line->weight * (along - on_bed) - catenary->down[1]),
        first);
    /* What lies slack is heaped up, so it is spread over the room that is left. */
    double room =
        line->across + first.e[0] - from_lowest_point(line, horizontal, catenary->down[0]).e[0];
    point.e[0] += on_bed > 0 ? room * on_bed / catenary->lying : 0;
    return point;
}
