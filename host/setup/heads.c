/* Under a roof, the head is what water would have that is only starting to move: harmonic between
 * the open surfaces around. Solved by conjugate gradients. */
#include "setup/pools.h"

#include <stdlib.h>

typedef struct {
    double residual, direction, product;
} Unknown;

static bool is_unknown(const Stretch *stretch) {
    return !stretch->open && !stretch->at_rest;
}

/* What flows out of each stretch, with the directions for heads. Gives their product with it. */
static double find_outflow(Unknown *unknowns, const Stretch *stretches, size_t count,
                           const Contact *contacts, size_t contact_count) {
    for (size_t k = 0; k < count; k++)
        unknowns[k].product = 0;
    for (const Contact *contact = contacts; contact < contacts + contact_count; contact++) {
        Unknown *from = &unknowns[contact->ends[0]], *to = &unknowns[contact->ends[1]];
        double flow = contact->overlap * (from->direction - to->direction);
        from->product += is_unknown(&stretches[contact->ends[0]]) ? flow : 0;
        to->product -= is_unknown(&stretches[contact->ends[1]]) ? flow : 0;
    }
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += unknowns[k].direction * unknowns[k].product;
    return sum;
}

bool spread_heads(Stretch *stretches, size_t count, const Contact *contacts, size_t contact_count,
                  double tolerance, vsph_error *error) {
    Unknown *unknowns = allocate(count, sizeof *unknowns, error);
    if (!unknowns)
        return false;
    for (size_t k = 0; k < count; k++)
        unknowns[k].direction = stretches[k].head;
    find_outflow(unknowns, stretches, count, contacts, contact_count);
    double squared = 0;
    for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++) {
        unknown->direction = unknown->residual = -unknown->product;
        squared += unknown->residual * unknown->residual;
    }
    for (size_t pass = 0; pass < count && sqrt(squared) > tolerance; pass++) {
        double stiffness = find_outflow(unknowns, stretches, count, contacts, contact_count);
        if (!(stiffness > 0))
            break;
        double step = squared / stiffness, before = squared;
        squared = 0;
        for (size_t k = 0; k < count; k++) {
            stretches[k].head += step * unknowns[k].direction;
            unknowns[k].residual -= step * unknowns[k].product;
            squared += unknowns[k].residual * unknowns[k].residual;
        }
        for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++)
            unknown->direction = unknown->residual + squared / before * unknown->direction;
    }
    free(unknowns);
    return true;
}
