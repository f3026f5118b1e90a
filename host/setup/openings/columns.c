/* Lays out each opening's columns, and measures the part of each that walls leave open. */
#include "setup/openings/columns.h"

#include "setup/walls/ducts.h"

/* Samples along each side of a cell. They give the area of a disc three spacings in radius to
 * within 0.3 %. */
enum { SAMPLES = 8 };

/* The limit for one opening. The host visits each column every few steps. */
static const double MOST_COLUMNS = 1e6;

/* A cell that is less open than this makes no particles, and a neighbour takes its area: a lighter
 * particle would rattle. */
static const double LEAST_OPEN = 0.45;

/* Cells by which a column's axis may move towards the middle of its open area. More would put its
 * particles in the way of the next column's; see BUFFER_COLUMN_CLEARANCE. */
static const double MOST_OFFSET = 0.24;

/* An inlet gets a notice if walls cover this share of it. */
static const double COVERED = 0.05;

static bool is_fixed(const Wall *wall, const void *context) {
    (void)context;
    return wall_is_fixed(wall);
}

/* The nearest fixed wall, half a spacing in front. Water may be outside an open tank. */
static NearestWall wall_before(const Water *water, const OpeningSpec *opening, Vec point) {
    const Scene *scene = water->scene;
    point = vec_step(point, scene->spacing / 2, opening->inward);
    NearestWall nearest =
        nearest_wall(&water->walls, point, scene->spacing, &(WallFilter){is_fixed, 0});
    if (nearest.clearance < 0 && nearest.wall->container &&
        (nearest.wall->open || nearest.wall->vessel))
        nearest.clearance = gap_to_material(water, point);
    return nearest;
}

/* Cuts a rectangular opening down to the container that it stands in, and to one period. */
static void trim(const Scene *scene, OpeningSpec *opening) {
    Bounds bounds = opening_bounds(opening);
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *tank = scene_wall(scene, k);
        Bounds inside = tank->joined.bounds;
        Vec before = vec_scale(scene->spacing / 2, opening->inward);
        if (!tank->container || !wall_is_fixed(tank) ||
            !bounds_overlap(inside,
                            (Bounds){vec_add(bounds.min, before), vec_add(bounds.max, before)}))
            continue;
        for (int axis = 0; axis < scene->dimensions; axis++) {
            if (opening->inward.e[axis] != 0 || scene_period(scene, axis) > 0 || tank->vessel)
                continue;
            if (!(tank->open >> 2 * axis & 1))
                bounds.min.e[axis] = fmax(bounds.min.e[axis], inside.min.e[axis]);
            if (!(tank->open >> (2 * axis + 1) & 1))
                bounds.max.e[axis] = fmin(bounds.max.e[axis], inside.max.e[axis]);
        }
    }
    for (int side = 0; side < scene->dimensions - 1; side++) {
        int axis = vec_main_axis(opening->across[side]);
        double size = bounds_size(bounds).e[axis], period = scene_period(scene, axis);
        if (size < scene->spacing / 2) /* it only touches the container, and is refused later */
            continue;
        opening->center.e[axis] = bounds_center(bounds).e[axis];
        opening->half_size[side] = (period > 0 ? fmin(size, period) : size) / 2;
    }
}

typedef struct {
    const Water *water;
    const OpeningSpec *opening;
    const OpeningPlan *plan;
    double pitch[2];            /* spacings; pitch[1] is 1 in 2D */
    BufferColumnShape *columns; /* the opening's own */
} ColumnGrid;

static double cell_middle(const ColumnGrid *grid, int side, size_t cell) {
    return ((double)cell + 0.5 - (double)grid->plan->cells[side] / 2) * grid->pitch[side];
}

static bool is_open_at(const ColumnGrid *grid, double u, double v) {
    const Scene *scene = grid->water->scene;
    Vec point = opening_point(grid->opening, scene->spacing * u, scene->spacing * v);
    return distance_outside_rim(scene, grid->opening, point) < 0 &&
           wall_before(grid->water, grid->opening, point).clearance > 0;
}

/* Gives the cell's open area and its centroid. A cell that is open, or shut, at its middle and its
 * corners is taken to be so throughout. */
static BufferColumnShape measure_cell(const ColumnGrid *grid, size_t i, size_t j) {
    double middle[] = {cell_middle(grid, 0, i), cell_middle(grid, 1, j)};
    double cell = grid->pitch[0] * grid->pitch[1], sums[2] = {0, 0};
    int rows = grid->water->scene->dimensions == 3 ? SAMPLES : 1, open = 0;
    double edge = 0.5 - 0.5 / SAMPLES;
    for (int corner = 0; corner < 4; corner++)
        open += is_open_at(grid, middle[0] + (corner & 1 ? edge : -edge) * grid->pitch[0],
                           middle[1] + (corner & 2 ? edge : -edge) * grid->pitch[1]);
    open += is_open_at(grid, middle[0], middle[1]);
    if (open == 0 || open == 5)
        return (BufferColumnShape){.along = {middle[0], middle[1]}, .area = open ? cell : 0};
    open = 0;
    for (int u = 0; u < SAMPLES; u++)
        for (int v = 0; v < rows; v++) {
            double offset[] = {(u + 0.5) / SAMPLES - 0.5, (v + 0.5) / rows - 0.5};
            if (!is_open_at(grid, middle[0] + offset[0] * grid->pitch[0],
                            middle[1] + offset[1] * grid->pitch[1]))
                continue;
            open++;
            sums[0] += offset[0];
            sums[1] += offset[1];
        }
    BufferColumnShape column = {.area = cell * open / (SAMPLES * rows)};
    for (int side = 0; side < 2; side++)
        column.along[side] =
            middle[side] +
            clamp(sums[side] / fmax(open, 1), -MOST_OFFSET, MOST_OFFSET) * grid->pitch[side];
    return column;
}

