#include "opencl/status.h"

void read_status(Engine *engine) {
    runtime_read(&engine->runtime, engine->buffers.status, 0, &engine->status,
                 sizeof engine->status);
    if (runtime_ok(&engine->runtime) && engine->status.search.loop_cut_short)
        error_set(&engine->runtime.failure, VSPH_DEVICE_ERROR,
                  "%s (%s) cuts long loops short, and this scene needs longer ones than it allows, "
                  "so its results would be wrong; choose another device from %s",
                  engine->base.device.name, engine->base.device.platform, CONTROL(DEVICE_LIST));
}

void send_control(Engine *engine) {
    runtime_send(&engine->runtime, engine->buffers.status, offsetof(Status, control),
                 &engine->status.control, sizeof(Control));
}

void send_grid(Engine *engine) {
    engine->grid.count = (fixed)engine->base.count;
    runtime_send(&engine->runtime, engine->buffers.grid, 0, &engine->grid, sizeof engine->grid);
}

void send_stepping(Engine *engine, Stepping stepping) {
    Runtime *runtime = &engine->runtime;
    narrow_reals(runtime, &stepping, REALS_IN(Stepping));
    runtime_send(runtime, engine->buffers.stepping, 0, &stepping,
                 REALS_IN(Stepping) * real_size(runtime));
}
