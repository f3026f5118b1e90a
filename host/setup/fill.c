/* Regions to particles. */
#include "base/csv.h"
#include "base/progress.h"
#include "scene/formula.h"
#include "setup/band.h"
#include "setup/cells.h"
#include "setup/ducts.h"
#include "setup/pools.h"
#include "setup/stages.h"

/* Spacings. The outermost particles lie up to one inside their region. */
static const double EXPOSURE = 1.05;

/* Every rank makes every particle, and keeps those that are dealt to it. They migrate later. */
enum { DEALT_AT_ONCE = 64 };

typedef struct {
    const Scene *scene;
    const vsph_ranks *ranks;
    Fluid *fluid;
    Water water;
    Pools *pools;                          /* NULL where pressure has nothing to balance */
    Band *to_mark;                         /* or NULL */
    const Band *only;                      /* NULL, or the only particles to keep */
    const Formula *velocity[3], *pressure; /* of the region being filled */
    bool finds_surface;                    /* all of it, for shifting to spare */
    Arena arena;
} Filler;

/* The opening whose duct the point is in; NULL for none. */
static const OpeningSpec *duct_around(const Scene *scene, Vec point) {
    for (size_t k = 0; k < opening_count(scene); k++) {
        const OpeningSpec *opening = scene_opening(scene, k);
        double depth = opening_depth(scene, opening, point) / scene->spacing;
        if (depth > -MARGIN && depth < duct_length(scene) &&
            past_rim(scene, opening, point) < RIM_MARGIN * scene->spacing)
            return opening;
    }
    return NULL;
}

/* An opening lets no air in, unless water falls out of it or stands at a level outside. */
static bool lets_air_in(const Scene *scene, const OpeningSpec *opening) {
    return opening->setting == SETS_LEVEL ||
           (opening->setting == SETS_NOTHING && vec_length(scene->gravity) > 0);
}

static bool is_exposed(const Filler *filler, Vec point) {
    const Scene *scene = filler->scene;
    if (region_distance(&filler->water, all_regions(&filler->water), point, 2) <
            -EXPOSURE * scene->spacing &&
        opening_count(scene) == 0)
        return false;
    for (int face = 0; face < 2 * scene->dimensions; face++) {
        Vec beside =
            vec_step(point, (face % 2 ? EXPOSURE : -EXPOSURE) * scene->spacing, vec_axis(face / 2));
        const OpeningSpec *opening = duct_around(scene, beside);
        if (opening ? lets_air_in(scene, opening)
                    : region_distance(&filler->water, all_regions(&filler->water), beside, 1) >
                              MARGIN * scene->spacing &&
                          clearance(&filler->water, beside) > TOUCHING * scene->spacing)
            return true;
    }
    return false;
}

static void tally(Fluid *fluid, const FluidParticle *particle, Vec center) {
    if (fluid->count++ == 0)
        fluid->first = particle->position;
    fluid->offsets = vec_add(fluid->offsets, vec_sub(particle->position, fluid->first));
    fluid->top_speed = fmax(fluid->top_speed, vec_length(particle->velocity));
    fluid->top_pressure = fmax(fluid->top_pressure, fabs(particle->pressure));
    fluid->most_suction = fmax(fluid->most_suction, particle->at_rest ? -particle->pressure : 0);
    fluid->any_at_rest |= particle->at_rest;
    fluid->farthest = fmax(fluid->farthest, vec_length(vec_sub(particle->position, center)));
    bounds_include(&fluid->bounds, particle->position);
}

static bool add_particle(Filler *filler, const Region *region, FluidParticle particle,
                         vsph_error *error) {
    Fluid *fluid = filler->fluid;
    const double *at = particle.position.e;
    particle.velocity = vec_add(particle.velocity, vec_or(region->velocity, vec(0, 0, 0)));
    for (int axis = 0; axis < 3; axis++)
        if (filler->velocity[axis])
            particle.velocity.e[axis] += formula_value(filler->velocity[axis], at);
    if (filler->pressure) {
        particle.pressure = formula_value(filler->pressure, at);
        particle.density = NAN;
    }
    if (!isfinite(vec_length(particle.velocity)) ||
        (filler->pressure && !isfinite(particle.pressure)))
        return BAD_INPUT(error,
                         "initial: there is no finite value at (%g, %g, %g); mend the formula",
                         at[0], at[1], at[2]);
    particle.id = (uint32_t)fluid->id_limit++;
    tally(fluid, &particle, filler->scene->central_force.center);
    if (!is_gas(filler->scene, particle.fluid))
        bounds_include(&fluid->liquid_bounds, particle.position);
    if (filler->ranks && particle.id / DEALT_AT_ONCE % (uint32_t)filler->ranks->size !=
                             (uint32_t)filler->ranks->rank)
        return true;
    if (filler->only && band_cell(filler->only, filler->scene, particle.position) == NOT_NUMBERED)
        return true;
    if (!reserve(&fluid->particles, &fluid->capacity, fluid->held + 1, sizeof particle, error))
        return false;
    fluid->particles[fluid->held++] = particle;
    return true;
}

