#include "base/progress.h"
#include "scene/fluids.h"
#include "setup/fluid/batches.h"
#include "setup/fluid/cells.h"
#include "setup/walls/ducts.h"

#include <stdlib.h>

/* Spacings: how far to look for air. The outermost particles lie up to one inside their region. */
static const double SURFACE_DEPTH = 1.05;

/* An opening lets no air in, unless water falls out of it or stands at a level outside. */
static bool lets_air_in(const Scene *scene, const OpeningSpec *opening) {
    return opening->setting == SETS_LEVEL ||
           (opening->setting == SETS_NOTHING && vec_length(scene->gravity) > 0);
}

static bool is_at_surface(const Water *water, Vec point) {
    const Scene *scene = water->scene;
    double depth = SURFACE_DEPTH * scene->spacing;
    if (water_distance(water, point, 2) < -depth && opening_count(scene) == 0)
        return false;
    for (int face = 0; face < 2 * scene->dimensions; face++) {
        Vec beside = vec_step(point, face % 2 ? depth : -depth, vec_axis(face / 2));
        const OpeningSpec *opening = duct_around(scene, beside);
        if (opening ? lets_air_in(scene, opening)
                    : water_distance(water, beside, 1) > MARGIN * scene->spacing &&
                          clearance(water, beside) > TOUCHING * scene->spacing)
            return true;
    }
    return false;
}

typedef struct {
    Vec first, pitch;
    int64_t counts[3];
    double volume; /* of a cell */
} Lattice;

/* It starts at the lower corner, is centred on a round shape, and is scaled to fit a period. */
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
    /* With several fluids: the last particle's position, the height of its surface, and the kg/m^2
     * between the two. */
    Vec position;
    double top, overburden;
} Surface;

/* kg/m^2 between the particle and the height `top`. Where it can, it takes that of the particle
 * just below, less the fluid between them. */
static double overburden(const Filler *filler, const FluidParticle *particle, Vec up, double top,
                         Surface *above) {
    const Scene *scene = filler->scene;
    Vec step = vec_sub(particle->position, above->position);
    double rise = vec_dot(step, up);
    bool follows = top == above->top && rise > 0 && rise < 1.1 * scene->spacing &&
                   vec_length(vec_step(step, -rise, up)) == 0;
    above->overburden =
        follows ? above->overburden - scene_fluid(scene, particle->fluid)->density * rise
                : column_mass(&filler->water, particle->position, up,
                              top - vec_dot(particle->position, up), particle->fluid);
    above->position = particle->position;
    above->top = top;
    return above->overburden;
}

/* Pa. Water under a sloping surface has the head of its own column, and the rest its interval's. */
static double hydrostatic_pressure(const Filler *filler, const WetInterval *interval, Vec point,
                                   const FluidParticle *particle, Surface *above) {
    const Scene *scene = filler->scene;
    Vec gravity = filler->gravity, up = filler->up;
    if (up.e[scene->dimensions - 1] != 1 || vec_dot(point, up) > above->height) {
        double depth = depth_at(&filler->water, point, up);
        above->height = vec_dot(point, up) + depth;
        above->is_open =
            clearance(&filler->water, vec_step(point, depth, up)) > TOUCHING * scene->spacing;
    }
    double apart = interval ? fabs(above->height - interval->head) / scene->spacing : 0;
    bool own_column = !interval || apart < 1e-3 ||
                      (interval->open && !interval->at_rest && above->is_open && apart < 2);
    double top = own_column ? above->height : interval->head;
    return fluid_count(scene) == 1
               ? densest_fluid(scene)->density * vec_length(gravity) *
                     (top - vec_dot(particle->position, up))
               : vec_length(gravity) * overburden(filler, particle, up, top, above);
}

/* A lattice is in balance only against the plain faces of a box container. */
static bool is_beside_uneven_wall(const Scene *scene, NearestWall nearest, Vec point) {
    if (nearest.clearance > 1.5 * scene->spacing)
        return false;
    return !nearest.wall->container || nearest.wall->shape.kind != SHAPE_BOX ||
           depth_from_opening(nearest.wall, unplaced(&nearest.wall->start, point)) <
               scene_support(scene);
}

