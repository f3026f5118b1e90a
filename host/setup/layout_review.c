#include "setup/stages.h"
void review_layout(const Water *water, Bounds fluid, const vsph_options *options) {
    (void)water;
    (void)fluid;
    (void)options;
}