typedef struct {
    Vec first, pitch;
    int64_t counts[3];
    double volume; /* of a cell */
} Lattice;

/* It starts at the lower corner, is centred on a round shape, and is stretched to fit a period. */
static Lattice lattice_of(const Scene *scene, const Shape *shape) {
    Lattice lattice = {.counts = {1, 1, 1}, .volume = 1};
    bool round = shape->kind == SHAPE_SPHERE || shape->kind == SHAPE_CYLINDER;
    for (int axis = 0; axis < scene->dimensions; axis++) {
        double size = bounds_size(shape->bounds).e[axis], period = scene_period(scene, axis);
        bool spans = spans_period(scene, shape, axis);
        double count = floor((spans ? period : size) / scene->spacing + 0.5 - MARGIN);
        double pitch = spans ? period / count : scene->spacing;
        double slack = round || spans ? size - count * pitch : 0;
        lattice.first.e[axis] = shape->bounds.min.e[axis] + (slack + pitch) / 2;
        lattice.pitch.e[axis] = pitch;
        lattice.counts[axis] = (int64_t)count;
        lattice.volume *= pitch;
    }
    return lattice;
}

/* The height of the surface straight above, kept from one particle of a column to the next. */
typedef struct {
    double height;
    bool is_open;
} Surface;

/* Water under a sloping surface has the pressure of its own column. The rest has its pool's. */
static double hydrostatic_pressure(const Filler *filler, const Stretch *stretch, Vec point,
                                   const FluidParticle *particle, Surface *above) {
    const Scene *scene = filler->scene;
    Vec gravity = starting_gravity(scene), up = vec_unit(vec_scale(-1, gravity));
    if (up.e[scene->dimensions - 1] != 1 || vec_dot(point, up) > above->height) {
        double depth = depth_at(&filler->water, point, up);
        *above = (Surface){vec_dot(point, up) + depth,
                           clearance(&filler->water, vec_step(point, depth, up)) >
                               TOUCHING * scene->spacing};
    }
    double apart = stretch ? fabs(above->height - stretch->head) / scene->spacing : 0;
    bool own_column = !stretch || apart < 1e-3 ||
                      (stretch->open && !stretch->at_rest && above->is_open && apart < 2);
    double depth = (own_column ? above->height : stretch->head) - vec_dot(particle->position, up);
    return fluid_count(scene) == 1
               ? densest_fluid(scene)->density * vec_length(gravity) * depth
               : vec_length(gravity) *
                     column_mass(&filler->water, particle->position, up, depth, particle->fluid);
}

/* A lattice is in balance only against the plain faces of a box container. */
static bool is_beside_rough_wall(const Scene *scene, Room room, Vec point) {
    if (room.clearance > 1.5 * scene->spacing)
        return false;
    return !room.wall->container || room.wall->shape.kind != SHAPE_BOX ||
           depth_from_opening(room.wall, unplaced(&room.wall->start, point)) < scene_support(scene);
}

static bool can_be_packed(const Scene *scene, const Region *region) {
    bool is_given_a_state =
        region->initial.present || vec_length(vec_or(region->velocity, vec(0, 0, 0))) > 0;
    return !is_given_a_state && fluid_count(scene) == 1 && !has_surface_tension(scene) &&
           opening_count(scene) == 0 && scene->method.walls == WALLS_PRESSURE &&
           scene->method.density == DENSITY_CONTINUITY && !scene->central_force.present;
}

static bool mark_for_packing(Filler *filler, Vec point, Room room, bool is_cut, vsph_error *error) {
    const Scene *scene = filler->scene;
    Vec below = vec_step(point, scene->spacing, vec_unit(starting_gravity(scene)));
    filler->to_mark->is_needed |= is_cut;
    bool marks =
        is_cut || (room.clearance < scene->spacing && clearance(&filler->water, below) < 0);
    return !marks || band_mark(filler->to_mark, scene, point, error);
}

