#include "setup/fluid/fill.h"

#include "base/formats/csv.h"
#include "setup/checks/checks.h"
#include "setup/fluid/batches.h"
#include "setup/fluid/component_search.h"
#include "setup/walls/ducts.h"

static const CsvColumn columns[] = {{"x", QUANTITY_LENGTH, ""},   {"y", QUANTITY_LENGTH, ""},
                                    {"z", QUANTITY_LENGTH, ""},   {"vx", QUANTITY_SPEED, ""},
                                    {"vy", QUANTITY_SPEED, ""},   {"vz", QUANTITY_SPEED, ""},
                                    {"mass", QUANTITY_MASS, ""},  {"density", QUANTITY_DENSITY, ""},
                                    {"fluid", QUANTITY_NONE, ""}, {0}};
enum { COLUMN_VELOCITY = 3, COLUMN_MASS = 6, COLUMN_DENSITY, COLUMN_FLUID, COLUMNS };

/* Rows of a file in a batch, so that no rank holds all of its particles at once. */
enum { BATCH_ROWS = 4096 };

static bool add_rows(Filler *filler, const Region *region, const Csv *csv, Batch *batch,
                     vsph_error *error) {
    const Scene *scene = filler->scene;
    int at[COLUMNS];
    for (int k = 0; k < COLUMNS; k++) {
        at[k] = csv_column(csv, columns[k].name);
        if (k < scene->dimensions && at[k] < 0)
            return BAD_INPUT(error, "column %s is missing; name it in the header", columns[k].name);
    }
    for (size_t row = 0; row < csv->rows; row++) {
        double fluid = csv_value(csv, row, at[COLUMN_FLUID], (double)region->fluid_index);
        if (!(fluid >= 0 && fluid < (double)fluid_count(scene) && fluid == floor(fluid)))
            return BAD_INPUT(error,
                             "line %zu: the scene has no fluid %g. Give 0 for `fluid`, or a number "
                             "from 1 for one of `fluids`",
                             csv->lines[row], fluid);
        double density = scene_fluid(scene, (size_t)fluid)->density;
        double mass = density * pow(scene->spacing, (double)scene->dimensions);
        FluidParticle particle = {.mass = csv_value(csv, row, at[COLUMN_MASS], mass),
                                  .density = csv_value(csv, row, at[COLUMN_DENSITY], density),
                                  .fluid = (uint8_t)fluid,
                                  .pressure = NAN};
        for (int axis = 0; axis < 3; axis++) {
            particle.position.e[axis] = csv_value(csv, row, at[axis], 0);
            particle.velocity.e[axis] = csv_value(csv, row, at[COLUMN_VELOCITY + axis], 0);
        }
        if (scene->dimensions == 2 && (particle.position.e[2] != 0 || particle.velocity.e[2] != 0))
            return BAD_INPUT(error, "line %zu: a 2D scene has no z; up is y", csv->lines[row]);
        if (!(particle.mass > 0 && particle.density > 0))
            return BAD_INPUT(error, "line %zu: mass and density must be above zero",
                             csv->lines[row]);
        if (clearance(&filler->water, particle.position) < 0 ||
            duct_around(scene, particle.position))
            batch->made.id_limit++;
        else if (!add_particle(filler, region, particle, batch, error))
            return false;
        if (batch->made.held < BATCH_ROWS && row + 1 < csv->rows)
            continue;
        if (!keep_batches(filler, batch, 1, error))
            return false;
        begin_batch(filler, batch);
    }
    return true;
}

static bool fill_file(Filler *filler, const Region *region, vsph_error *error) {
    Csv csv;
    filler->fluid->enclosed = false;
    Batch batch = {0};
    begin_batch(filler, &batch);
    bool ok = csv_read(region->file, &(CsvLayout){.known = columns}, &csv, error) &&
              (add_rows(filler, region, &csv, &batch, error) || FAIL_IN(error, "%s", region->file));
    batch_free(&batch);
    csv_free(&csv);
    return ok || FAIL_IN(error, "file");
}

