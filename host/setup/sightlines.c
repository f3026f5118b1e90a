/* The corrections to a table's weights that releases 0.1 and 0.2 made, which the density offsets in
 * their checkpoints depend on. They come from the share of the kernel that a particle can see,
 * against the share that it would see beside a plane. */
#include "setup/pieces.h"
#include "setup/wall_effect.h"

/* Rays from each node in 3D; radii at which the kernel's mass is tabulated; and other walls that a
 * brick takes into account. Set-up time grows with the first and the last. */
enum { MOST_RAYS = 96, MASS_STEPS = 64, MOST_NEAR_PIECES = 16 };

/* Bounds on the visible share, against that beside a plane. Past them lie crevices and needles,
 * where a larger correction would stiffen the step. */
static const double LEAST_SHARE = 0.2, MOST_SHARE = 2;

/* Beside a plane, the weight is close to the visible share to the power of minus this. */
static const double WEIGHT_EXPONENT = 0.59;

typedef struct {
    const Model *model;
    Vec rays[MOST_RAYS];
    int ray_count;
    double mass_within[MASS_STEPS + 1]; /* the kernel's, by radius */
} Tracer;

static void tracer_init(Tracer *tracer, const Model *model) {
    *tracer = (Tracer){model, .ray_count = model->dimensions == 2 ? 64 : MOST_RAYS};
    for (int k = 0; k < tracer->ray_count; k++) {
        double z = model->dimensions == 2 ? 0 : (2 * k + 1.0) / tracer->ray_count - 1;
        double angle = model->dimensions == 2 ? 2 * PI * (k + 0.5) / tracer->ray_count
                                              : k * PI * (3 - sqrt(5));
        tracer->rays[k] = vec(sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z);
    }
    for (int k = 0; k < MASS_STEPS; k++) {
        double radius = (k + 0.5) * model->physics.support / MASS_STEPS;
        tracer->mass_within[k + 1] =
            tracer->mass_within[k] +
            kernel_value(model, radius) * pow(radius, model->dimensions - 1);
    }
}

static double mass_within(const Tracer *tracer, double radius) {
    double t = clamp(radius / tracer->model->physics.support * MASS_STEPS, 0, MASS_STEPS - 1e-9);
    int k = (int)t;
    return tracer->mass_within[k] + (t - k) * (tracer->mass_within[k + 1] - tracer->mass_within[k]);
}

/* Linear between the nodes of a finished table; the wall's reach where it has none. */
static double piece_distance(const Model *model, const Piece *piece, Vec point) {
    if (piece->first_brick < 0)
        return box_distance((Bounds){fixed_point(piece->min), fixed_point(piece->max)}, point,
                            model->dimensions);
    Vec nodes = vec_scale(2, vec_sub(point, fixed_point(piece->near_min)));
    int64_t brick = 0;
    int node = 0;
    for (int axis = 0; axis < model->dimensions; axis++) {
        if (!(nodes.e[axis] >= 0 && nodes.e[axis] < (double)(piece->bricks[axis] * BRICK_NODES)))
            return wall_reach(model);
        int64_t below = (int64_t)nodes.e[axis];
        nodes.e[axis] -= (double)below;
        brick = brick * piece->bricks[axis] + below / BRICK_NODES;
        node = node * BRICK_SIDE + (int)(below % BRICK_NODES) + 1;
    }
    int32_t start = model->bricks[piece->first_brick + brick];
    if (start < 0)
        return wall_reach(model);
    double distance = 0;
    for (int corner = 0; corner < 1 << model->dimensions; corner++) {
        double weight = 1;
        int offset = 0;
        for (int axis = 0; axis < model->dimensions; axis++) {
            weight *= corner >> axis & 1 ? nodes.e[axis] : 1 - nodes.e[axis];
            offset = offset * BRICK_SIDE + (corner >> axis & 1);
        }
        distance += weight * model->tables[start + 2 * (node + offset)];
    }
    return distance;
}

typedef struct {
    const Piece *pieces[MOST_NEAR_PIECES + 1];
    size_t count;
} Obstacles;

