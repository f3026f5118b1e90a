/* A line that hangs under its weight, stretches, and may lie on a level bed: eq. 25 and 26. */

/* Each halves a bracket; these bring it down to rounding. */
#define HALVINGS (DOUBLE ? 58 : 29)

typedef struct {
    real horizontal; /* the tension's part */
    real down[2];    /* its pull on each end */
} LinePull;

/* `across` and `rise` are from the second end to the first. */
INLINE LinePull hang_freely(__global const Link *link, real across, real rise) {
    real half_weight = link->weight * link->length / 2, strain = half_weight / link->stiffness;
    real x = across / link->length, z = rise / link->length;
    real low = strain / MOST_STRAIN, high = WIDEST_HALF_ARC, arc = high;
    NO_UNROLL for (int k = 0; k < HALVINGS; k++) {
        arc = sqrt(low * high);
        real secant = x * sinh(arc) / (arc + strain), tangent = z / (1 + strain / tanh(arc));
        bool too_wide = secant * secant + tangent * tangent > 1;
        low = too_wide ? low : arc;
        high = too_wide ? arc : high;
    }
    real mean_vertical = half_weight * z / (tanh(arc) + strain);
    return (LinePull){half_weight * x / (arc + strain),
                      {half_weight + mean_vertical, half_weight - mean_vertical}};
}

/* The weight of the part that rises from the bed to an end at `height`. */
INLINE real lifted_weight(__global const Link *link, real horizontal, real height) {
    real lifting = link->weight * height, stretched = 1 + horizontal / link->stiffness;
    real gain =
        2 * lifting / (stretched + sqrt(stretched * stretched + 2 * lifting / link->stiffness));
    return sqrt(gain * (gain + 2 * horizontal));
}

/* `most` is the horizontal tension that it would have with no bed. */
INLINE LinePull lie_on_bed(__global const Link *link, real across, real2 heights, real most) {
    real low = 0, high = most;
    LinePull pull;
    NO_UNROLL for (int k = 0; k < HALVINGS; k++) {
        real tension = (low + high) / 2;
        pull = (LinePull){
            tension,
            {lifted_weight(link, tension, heights.x), lifted_weight(link, tension, heights.y)}};
        real lying = link->length - (pull.down[0] + pull.down[1]) / link->weight;
        real hanging =
            tension > 0 ? asinh(pull.down[0] / tension) + asinh(pull.down[1] / tension) : 0;
        real reach = lying + tension * (hanging / link->weight + link->length / link->stiffness);
        bool too_taut = lying < 0 || reach > across;
        low = too_taut ? low : tension;
        high = too_taut ? tension : high;
    }
    return pull;
}

/* `clearance` is the second end's, over the bed. */
INLINE LinePull pull_of_line(__global const Link *link, real across, real rise, real clearance) {
    if (link->weight == 0) {
        real distance = hypot(across, rise);
        real per_length =
            distance > link->length ? link->stiffness * (1 / link->length - 1 / distance) : 0;
        return (LinePull){per_length * across, {per_length * rise, -per_length * rise}};
    }
    LinePull pull = hang_freely(link, across, rise);
    clearance = fmax(clearance, fmax(-rise, R(0.0)));
    bool sags_to_bed = pull.down[0] > 0 && isfinite(clearance) &&
                       pull.down[1] > lifted_weight(link, pull.horizontal, clearance);
    return sags_to_bed
               ? lie_on_bed(link, across, (real2)(clearance + rise, clearance), pull.horizontal)
               : pull;
}