static bool compile(const char *source, const char *key, const Formula **formula, Arena *arena,
                    vsph_error *error) {
    *formula = source ? formula_compile(source, "xyz", arena, error) : NULL;
    return !source || *formula || FAIL_IN(error, "initial.%s", key);
}

static bool fill_region(Filler *filler, size_t index, vsph_error *error) {
    const Region *region = scene_region(filler->scene, index);
    for (int axis = 0; axis < 3; axis++)
        if (!compile(region->initial.velocity[axis], columns[COLUMN_VELOCITY + axis].name,
                     &filler->velocity[axis], &filler->arena, error))
            return false;
    return compile(region->initial.pressure, "pressure", &filler->pressure, &filler->arena,
                   error) &&
           (region->file ? fill_file(filler, region, error) : fill_shape(filler, index, error));
}

static bool fill_all(Filler *filler, const vsph_options *options, vsph_error *error) {
    const Scene *scene = filler->scene;
    Fluid *fluid = filler->fluid;
    *fluid = (Fluid){.bounds = bounds_empty(), .liquid_bounds = bounds_empty(), .enclosed = true};
    filler->gravity = starting_gravity(scene);
    filler->up = vec_unit(vec_scale(-1, filler->gravity));
    filler->finds_surface =
        opening_count(scene) || scene->method.shifting > 0 || scene_repeats(scene);
    for (size_t k = 0; k < scene->walls.count; k++)
        filler->finds_surface |= scene_wall(scene, k)->path != NULL;
    bool ok = water_create(scene, &filler->water, error) && apply_seeds(&filler->water, error);
    if (ok && scene->regions.count && vec_length(filler->gravity) > 0)
        ok = find_components(&filler->water, (RegionRange){0, scene->regions.count}, &filler->grid,
                             error);
    for (size_t k = 0; ok && k < scene->regions.count; k++) {
        size_t before = fluid->count;
        ok = fill_region(filler, k, error) || FAIL_IN(error, "regions.%zu", k);
        if (ok && fluid->count == before && scene->regions.count > 1)
            notify(options, "regions.%zu holds no particle", k);
    }
    fluid->enclosed &= fluid->count > 0;
    for (size_t k = 0; k < opening_count(scene); k++) {
        const OpeningSpec *opening = scene_opening(scene, k);
        fluid->bounds = bounds_union(fluid->bounds, opening->wetted);
        fluid->liquid_bounds = bounds_union(fluid->liquid_bounds, opening->wetted);
        fluid->enclosed &= opening->setting != SETS_LEVEL;
    }
    if (!(fluid->liquid_bounds.min.e[0] <= fluid->liquid_bounds.max.e[0]))
        fluid->liquid_bounds = fluid->bounds;
    if (ok && (fluid->count > 0 || opening_count(scene)) && options->on_notice)
        ok = review_layout(&filler->water, fluid, options, error);
    wet_grid_free(&filler->grid);
    water_free(&filler->water);
    arena_free(&filler->arena);
    return ok;
}

bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid,
                  PackingRegion *rough, vsph_error *error) {
    if (!fill_all(&(Filler){scene, options->ranks, fluid, .to_mark = rough}, options, error))
        return false;
    if (fluid->id_limit > fluid->count)
        notify(options, "%zu particles from files lie inside solids, and are left out",
               fluid->id_limit - fluid->count);
    bool may_fill = false;
    for (size_t k = 0; k < opening_count(scene); k++)
        may_fill |= scene_opening(scene, k)->setting != SETS_NOTHING;
    return fluid->count > 0 || (may_fill && scene->regions.count == 0) ||
           explain_no_fluid(scene, error);
}

bool fill_packing_region(const Scene *scene, const PackingRegion *region, Fluid *fluid,
                         vsph_error *error) {
    return fill_all(&(Filler){scene, NULL, fluid, .only = region}, &(vsph_options){0}, error);
}
