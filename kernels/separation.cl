/* A vector of neighbours, and how far each is from a particle. */

/* Separations stay in ticks, the window's unit, and sums are scaled once at the end. */
#define TICKS ((real)(1L << (FRACTION_BITS - WINDOW_SHIFT)))

/* A squared distance starts from this, far under a tick, so that its reciprocal root is finite. */
#define NO_DISTANCE R(1e-6)

typedef struct {
    real stretch[DIMENSIONS]; /* ticks to one unit of a periodic window */
    real inverse_h;           /* 1 / ticks */
    real support_squared;     /* ticks */
} Metric;

INLINE Metric metric_of(__constant Physics *physics) {
    Metric metric;
    FOR_AXES (axis)
        metric.stretch[axis] = physics->period[axis] * TICKS * (DOUBLE ? R(0x1p-64) : R(0x1p-32));
    metric.inverse_h = 1 / (physics->h * TICKS);
    metric.support_squared = physics->support * physics->support * TICKS * TICKS;
    return metric;
}

INLINE lanes separation(window_lanes own, window_lanes other, int axis, const Metric *metric) {
    lanes gap = to_lanes(PASTE(as_, WIDE(SIGNED_WINDOW))(own - other));
    return IS_PERIODIC(axis) ? gap * metric->stretch[axis] : gap;
}

/* One particle of a cluster. */
typedef struct {
    Neighbour is;
    real from_origin[DIMENSIONS];
} Own;

/* A Neighbour in each lane. */
typedef struct {
    window_lanes x[DIMENSIONS];
    lanes from_origin[DIMENSIONS];
    lanes mass, velocity[DIMENSIONS], pressure, excess, dynamic_density;
} Others;

INLINE Own own_of(Neighbour particle, const Site *origin) {
    Own own = {particle};
    FOR_AXES (axis)
        own.from_origin[axis] = (real)PASTE(as_, SIGNED_WINDOW)(own.is.site.x[axis] -
                                                                origin->x[axis]);
    return own;
}

/* The rows of a point that the density pass reads, and the force pass. */
enum { SITE_ROWS = 1, NEIGHBOUR_ROWS = DIMENSIONS };

/* Lanes from `count` on have no mass. */
INLINE Others others_at(__global const Point *points, const uint *indices, uint count,
                        const int rows, const Site *origin, const Metric *metric) {
    lanes words[4 * NEIGHBOUR_ROWS] = {0};
    UNROLL for (int row = 0; row < rows; row++) gather_row(points, indices, row, words + 4 * row);
    Others others;
    FOR_AXES (axis) {
        others.x[axis] = PASTE(as_, WIDE(WINDOW))(words[axis]);
        others.from_origin[axis] = separation(others.x[axis], origin->x[axis], axis, metric);
        others.velocity[axis] = words[DIMENSIONS + 1 + axis];
    }
    others.mass = WIDTH > 1 ? where(LANE_NUMBERS < count, words[DIMENSIONS]) : words[DIMENSIONS];
    others.pressure = words[2 * DIMENSIONS + 1];
    others.excess = words[2 * DIMENSIONS + 2];
    others.dynamic_density = words[2 * DIMENSIONS + 3];
    return others;
}

/* x_i - x_j in ticks. */
INLINE lanes gap_along(int axis, const Own *own, const Others *others, const Metric *metric) {
    return FROM_ORIGIN(axis) ? own->from_origin[axis] - others->from_origin[axis]
                             : separation(own->is.site.x[axis], others->x[axis], axis, metric);
}

INLINE lanes separation_squared(const Own *own, const Others *others, const Metric *metric,
                                lanes *gaps) {
    lanes squared = NO_DISTANCE;
    FOR_AXES (axis) {
        gaps[axis] = gap_along(axis, own, others, metric);
        squared += gaps[axis] * gaps[axis];
    }
    return squared;
}