static bool fill_cell(Filler *filler, size_t index, const Lattice *lattice, Vec point,
                      Surface *above, vsph_error *error) {
    const Scene *scene = filler->scene;
    const Region *region = scene_region(scene, index);
    const Water *water = &filler->water;
    FluidParticle particle = {point, .density = NAN, .fluid = (uint8_t)region->fluid_index};
    if (region_distance(water, (RegionRange){0, index}, point, 1) < TOUCHING * scene->spacing ||
        duct_around(scene, point))
        return true;
    Room room = room_at(scene, point, CELLS_REACH * scene->spacing, water->near_wall, NULL);
    if ((room.clearance < scene->spacing && !move_off_walls(water, &particle.position)) ||
        (water->seeded[index].pools && region_distance(water, (RegionRange){index, index + 1},
                                                       particle.position, 1) >= scene->spacing))
        return true;
    bool weighs =
        region->pressure == PRESSURE_HYDROSTATIC && vec_length(starting_gravity(scene)) > 0;
    const Stretch *stretch =
        weighs && filler->pools ? pools_find(filler->pools, particle.position) : NULL;
    particle.at_rest = stretch && stretch->at_rest && can_be_packed(scene, region);
    double cells =
        cells_held(&(Cells){water, index, lattice->pitch, particle.at_rest}, point, room.clearance);
    particle.mass = scene_fluid(scene, region->fluid_index)->density * lattice->volume * cells;
    if (weighs)
        particle.pressure = hydrostatic_pressure(filler, stretch, point, &particle, above);
    if (filler->fluid->enclosed || filler->finds_surface) {
        particle.is_submerged = !is_exposed(filler, point);
        filler->fluid->enclosed &= particle.is_submerged;
    }
    bool is_cut = cells != 1 || is_beside_rough_wall(scene, room, point);
    return (!particle.at_rest || !filler->to_mark ||
            mark_for_packing(filler, point, room, is_cut, error)) &&
           add_particle(filler, region, particle, error);
}

/* Fills the column that stands on `point`. */
static bool fill_column(Filler *filler, size_t index, const Lattice *lattice, Vec point,
                        vsph_error *error) {
    const Scene *scene = filler->scene;
    int last_axis = (int)scene->dimensions - 1;
    double spacing = scene->spacing, pitch = lattice->pitch.e[last_axis];
    Surface above = {.height = -INFINITY};
    for (int64_t k = 0; k < lattice->counts[last_axis]; k++) {
        point.e[last_axis] = lattice->first.e[last_axis] + (double)k * pitch;
        double distance = shape_distance(&scene_region(scene, index)->shape, point, 8 * spacing,
                                         &filler->water.near_region[index]);
        if (distance > -MARGIN * spacing)
            k += (int64_t)fmax(distance / pitch - 1, 0);
        else if (!fill_cell(filler, index, lattice, point, &above, error))
            return false;
    }
    return true;
}

static bool fill_shape(Filler *filler, size_t index, vsph_error *error) {
    Lattice lattice = lattice_of(filler->scene, &scene_region(filler->scene, index)->shape);
    int64_t rows = filler->scene->dimensions == 3 ? lattice.counts[1] : 1;
    for (int64_t column = 0; column < lattice.counts[0] * rows; column++) {
        int64_t along_x = column / rows;
        report_progress("placing particles", (double)along_x / (double)lattice.counts[0]);
        Vec point = lattice.first;
        point.e[0] += (double)along_x * lattice.pitch.e[0];
        point.e[1] += (double)(column % rows) * lattice.pitch.e[1];
        if (!fill_column(filler, index, &lattice, point, error))
            return false;
    }
    return true;
}

static const CsvColumn columns[] = {{"x", QUANTITY_LENGTH, ""},   {"y", QUANTITY_LENGTH, ""},
                                    {"z", QUANTITY_LENGTH, ""},   {"vx", QUANTITY_SPEED, ""},
                                    {"vy", QUANTITY_SPEED, ""},   {"vz", QUANTITY_SPEED, ""},
                                    {"mass", QUANTITY_MASS, ""},  {"density", QUANTITY_DENSITY, ""},
                                    {"fluid", QUANTITY_NONE, ""}, {0}};
enum { COLUMN_VELOCITY = 3, COLUMN_MASS = 6, COLUMN_DENSITY, COLUMN_FLUID, COLUMNS };

static bool add_rows(Filler *filler, const Region *region, const Csv *csv, vsph_error *error) {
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
            filler->fluid->id_limit++;
        else if (!add_particle(filler, region, particle, error))
            return false;
    }
    return true;
}

static bool fill_file(Filler *filler, const Region *region, vsph_error *error) {
    Csv csv;
    filler->fluid->enclosed = false;
    bool ok = csv_read(region->file, &(CsvLayout){.known = columns}, &csv, error) &&
              (add_rows(filler, region, &csv, error) || FAIL_IN(error, "%s", region->file));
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
    filler->finds_surface =
        opening_count(scene) || scene->method.shifting > 0 || scene_repeats(scene);
    for (size_t k = 0; k < scene->walls.count; k++)
        filler->finds_surface |= scene_wall(scene, k)->path != NULL;
    bool ok = water_create(scene, &filler->water, error);
    if (ok && !scene->first_method && scene->regions.count &&
        vec_length(starting_gravity(scene)) > 0) {
        filler->pools = pools_create(&filler->water, all_regions(&filler->water), error);
        ok = filler->pools != NULL;
    }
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
    pools_free(filler->pools);
    water_free(&filler->water);
    arena_free(&filler->arena);
    return ok;
}

bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid, Band *rough,
                  vsph_error *error) {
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

bool fill_band(const Scene *scene, const Band *band, Fluid *fluid, vsph_error *error) {
    return fill_all(&(Filler){scene, NULL, fluid, .only = band}, &(vsph_options){0}, error);
}
