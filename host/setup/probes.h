#pragma once

#include "scene/scene.h"
#include "setup/setup.h"

bool build_probes(Setup *setup, vsph_error *error);

/* m: the probe's `at`. A level probe may leave out the height, which is then 0. */
Vec probe_point(const Scene *scene, const Probe *probe);