/* Shares a cell's area among those beside it that are open enough. With none, it is lost. */
static void share_out_area(const ColumnGrid *grid, size_t i, size_t j, double least) {
    const size_t *cells = grid->plan->cells;
    BufferColumnShape *own = &grid->columns[i * cells[1] + j], *takers[4];
    int count = 0;
    for (int face = 0; face < 4; face++) {
        size_t at[] = {i, j};
        at[face / 2] += face % 2 ? 1 : SIZE_MAX;
        if (at[0] < cells[0] && at[1] < cells[1] &&
            grid->columns[at[0] * cells[1] + at[1]].area >= least)
            takers[count++] = &grid->columns[at[0] * cells[1] + at[1]];
    }
    for (int k = 0; k < count; k++)
        takers[k]->area += own->area / count;
    own->area = 0;
}

static void measure_columns(const Water *water, const OpeningSpec *opening, OpeningPlan *plan,
                            BufferColumnShape *columns) {
    ColumnGrid grid = {water, opening, plan, {1, 1}, columns};
    for (int side = 0; side < water->scene->dimensions - 1; side++)
        grid.pitch[side] =
            2 * opening->half_size[side] / water->scene->spacing / (double)plan->cells[side];
    for (size_t k = 0; k < plan->buffer_column_count; k++)
        columns[k] = measure_cell(&grid, k / plan->cells[1], k % plan->cells[1]);
    plan->cell_area = grid.pitch[0] * grid.pitch[1];
    for (size_t k = 0; k < plan->buffer_column_count; k++)
        if (columns[k].area < LEAST_OPEN * plan->cell_area)
            share_out_area(&grid, k / plan->cells[1], k % plan->cells[1],
                           LEAST_OPEN * plan->cell_area);
    for (size_t k = 0; k < plan->buffer_column_count; k++)
        plan->area += columns[k].area;
}

/* Finds the lowest and highest open columns, and where water is sure to be. An outlet may be drawn
 * far higher than the water, so only its foot counts unless it has a pressure. */
static void find_extent(Setup *setup, size_t index) {
    OpeningSpec *opening = scene_opening(setup->scene, index);
    OpeningPlan *plan = &setup->openings[index];
    Vec up = scene_up(setup->scene), foot = opening->center;
    double low = INFINITY, high = -INFINITY;
    opening->wetted = bounds_empty();
    for (size_t k = plan->first_column; k < end_column(plan); k++) {
        if (setup->buffer_columns[k].area == 0)
            continue;
        Vec point = column_place(setup, index, k);
        bounds_include(&opening->wetted, point);
        if (vec_dot(point, up) < low) {
            low = vec_dot(foot = point, up);
            plan->lowest_column = k;
        }
        if (vec_dot(point, up) > high) {
            high = vec_dot(point, up);
            plan->highest_column = k;
        }
    }
    if (opening->setting == SETS_LEVEL || opening->setting == SETS_NOTHING)
        opening->wetted = (Bounds){foot, foot};
}

/* A duct that slants with the inflow spares it a bend at the opening, but needs room on the side
 * that the water comes from. */
static bool has_room_to_slant(const Water *water, const OpeningSpec *opening) {
    const Scene *scene = water->scene;
    double length = buffer_depth(scene) + 2, aside = length * vec_length(opening->slant);
    for (int corner = 0; corner < 4; corner++) {
        Vec point = opening_point(opening, (corner & 1 ? 0.99 : -0.99) * opening->half_size[0],
                                  (corner & 2 ? 0.99 : -0.99) * opening->half_size[1]);
        for (int gone = 0; gone <= aside + 1; gone++) {
            Vec beside = vec_step(point, -gone * scene->spacing, vec_unit(opening->slant));
            if (wall_before(water, opening, beside).clearance <= 0)
                return false;
        }
    }
    return true;
}

