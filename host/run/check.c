/* Checking a scene without running it: its plan, and what it needs of the machine. */
#include "base/file.h"
#include "run/columns.h"
#include "run/disk_space.h"
#include "run/preview.h"
#include "solver/device/device_choice.h"
#include "solver/device/memory_fit.h"

static bool plan_disk_use(Setup *setup, const char *folder, DiskUse *use, vsph_error *error) {
    if (!foresee_disk_use(setup, use, error))
        return false;
    setup->plan.frames = use->frames;
    setup->plan.disk = (uint64_t)fmin(disk_bytes(use), 0x1p63);
    setup->plan.free_disk = folder ? (uint64_t)fmin(free_disk_space(folder), 0x1p63) : 0;
    return true;
}

vsph_status vsph_scene_needs(vsph_scene *scene, const vsph_options *options, const char *folder,
                             const char *preview, vsph_plan *plan, vsph_error *error) {
    *plan = (vsph_plan){0};
    /* The ending also keeps a preview from replacing the scene's own files. */
    if (preview && !ends_with(preview, ".html") && !ends_with(preview, ".htm"))
        return status_of(BAD_INPUT(error,
                                   "%s: a preview is a web page; give a name that ends in .html",
                                   preview),
                         error);
    Notices notices = {0};
    NoticeRecorder recorder;
    vsph_options alone = *options;
    alone.ranks = NULL;
    options = record_notices(&recorder, &notices, &alone);
    Setup setup;
    Backend *backend =
        setup_create_unpacked(scene, options, &(SetupHooks){.check_size = check_rough_fit}, &setup,
                              error)
            ? backend_create_for_sizing(&setup.model, options, error)
            : NULL;
    DiskUse use;
    bool ok =
        backend && check_column_names(&setup, error) && plan_disk_use(&setup, folder, &use, error);
    if (ok)
        plan_memory_use(backend, &setup);
    ok = ok && (!preview || write_preview(&setup, &notices, preview, error)) &&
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
    return vsph_scene_needs(scene, options, NULL, NULL, plan, error);
}

vsph_status vsph_scene_preview(vsph_scene *scene, const vsph_options *options, const char *path,
                               vsph_plan *plan, vsph_error *error) {
    return vsph_scene_needs(scene, options, NULL, path, plan, error);
}
