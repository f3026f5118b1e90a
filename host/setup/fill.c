/* Regions to particles. */
#include "base/csv.h"
#include "scene/formula.h"
#include "setup/solids.h"
#include "setup/stages.h"

/* Spacings. Keeps rounding from deciding what lies exactly on a surface. */
static const double MARGIN = 1e-6;

/* Spacings. The outermost particles lie up to one inside their region. */
static const double EXPOSURE = 1.05;

/* Spacings from a wall: where a particle rests, and the least at which one is kept after being
 * moved out towards that. In a narrower gap it would start pressed between two walls. */
static const double RESTING_DISTANCE = 0.5, LEAST_DISTANCE = 0.4;

/* Spacings. A point this near to a solid or an earlier region counts as touching it. */
static const double TOUCHING = 0.25;

/* Masses come in these parts of a cell, so that rounding leaves a whole one whole. */
static const double CELL_PARTS = 1024;

/* Particles that share a row's loss of mass: as many as a kernel reaches. */
enum { SHARING_PARTICLES = 3 };

/* Every rank makes every particle, and keeps those that are dealt to it. They migrate later. */
enum { DEALT_AT_ONCE = 64 };

typedef struct {
    const Scene *scene;
    const vsph_ranks *ranks;
    Fluid *fluid;
    Nearby *near_region, *near_wall;
    const Formula *velocity[3], *pressure; /* of the region being filled */
    Arena arena;
} Filler;

Vec balanced_gravity(const Scene *scene) {
    Vec gravity = scene->gravity;
    for (int axis = 0; axis < 3; axis++)
        gravity.e[axis] *= scene_period(scene, axis) == 0;
    return gravity;
}

/* To the union of the first `count` regions. */
static double fluid_distance(const Filler *filler, size_t count, Vec point, double reach) {
    double distance = INFINITY;
    for (size_t k = 0; k < count; k++) {
        const Region *region = scene_region(filler->scene, k);
        if (region->file)
            continue;
        Vec image = nearest_image(filler->scene, point, bounds_center(region->shape.bounds));
        distance =
            fmin(distance, shape_distance(&region->shape, image, reach, &filler->near_region[k]));
    }
    return distance;
}

/* Exact up to `reach` spacings. A mesh answers sooner the less that is. */
static double clearance_within(const Filler *filler, Vec point, double reach) {
    const Scene *scene = filler->scene;
    double distance = INFINITY;
    for (size_t k = 0; k < scene->walls.count; k++)
        distance = fmin(distance, wall_clearance(scene, scene_wall(scene, k), point,
                                                 reach * scene->spacing, &filler->near_wall[k]));
    return distance;
}

/* Exact a little past the resting distance, which is all that filling asks about. */
static double clearance(const Filler *filler, Vec point) {
    return clearance_within(filler, point, 0.75);
}

/* A particle is at rest half a spacing from a wall, so one that is nearer is moved out. */
static bool make_room(const Filler *filler, Vec *point) {
    double spacing = filler->scene->spacing, distance = clearance(filler, *point);
    if (distance < MARGIN * spacing)
        return false;
    for (int pass = 0; pass < 6 && distance < (RESTING_DISTANCE - MARGIN) * spacing; pass++) {
        Vec slope = {{0}};
        for (int axis = 0; axis < filler->scene->dimensions; axis++)
            slope.e[axis] = clearance(filler, vec_step(*point, 0.01 * spacing, vec_axis(axis))) -
                            clearance(filler, vec_step(*point, -0.01 * spacing, vec_axis(axis)));
        *point = vec_step(*point, RESTING_DISTANCE * spacing - distance, vec_unit(slope));
        distance = clearance(filler, *point);
    }
    return distance > LEAST_DISTANCE * spacing;
}

/* The water between a cell's face and the wall that covers the next centre, `step` away: in
 * cells, and negative if the wall cuts into this one. The rows along every axis find the same water
 * at a slope, so each counts for the square of the wall's normal along it. */
static double water_past_face(const Filler *filler, Vec point, Vec step) {
    const Scene *scene = filler->scene;
    double wet = 0, dry = 1, margin = MARGIN * scene->spacing;
    for (int pass = 0; pass < 8; pass++) {
        double middle = (wet + dry) / 2;
        *(clearance(filler, vec_step(point, middle, step)) >= margin ? &wet : &dry) = middle;
    }
    double near = clearance(filler, vec_step(point, wet, step)), length = vec_length(step);
    double slope = (near - clearance(filler, vec_step(point, dry, step))) / (dry - wet);
    double wall = fmin(wet + near / slope, dry), water = wall - 0.5;
    if (water > 0) { /* the regions may end short of the wall */
        double gap =
            fluid_distance(filler, scene->regions.count, vec_step(point, wall, step), length);
        water = fmax(water - fmax(gap, 0) / length, 0);
    }
    return water * pow(fmin(slope / length, 1), 2);
}

