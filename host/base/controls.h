/* How messages name the options that mend a fault. The program that calls the library decides. */
#pragma once

#include <vsph/vsph.h>

const char *control_name(vsph_control control);

/* As in CONTROL(RESUME). */
#define CONTROL(name) control_name(VSPH_CONTROL_##name)
