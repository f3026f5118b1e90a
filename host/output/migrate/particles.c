/* The particles of formats 1 and 2. */
#include "output/frames/read.h"
#include "output/migrate/migrate.h"

#include <stdlib.h>

/* A run that ended or was interrupted has a frame at its checkpoint's step. The frame comes back
 * empty if there is none, or if it is damaged. */
static bool read_frame_of(const Checkpoint *checkpoint, Frame *frame, vsph_error *error) {
    Path folder = path_folder(checkpoint->path.string);
    Csv list = {0};
    bool ok = !json_find(checkpoint->header, "results") ||
              read_optional_table(folder.string, "frames.csv", &list, error);
    double step = json_number(checkpoint->header, "ledger.step");
    for (size_t row = 0; ok && row < list.rows && !frame->particles; row++) {
        vsph_error failure;
        if (csv_value(&list, row, csv_column(&list, "step"), NAN) == step &&
            !read_frame(folder.string, row, 1, frame, &failure)) {
            frame->count = 0;
            ok = is_files_fault(&failure, error);
        }
    }
    csv_free(&list);
    return ok;
}

bool mend_early_densities(const Checkpoint *checkpoint, const double *ids, double *compressions,
                          size_t count, const vsph_options *options, vsph_error *error) {
    const cJSON *header = checkpoint->header;
    double speed = json_number(header, "units.speed"),
           bulk_modulus = json_number(header, "units.density") * speed * speed,
           most = json_number(header, "last_record.max_density") - 1;
    Frame frame = {0};
    bool ok = read_frame_of(checkpoint, &frame, error);
    if (ok && frame.count == 0)
        notify(options,
               "the run began in release 0.1 or 0.2, and has no frame at its checkpoint. Densities "
               "beside curved walls and edges are estimated, so pressures there ring for a while");
    for (size_t k = 0; ok && k < count; k++) {
        const FrameParticle *found =
            frame.count ? bsearch(ids + k, frame.particles, frame.count, sizeof *found, compare_ids)
                        : NULL;
        /* Those releases had one fluid, with Tait's equation of state. */
        double exact = found ? pow(1 + 7 * found->pressure / bulk_modulus, 1.0 / 7) - 1 : NAN;
        compressions[k] = isfinite(exact) ? exact : clamp(compressions[k], -most, most);
    }
    free(frame.particles);
    return ok;
}

bool read_old_velocities(const Checkpoint *checkpoint, int axis, size_t first, size_t count,
                         double *values, vsph_error *error) {
    char momentum[16], acceleration[16];
    snprintf(momentum, sizeof momentum, "momentum.%c", "xyz"[axis]);
    snprintf(acceleration, sizeof acceleration, "acceleration.%c", "xyz"[axis]);
    double lag = momentum_lag(checkpoint->header), *rates = allocate(count, sizeof *rates, error);
    bool ok = rates && (isfinite(lag) || checkpoint_lacks(checkpoint, "momentum_dt", error)) &&
              checkpoint_read_array(checkpoint, momentum, first, count, values, error) &&
              checkpoint_read_array(checkpoint, acceleration, first, count, rates, error);
    for (size_t k = 0; ok && k < count; k++)
        values[k] += lag * rates[k];
    free(rates);
    return ok;
}
