/* Releases 0.1 and 0.2 weighted the particles beside curved walls and edges differently. Today's
 * kernel sums there differ from theirs by up to a tenth, and so would densities converted by them.
 */
#include "output/frames.h"
#include "output/migrate/migrate.h"

#include <stdlib.h>

static int compare_id(const void *id, const void *particle) {
    double wanted = *(const double *)id, found = ((const FrameParticle *)particle)->id;
    return (wanted > found) - (wanted < found);
}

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
        if (csv_value(&list, row, csv_column(&list, "step"), NAN) != step ||
            read_frame(folder.string, row, 1, frame, &failure))
            continue;
        frame->count = 0;
        ok = failure.status == VSPH_BAD_INPUT;
        if (!ok)
            *error = failure;
    }
    csv_free(&list);
    return ok;
}

bool mend_early_densities(const Checkpoint *checkpoint, const double *ids, double *compressions,
                          size_t count, bool *has_frame, vsph_error *error) {
    const cJSON *header = checkpoint->header;
    double speed = json_number(header, "units.speed"),
           bulk_modulus = json_number(header, "units.density") * speed * speed,
           most = json_number(header, "last_record.max_density") - 1;
    Frame frame = {0};
    bool ok = read_frame_of(checkpoint, &frame, error);
    *has_frame = frame.count > 0;
    for (size_t k = 0; ok && k < count; k++) {
        const FrameParticle *found =
            *has_frame ? bsearch(ids + k, frame.particles, frame.count, sizeof *found, compare_id)
                       : NULL;
        /* Those releases had one fluid, with Tait's equation of state. */
        double exact = found ? pow(1 + 7 * found->pressure / bulk_modulus, 1.0 / 7) - 1 : NAN;
        compressions[k] = isfinite(exact) ? exact : clamp(compressions[k], -most, most);
    }
    free(frame.particles);
    return ok;
}