static double nearest(const Model *model, const Obstacles *obstacles, Vec point) {
    double distance = INFINITY;
    for (size_t k = 0; k < obstacles->count; k++) {
        double to_piece = piece_distance(model, obstacles->pieces[k], point);
        distance = to_piece < distance ? to_piece : distance;
    }
    return distance;
}

static Vec away_from(const Model *model, const Obstacles *obstacles, Vec point) {
    Vec slope = {{0}};
    for (int axis = 0; axis < model->dimensions; axis++)
        slope.e[axis] = nearest(model, obstacles, vec_step(point, 0.1, vec_axis(axis))) -
                        nearest(model, obstacles, vec_step(point, -0.1, vec_axis(axis)));
    return vec_unit(slope);
}

/* How far a ray goes, from a point that is `clear` of the obstacles. */
static double trace(const Model *model, const Obstacles *obstacles, Vec point, double clear,
                    Vec ray) {
    for (double along = 0; along + clear < model->physics.support;) {
        double step = clear + 0.25,
               next = nearest(model, obstacles, vec_step(point, along + step, ray));
        if (next <= 0)
            return along + step * clear / (clear - next);
        along += step;
        clear = next;
    }
    return INFINITY;
}

/* `others` lacks the last of `all`, which is the piece itself. */
static double shape_correction(const Tracer *tracer, const Obstacles *all, Vec point) {
    const Model *model = tracer->model;
    Obstacles own = {{all->pieces[all->count - 1]}, 1}, others = *all;
    others.count--;
    double clear = nearest(model, all, point);
    for (int pass = 0; pass < 4 && clear < 0.099;
         pass++) { /* a node in a solid takes the surface's */
        point = vec_step(point, 0.1 - clear, away_from(model, all, point));
        clear = nearest(model, all, point);
    }
    double distance = nearest(model, &own, point), to_others = nearest(model, &others, point);
    if (clear <= 0 || distance >= model->physics.support)
        return 0;
    Vec normal = away_from(model, &own, point);
    if (vec_length(normal) == 0)
        normal = vec_axis(0);
    double seen = 0, seen_without = 0, seen_beside_plane = 0;
    for (int k = 0; k < tracer->ray_count; k++) {
        Vec ray = tracer->rays[k];
        double without = trace(model, &others, point, to_others, ray),
               towards = -vec_dot(ray, normal);
        seen += mass_within(tracer, fmin(without, trace(model, &own, point, distance, ray)));
        seen_without += mass_within(tracer, without);
        seen_beside_plane += mass_within(tracer, towards > 0 ? distance / towards : INFINITY);
    }
    double whole = tracer->ray_count * mass_within(tracer, INFINITY);
    return -WEIGHT_EXPONENT *
           log(clamp(seen / seen_without * whole / seen_beside_plane, LEAST_SHARE, MOST_SHARE));
}

static Obstacles obstacles_near(const PieceMaker *maker, Vec middle) {
    const Model *model = maker->model;
    Obstacles obstacles = {.count = 0};
    for (size_t k = 0; k < maker->neighbour_count && obstacles.count < MOST_NEAR_PIECES; k++) {
        const Piece *piece = maker->neighbours[k].made->piece;
        if (box_distance(near_bounds(piece), middle, model->dimensions) < brick_radius(model))
            obstacles.pieces[obstacles.count++] = piece;
    }
    obstacles.pieces[obstacles.count++] = maker->piece;
    return obstacles;
}

void trace_corrections(const PieceMaker *maker) {
    const Model *model = maker->model;
    size_t bricks = piece_brick_count(maker->piece);
    int nodes = nodes_per_brick(model->dimensions);
    const int32_t *starts = model->bricks + maker->piece->first_brick;
    Tracer tracer;
    tracer_init(&tracer, model);
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t brick = 0; brick < bricks; brick++) {
        if (starts[brick] < 0)
            continue;
        Vec corner = brick_corner(maker->piece, brick);
        Obstacles obstacles = obstacles_near(maker, brick_middle(model, corner));
        for (int node = 0; node < nodes; node++) {
            float *values = model->tables + starts[brick] + 2 * (size_t)node;
            if (values[0] > -1.01 && values[0] < model->physics.support)
                values[1] = (float)shape_correction(&tracer, &obstacles,
                                                    node_place(corner, node, model->dimensions));
        }
    }
}