/* This particle's share of the water at the end of its row. The last one takes a gain. A loss is
 * shared, because a light particle rattles on the wall. */
static double share_of_row_end(const Filler *filler, Vec point, Vec step, double room) {
    const Scene *scene = filler->scene;
    for (int k = 0; k < SHARING_PARTICLES; k++, point = vec_add(point, step)) {
        if (fluid_distance(filler, scene->regions.count, point, scene->spacing) > 0)
            break;
        if (room < (k + 1.01) * vec_length(step) &&
            clearance(filler, vec_add(point, step)) < MARGIN * scene->spacing) {
            double water = water_past_face(filler, point, step);
            return water < 0 ? water / SHARING_PARTICLES : k == 0 ? water : 0;
        }
    }
    return 0;
}

/* Cells of water that the particle at `point` stands for. With whole cells, the water beside a wall
 * that cuts the lattice would be too light or too heavy, and would rise or sink. */
static double cells_held(const Filler *filler, Vec point, Vec pitch) {
    double cells = 1, room = clearance_within(filler, point, SHARING_PARTICLES + 0.5);
    if (room > (SHARING_PARTICLES + 0.25) * filler->scene->spacing)
        return cells;
    for (int axis = 0; axis < filler->scene->dimensions; axis++) {
        Vec step = vec_scale(pitch.e[axis], vec_axis(axis));
        cells *= 1 + share_of_row_end(filler, point, step, room) +
                 share_of_row_end(filler, point, vec_scale(-1, step), room);
    }
    return fmax(round(cells * CELL_PARTS), CELL_PARTS / 8) / CELL_PARTS;
}

/* How far the regions go on from `point`, through any solid in the way. */
static double depth_at(const Filler *filler, Vec point, Vec up) {
    double spacing = filler->scene->spacing, inside = 0, outside = 0;
    size_t regions = filler->scene->regions.count;
    for (;;) {
        double distance =
            fluid_distance(filler, regions, vec_step(point, outside, up), 64 * spacing);
        if (distance > MARGIN * spacing)
            break;
        inside = outside;
        outside += fmax(-distance, 0.7 * spacing);
    }
    while (outside - inside > MARGIN * spacing) {
        double middle = (inside + outside) / 2;
        bool wet = fluid_distance(filler, regions, vec_step(point, middle, up), spacing) <=
                   MARGIN * spacing;
        *(wet ? &inside : &outside) = middle;
    }
    return inside;
}

