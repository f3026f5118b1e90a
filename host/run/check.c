/* Checking a scene without running it: its plan, and what it needs of the machine. */
#include "base/file.h"
#include "run/columns.h"
#include "run/disk_space.h"
#include "run/preview.h"
#include "solver/device_choice.h"
#include "solver/memory_fit.h"

#include <stdio.h>

static bool find_needs(Setup *setup, const Backend *backend, const char *folder, DiskUse *use,
                       vsph_needs *needs, vsph_error *error) {
    if (!foresee_disk_use(setup, use, error))
        return false;
    size_t particles = setup->plan.particles;
    setup->plan.memory = (uint64_t)backend->table->memory_for(backend, particles).bytes;
    *needs = (vsph_needs){backend->device,
                          .device_memory = setup->plan.memory,
                          .host_memory = (uint64_t)host_memory_for(backend, (double)particles),
                          .disk = (uint64_t)fmin(disk_bytes(use), 0x1p63),
                          .free_disk = folder ? (uint64_t)fmin(free_disk_space(folder), 0x1p63) : 0,
                          .frames = use->frames,
                          .grows = setup->model.opening_count > 0};
    snprintf(needs->driver, sizeof needs->driver, "%s", backend->driver);
    return true;
}

vsph_status vsph_scene_needs(vsph_scene *scene, const vsph_options *options, const char *folder,
                             const char *preview, vsph_plan *plan, vsph_needs *needs,
                             vsph_error *error) {
    *plan = (vsph_plan){0};
    *needs = (vsph_needs){0};
    if (preview && !check_preview_name(preview, error))
        return error->status;
    Notices notices = {0};
    Listener listener;
    vsph_options alone = *options;
    alone.ranks = NULL;
    options = listening(&listener, &notices, &alone);
    Setup setup;
    Backend *backend =
        setup_create_unpacked(scene, options, &(SetupHooks){.check_size = check_rough_fit}, &setup,
                              error)
            ? backend_create_for_sizing(&setup.model, options, error)
            : NULL;
    DiskUse use;
    bool ok = backend && check_column_names(&setup, error) &&
              find_needs(&setup, backend, folder, &use, needs, error) &&
              (!preview || write_preview(&setup, &notices, preview, error)) &&
              check_fit(backend, &setup, NULL, error) &&
              (!folder || check_disk_space(&setup, &use, folder, error));
    *plan = setup.plan;
    backend_destroy(backend);
    setup_free(&setup);
    notices_free(&notices);
    return status_of(ok, error);
}

vsph_status vsph_scene_check(vsph_scene *scene, const vsph_options *options, vsph_plan *plan,
                             vsph_error *error) {
    return vsph_scene_needs(scene, options, NULL, NULL, plan, &(vsph_needs){0}, error);
}

vsph_status vsph_scene_preview(vsph_scene *scene, const vsph_options *options, const char *path,
                               vsph_plan *plan, vsph_error *error) {
    return vsph_scene_needs(scene, options, NULL, path, plan, &(vsph_needs){0}, error);
}