static bool check_placing(const Water *water, const OpeningSpec *opening, const OpeningPlan *plan,
                          const vsph_options *options, vsph_error *error) {
    const Scene *scene = water->scene;
    Vec behind = vec_step(opening->center, -scene->spacing / 2, opening->inward);
    NearestWall back = nearest_wall(&water->walls, behind, scene->spacing, NULL),
                front = wall_before(water, opening, opening->center);
    if (plan->area == 0 && back.clearance > 0 && front.wall)
        return BAD_INPUT(error,
                         "direction: the %s faces into \"%s\". It is the way that the water goes, "
                         "so reverse it, or move the opening",
                         opening->is_inlet ? "inlet" : "outlet", front.wall->name);
    if (plan->area == 0)
        return BAD_INPUT(error,
                         "it lies %s \"%s\", where no water can pass; move it onto the surface "
                         "that the water wets, or into the open",
                         front.wall && front.wall->container ? "outside the container"
                                                             : "inside the solid",
                         front.wall ? front.wall->name : "");
    if (back.clearance < 0 && !wall_is_fixed(back.wall))
        return BAD_INPUT(error,
                         "it stands on \"%s\", which moves, and an opening cannot; put it on a "
                         "fixed wall. For a tank that is shaken, use \"acceleration\"",
                         back.wall->name);
    double whole =
        plan->cell_area * (double)plan->buffer_column_count * (opening->is_round ? PI / 4 : 1);
    if (opening->setting == SETS_SPEED && plan->area < (1 - COVERED) * whole)
        notify(options,
               "inlets.%zu: walls cover %.0f %% of \"%s\", and water comes in through the rest "
               "alone; if that is not meant, move it",
               opening->number, 100 * (1 - plan->area / whole), opening->name);
    return true;
}

/* Two buffers in one place would push on each other. */
static bool check_apart(const Setup *setup, size_t index, vsph_error *error) {
    const Scene *scene = setup->scene;
    const OpeningSpec *opening = scene_opening(scene, index);
    const OpeningPlan *plan = &setup->openings[index];
    double spacing = scene->spacing, depth = buffer_depth(scene);
    for (size_t k = plan->first_column; k < end_column(plan); k++) {
        const BufferColumnShape *column = &setup->buffer_columns[k];
        Vec front = column_place(setup, index, k);
        for (size_t other = 0; column->area > 0 && other < opening_count(scene); other++)
            for (int reach = 0; reach <= 2 && other != index; reach++) {
                const OpeningSpec *spec = scene_opening(scene, other);
                Vec point =
                    vec_step(front, -spacing * (0.5 + 0.75 * reach * depth), opening->inward);
                double behind = opening_depth(scene, spec, point) / spacing;
                if (behind > 0 && behind < depth && distance_outside_rim(scene, spec, point) < 0)
                    return BAD_INPUT(
                        error,
                        "it overlaps \"%s\", or stands back to back with it. Each needs %.2g m "
                        "behind it to itself; move one, or use a smaller spacing",
                        spec->name, 1.5 * depth * spacing);
            }
    }
    return true;
}

static bool count_columns(const Scene *scene, const OpeningSpec *opening, OpeningPlan *plan,
                          vsph_error *error) {
    double cells[2];
    for (int side = 0; side < 2; side++)
        cells[side] = fmax(floor(2 * opening->half_size[side] / scene->spacing + 0.5 - MARGIN), 1);
    if (!(cells[0] * cells[1] <= MOST_COLUMNS))
        return BAD_INPUT(error,
                         "it is %.3g particles in section, and the limit is %.0f; check its units, "
                         "or use a larger spacing",
                         cells[0] * cells[1], MOST_COLUMNS);
    for (int side = 0; side < 2; side++)
        plan->cells[side] = (size_t)cells[side];
    plan->buffer_column_count = plan->cells[0] * plan->cells[1];
    return true;
}

bool plan_columns(Setup *setup, const Water *water, const vsph_options *options,
                  vsph_error *error) {
    Scene *scene = setup->scene;
    Model *model = &setup->model;
    model->opening_count = opening_count(scene);
    setup->openings =
        arena_allocate(&setup->arena, model->opening_count, sizeof(OpeningPlan), error);
    if (!setup->openings)
        return false;
    for (size_t k = 0; k < model->opening_count; k++) {
        OpeningSpec *opening = scene_opening(scene, k);
        OpeningPlan *plan = &setup->openings[k];
        *plan = (OpeningPlan){opening->name,
                              opening_list(opening),
                              opening->number,
                              opening->is_inlet,
                              .lets_fall = opening->setting == SETS_NOTHING,
                              .first_column = model->buffer_column_count};
        if (opening->box.present)
            trim(scene, opening);
        if (!count_columns(scene, opening, plan, error))
            return fail_in_opening(opening, error);
        model->buffer_column_count += plan->buffer_column_count;
    }
    setup->buffer_columns =
        arena_allocate(&setup->arena, model->buffer_column_count, sizeof(BufferColumnShape), error);
    for (size_t k = 0; setup->buffer_columns && k < model->opening_count; k++) {
        OpeningSpec *opening = scene_opening(scene, k);
        OpeningPlan *plan = &setup->openings[k];
        measure_columns(water, opening, plan, setup->buffer_columns + plan->first_column);
        find_extent(setup, k);
        choose_column_fluids(setup, water, k);
        if (vec_length(opening->slant) > 0 && has_room_to_slant(water, opening))
            opening->shear = opening->slant;
        if (!check_placing(water, opening, plan, options, error) || !check_apart(setup, k, error))
            return fail_in_opening(opening, error);
    }
    return setup->buffer_columns != NULL;
}