static bool is_exposed(const Filler *filler, Vec point) {
    const Scene *scene = filler->scene;
    for (int face = 0; face < 2 * scene->dimensions; face++) {
        Vec beside =
            vec_step(point, (face % 2 ? EXPOSURE : -EXPOSURE) * scene->spacing, vec_axis(face / 2));
        if (fluid_distance(filler, scene->regions.count, beside, scene->spacing) >
                MARGIN * scene->spacing &&
            clearance(filler, beside) > TOUCHING * scene->spacing)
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
    if (filler->ranks && particle.id / DEALT_AT_ONCE % (uint32_t)filler->ranks->size !=
                             (uint32_t)filler->ranks->rank)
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

/* Fills the column that stands on `point`. */
static bool fill_column(Filler *filler, size_t index, const Lattice *lattice, Vec point,
                        vsph_error *error) {
    const Scene *scene = filler->scene;
    const Region *region = scene_region(scene, index);
    int vertical = (int)scene->dimensions - 1;
    Vec gravity = region->pressure == PRESSURE_HYDROSTATIC ? balanced_gravity(scene) : vec(0, 0, 0);
    Vec up = vec_unit(vec_scale(-1, gravity));
    double spacing = scene->spacing, pitch = lattice->pitch.e[vertical], surface = -INFINITY;
    for (int64_t k = 0; k < lattice->counts[vertical]; k++) {
        point.e[vertical] = lattice->first.e[vertical] + (double)k * pitch;
        double distance =
            shape_distance(&region->shape, point, 8 * spacing, &filler->near_region[index]);
        if (distance > -MARGIN * spacing) {
            k += (int64_t)fmax(distance / pitch - 1, 0);
            continue;
        }
        FluidParticle particle = {point, .density = NAN};
        if (fluid_distance(filler, index, point, spacing) < TOUCHING * spacing ||
            !make_room(filler, &particle.position))
            continue;
        particle.mass =
            scene->fluid.density * lattice->volume * cells_held(filler, point, lattice->pitch);
        if (vec_length(up) > 0) {
            if (up.e[vertical] != 1 || vec_dot(point, up) > surface)
                surface = vec_dot(point, up) + depth_at(filler, point, up);
            particle.pressure = scene->fluid.density * vec_length(gravity) *
                                (surface - vec_dot(particle.position, up));
        }
        if (filler->fluid->enclosed && distance > -EXPOSURE * spacing && is_exposed(filler, point))
            filler->fluid->enclosed = false;
        if (!add_particle(filler, region, particle, error))
            return false;
    }
    return true;
}

static bool fill_shape(Filler *filler, size_t index, vsph_error *error) {
    Lattice lattice = lattice_of(filler->scene, &scene_region(filler->scene, index)->shape);
    int64_t rows = filler->scene->dimensions == 3 ? lattice.counts[1] : 1;
    for (int64_t column = 0; column < lattice.counts[0] * rows; column++) {
        int64_t along_x = column / rows;
        Vec point = lattice.first;
        point.e[0] += (double)along_x * lattice.pitch.e[0];
        point.e[1] += (double)(column % rows) * lattice.pitch.e[1];
        if (!fill_column(filler, index, &lattice, point, error))
            return false;
    }
    return true;
}

static const char *const columns[] = {"x", "y", "z", "vx", "vy", "vz", "mass", "density", NULL};
enum { COLUMN_VELOCITY = 3, COLUMN_MASS = 6, COLUMN_DENSITY, COLUMNS };

static bool add_rows(Filler *filler, const Region *region, const Csv *csv, vsph_error *error) {
    const Scene *scene = filler->scene;
    int at[COLUMNS];
    for (int k = 0; k < COLUMNS; k++) {
        at[k] = csv_column(csv, columns[k]);
        if (k < scene->dimensions && at[k] < 0)
            return BAD_INPUT(error, "column %s is missing; name it in the header", columns[k]);
    }
    double mass = scene->fluid.density * pow(scene->spacing, (double)scene->dimensions);
    for (size_t row = 0; row < csv->rows; row++) {
        FluidParticle particle = {.mass = csv_value(csv, row, at[COLUMN_MASS], mass),
                                  .density =
                                      csv_value(csv, row, at[COLUMN_DENSITY], scene->fluid.density),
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
        if (clearance(filler, particle.position) < 0)
            filler->fluid->id_limit++;
        else if (!add_particle(filler, region, particle, error))
            return false;
    }
    return true;
}

static bool fill_file(Filler *filler, const Region *region, vsph_error *error) {
    Csv csv;
    filler->fluid->enclosed = false;
    bool ok = csv_read(region->file, columns, &csv, error) &&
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
        if (!compile(region->initial.velocity[axis], columns[COLUMN_VELOCITY + axis],
                     &filler->velocity[axis], &filler->arena, error))
            return false;
    return compile(region->initial.pressure, "pressure", &filler->pressure, &filler->arena,
                   error) &&
           (region->file ? fill_file(filler, region, error) : fill_shape(filler, index, error));
}

bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid,
                  vsph_error *error) {
    *fluid = (Fluid){.bounds = bounds_empty(), .enclosed = true};
    Filler filler = {.scene = scene, .ranks = options->ranks, .fluid = fluid};
    filler.near_region = arena_allocate(&filler.arena, scene->regions.count, sizeof(Nearby), error);
    filler.near_wall = arena_allocate(&filler.arena, scene->walls.count, sizeof(Nearby), error);
    bool ok = filler.near_region && filler.near_wall;
    for (size_t k = 0; ok && k < scene->regions.count; k++) {
        size_t before = fluid->count;
        ok = fill_region(&filler, k, error) || FAIL_IN(error, "regions.%zu", k);
        if (ok && fluid->count == before && scene->regions.count > 1)
            notify(options, "regions.%zu holds no particle", k);
    }
    arena_free(&filler.arena);
    if (ok && fluid->id_limit > fluid->count)
        notify(options, "%zu particles from files lie inside solids, and are left out",
               fluid->id_limit - fluid->count);
    return ok && (fluid->count > 0 || explain_no_fluid(scene, error));
}