static bool can_be_packed(const Scene *scene, const Region *region) {
    bool is_given_a_state =
        region->initial.present || vec_length(vec_or_zero(region->velocity)) > 0;
    return !is_given_a_state && fluid_count(scene) == 1 && !has_surface_tension(scene) &&
           opening_count(scene) == 0 && scene->method.walls == WALLS_PRESSURE &&
           scene->method.density == DENSITY_CONTINUITY && !scene->central_force.present;
}

static bool mark_for_packing(const Filler *filler, Vec point, NearestWall nearest, bool is_cut,
                             Batch *batch, vsph_error *error) {
    const Scene *scene = filler->scene;
    Vec below = vec_step(point, scene->spacing, vec_unit(filler->gravity));
    batch->needs_packing |= is_cut;
    if (!is_cut && !(nearest.clearance < scene->spacing && clearance(&filler->water, below) < 0))
        return true;
    if (!reserve(&batch->marks, &batch->mark_capacity, batch->mark_count + 1, sizeof point, error))
        return false;
    batch->marks[batch->mark_count++] = point;
    return true;
}

/* What a column keeps from one cell to the next. */
typedef struct {
    Surface above;
    /* The last particle that fill_cell made, before its region's formulas were applied. */
    FluidParticle particle;
    const WetInterval *interval;
    double clearance;
    bool is_hydrostatic;
} Column;

static bool fill_cell(const Filler *filler, size_t index, const Lattice *lattice, Vec point,
                      Column *column, Batch *batch, vsph_error *error) {
    const Scene *scene = filler->scene;
    const Region *region = scene_region(scene, index);
    const Water *water = &filler->water;
    FluidParticle particle = {point, .density = NAN, .fluid = (uint8_t)region->fluid_index};
    if (region_distance(water, (RegionRange){0, index}, point, 1) < TOUCHING * scene->spacing ||
        duct_around(scene, point))
        return true;
    NearestWall nearest = nearest_wall(&water->walls, point, CELLS_REACH * scene->spacing, NULL);
    if ((nearest.clearance < scene->spacing && !move_off_walls(water, &particle.position)) ||
        (water->seeded[index].kept && region_distance(water, (RegionRange){index, index + 1},
                                                      particle.position, 1) >= scene->spacing))
        return true;
    bool is_hydrostatic =
        region->pressure == PRESSURE_HYDROSTATIC && vec_length(filler->gravity) > 0;
    const WetInterval *interval =
        is_hydrostatic ? nearest_interval(&filler->grid, particle.position) : NULL;
    particle.at_rest = interval && interval->at_rest && can_be_packed(scene, region);
    double cells = cells_held(&(Cells){water, index, lattice->pitch, particle.at_rest}, point,
                              nearest.clearance);
    particle.mass = scene_fluid(scene, region->fluid_index)->density * lattice->volume * cells;
    if (is_hydrostatic)
        particle.pressure =
            hydrostatic_pressure(filler, interval, point, &particle, &column->above);
    if (batch->made.enclosed || filler->finds_surface) {
        particle.is_submerged = !is_at_surface(water, point);
        batch->made.enclosed &= particle.is_submerged;
    }
    *column = (Column){column->above, particle, interval, nearest.clearance, is_hydrostatic};
    bool is_cut = cells != 1 || is_beside_uneven_wall(scene, nearest, point);
    return (!particle.at_rest || !filler->to_mark ||
            mark_for_packing(filler, point, nearest, is_cut, batch, error)) &&
           add_particle(filler, region, particle, batch, error);
}

/* The number of following cells that are so far from any wall or edge that they differ from the
 * last only in position and pressure. `depth` is the last one's in its region, in metres. */
static int64_t plain_cells(const Filler *filler, size_t index, double pitch, double depth,
                           const Column *column) {
    const Scene *scene = filler->scene;
    const Water *water = &filler->water;
    double room = fmin(depth, column->clearance), least = CELLS_REACH * scene->spacing;
    if (!(room > least + pitch) || opening_count(scene) || water->seeded[index].kept ||
        (filler->grid.horizontal_axes && filler->grid.up.e[scene->dimensions - 1] != 1))
        return 0;
    room =
        fmin(room, region_distance(water, (RegionRange){0, index}, column->particle.position, 8));
    return (int64_t)fmax((room - least) / pitch, 0);
}

/* Fills the column that stands on `point`. */
static bool fill_column(const Filler *filler, size_t index, const Lattice *lattice, Vec point,
                        Batch *batch, vsph_error *error) {
    const Scene *scene = filler->scene;
    const Region *region = scene_region(scene, index);
    int last_axis = (int)scene->dimensions - 1;
    double spacing = scene->spacing, pitch = lattice->pitch.e[last_axis];
    Column column = {.above = {.height = -INFINITY, .top = NAN}};
    bool ok = true;
    for (int64_t k = 0, plain = 0; ok && k < lattice->counts[last_axis]; k++) {
        point.e[last_axis] = lattice->first.e[last_axis] + (double)k * pitch;
        if (plain > 0) {
            plain--;
            column.particle.position = point;
            if (column.is_hydrostatic)
                column.particle.pressure = hydrostatic_pressure(filler, column.interval, point,
                                                                &column.particle, &column.above);
            ok = add_particle(filler, region, column.particle, batch, error);
            continue;
        }
        double distance =
            shape_distance(&region->shape, point, 8 * spacing, &filler->water.near_region[index]);
        if (distance > -MARGIN * spacing) {
            k += (int64_t)fmax(distance / pitch - 1, 0);
            continue;
        }
        column.clearance = 0;
        ok = fill_cell(filler, index, lattice, point, &column, batch, error);
        plain = plain_cells(filler, index, pitch, -distance, &column);
    }
    return ok;
}

/* Lattice cells in a batch, unless one column has more; and batches that are made at once. */
enum { BATCH_CELLS = 1024, BATCHES_AT_ONCE = 512 };

typedef struct {
    const Filler *filler;
    size_t index;
    Lattice lattice;
    int64_t rows, columns;         /* along y in 3D, and in all */
    int64_t first_column, in_each; /* the first of this round, and how many in a batch */
    Batch *batches;
} Filling;

static bool fill_batch(const Water *water, size_t part, void *context, vsph_error *error) {
    const Filling *filling = context;
    const Lattice *lattice = &filling->lattice;
    Filler own = *filling->filler;
    own.water = *water;
    Batch batch = filling->batches[part]; /* a copy shares no cache line with another thread's */
    begin_batch(&own, &batch);
    int64_t first = filling->first_column + (int64_t)part * filling->in_each;
    report_progress("placing particles", (double)first / (double)filling->columns);
    bool ok = true;
    for (int64_t column = first;
         ok && column < first + filling->in_each && column < filling->columns; column++) {
        int64_t along_x = column / filling->rows;
        Vec point = lattice->first;
        point.e[0] += (double)along_x * lattice->pitch.e[0];
        point.e[1] += (double)(column % filling->rows) * lattice->pitch.e[1];
        ok = fill_column(&own, filling->index, lattice, point, &batch, error);
    }
    filling->batches[part] = batch;
    return ok;
}

bool fill_shape(Filler *filler, size_t region, vsph_error *error) {
    const Scene *scene = filler->scene;
    Filling filling = {filler, region, lattice_of(scene, &scene_region(scene, region)->shape),
                       .batches = allocate(BATCHES_AT_ONCE, sizeof(Batch), error)};
    const int64_t *counts = filling.lattice.counts;
    filling.rows = scene->dimensions == 3 ? counts[1] : 1;
    filling.columns = counts[0] * filling.rows;
    filling.in_each =
        (int64_t)fmax(BATCH_CELLS / fmax((double)counts[scene->dimensions - 1], 1), 1);
    bool ok = filling.batches != NULL;
    while (ok && filling.first_column < filling.columns) {
        size_t count = (size_t)((filling.columns - filling.first_column - 1) / filling.in_each + 1);
        count = count < BATCHES_AT_ONCE ? count : BATCHES_AT_ONCE;
        ok = for_each_part(&filler->water, count, fill_batch, &filling, error) &&
             keep_batches(filler, filling.batches, count, error);
        filling.first_column += (int64_t)count * filling.in_each;
    }
    for (size_t k = 0; filling.batches && k < BATCHES_AT_ONCE; k++)
        batch_free(&filling.batches[k]);
    free(filling.batches);
    return ok;
}
