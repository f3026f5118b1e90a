/* What the device keeps for each particle, and fixed-point positions. */

#define MEMBER_SCALAR(name) real name;
#define MEMBER_VECTOR(name) real name[DIMENSIONS];
#define MEMBER_INTEGER(name) uint name;
#define MEMBER_POINT(name) fixed name[DIMENSIONS];
#define MEMBER_ANCHOR(name) int name[DIMENSIONS];

/* A field's `when` is a build option, and so 0 or 1. */
#define ALWAYS 1
#define IF_PRESENT_0 DROP_CODE
#define IF_PRESENT_1 KEEP_CODE
#define IF_PRESENT(when) PASTE(IF_PRESENT_, when)
#define MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column)                     \
    IF_SOURCE(STORED, source)(IF_PRESENT(when)(MEMBER_##type(name)))

#define RATE_MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column)                \
    IF_SOURCE(RATE, source)(IF_PRESENT(when)(MEMBER_##type(name)))

/* A particle's state at the start of a step. Sorting and migration copy it whole. */
typedef struct {
    PARTICLE_FIELDS(MEMBER)
#if IMPLICIT
    real guess[DIMENSIONS]; /* at the acceleration of the step in hand */
#endif
} Particle;

/* All that an evaluation finds out about a particle. It waits here until the step is committed. */
typedef struct {
    PARTICLE_FIELDS(RATE_MEMBER)
} Rates;

#define COPY_SCALAR(name) to->name = from->name;
#define COPY_INTEGER(name) COPY_SCALAR(name)
#define COPY_VECTOR(name)                                                                          \
    FOR_AXES (axis)                                                                                \
        to->name[axis] = from->name[axis];
#define COPY_RATE(CONSTANT, name, type, unit, when, source, label, saved, column)                  \
    IF_SOURCE(RATE, source)(IF_PRESENT(when)(COPY_##type(name)))

INLINE void accept_rates(Particle *to, const Rates *from){PARTICLE_FIELDS(COPY_RATE)}

/* An evaluation starts from these, so a rate that it does not set stays as it was. */
INLINE void copy_rates(Rates *to, const Particle *from) {
    PARTICLE_FIELDS(COPY_RATE)
}

/* Iterate after iterate, a value an axis. */
typedef struct {
    real of[HISTORY * DIMENSIONS];
} History;

#define FIXED_ONE ((real)(1L << FRACTION_BITS))
#define IS_PERIODIC(axis) (PERIODIC >> (axis)&1)

/* Bounded, NaN included, so that a run that blows up stays defined until it is stopped. */
INLINE fixed to_fixed(real x) {
    const real limit = R(2.0) * POSITION_LIMIT;
    x = GREATER(x, -limit);
    x = LESSER(x, limit) * FIXED_ONE;
    return (fixed)(DOUBLE ? rint(x) : x);
}

INLINE fixed place_to_fixed(real whole, real fraction) {
    return to_fixed(whole) + to_fixed(fraction);
}

INLINE fixed wrapped(fixed x, int axis, __constant Grid *grid) {
    if (!IS_PERIODIC(axis) || (x >= 0 && x < grid->period[axis]))
        return x;
    x %= grid->period[axis];
    return x < 0 ? x + grid->period[axis] : x;
}

/* The shortest of a separation's periodic images. */
INLINE fixed shortest(fixed gap, int axis, __constant Grid *grid) {
    fixed half_period = IS_PERIODIC(axis) ? grid->period[axis] / 2 : 0;
    return wrapped(gap + half_period, axis, grid) - half_period;
}

INLINE fixed moved(fixed x, real by, int axis, __constant Grid *grid) {
    return wrapped((fixed)((ulong)x + (ulong)to_fixed(by)), axis, grid);
}

/* A period is stretched over the window's whole range, so that subtraction wraps by itself. */
INLINE window to_window(fixed x, int axis, __constant Grid *grid) {
    if (!IS_PERIODIC(axis))
        return (window)(x >> WINDOW_SHIFT);
    ulong scale = (ulong)grid->period_scale[axis];
    ulong turn = mul_hi((ulong)x, scale) << 24 | ((ulong)x * scale) >> 40;
    return (window)(turn >> (64 - 8 * sizeof(window)));
}

INLINE int to_anchor(fixed x) {
    return (int)(x >> (FRACTION_BITS - ANCHOR_BITS));
}

INLINE real velocity_now(const Particle *particle, int axis, __constant Physics *physics, real dt) {
    return particle->momentum[axis] + (R(0.5) - physics->alpha) * dt * particle->acceleration[axis];
}

/* For unit mass. `gravity` is all of it, or the part that pressure can balance. */
INLINE real potential_at(const fixed *x, __constant real *gravity, __constant Physics *physics) {
    real potential = 0;
    FOR_AXES (axis) {
        real out = to_real(x[axis]) - physics->central_force_center[axis];
        potential -= gravity[axis] * to_real(x[axis]);
        if (CENTRAL_FORCE)
            potential += R(0.5) * physics->central_stiffness * out * out;
    }
    return potential;
}

/* The number, from 1, of the opening whose buffer it is in; or 0. */
#if OPENINGS
#define OPENING_OF(particle) ((particle)->opening)
#else
#define OPENING_OF(particle) 0U
#endif

INLINE bool has_escaped(const Particle *particle, __constant Physics *physics) {
    real level = 0, falling = 0;
    bool too_far = false;
    FOR_AXES (axis) {
        real x = to_real(particle->position[axis]);
        level += physics->gravity[axis] * x;
        falling += physics->gravity[axis] * particle->momentum[axis];
        too_far |= fabs(x) > POSITION_LIMIT;
    }
    return too_far || (level > physics->escape_level && falling > 0 && !OPENING_OF(particle));
}

INLINE bool is_in_subdomain(const Particle *particle, __constant Grid *grid) {
    bool inside = true;
    FOR_AXES (axis)
        inside &= (particle->anchor[axis] >= grid->subdomain_low[axis]) &
                  (particle->anchor[axis] < grid->subdomain_high[axis]);
    return inside;
}

INLINE void add_cross(real *sum, const real *a, const real *b) {
    sum[2] += a[0] * b[1] - a[1] * b[0];
#if DIMENSIONS == 3
    sum[0] += a[1] * b[2] - a[2] * b[1];
    sum[1] += a[2] * b[0] - a[0] * b[2];
#endif
}

INLINE bool is_paused(__global const Status *status, __constant Grid *grid) {
    return has_outrun(status->search.drift, SKIN) ||
           status->search.longest_list > grid->list_capacity;
}

INLINE bool is_idle(__global const Status *status, __constant Grid *grid) {
    return status->control.outcome != OUTCOME_RUNNING || is_paused(status, grid);
}

/* A driver that limits the turns of a work-item's loops ends every later loop after one turn, and
 * says nothing. So a kernel that may loop long ends with a loop of two turns, and looks. */
INLINE void check_loops_were_whole(__global Status *status, __constant Grid *grid) {
    uint trace = 0;
#pragma unroll 1
    for (int turn = 0; turn < grid->two; turn++)
        trace = 3 * trace + 1;
    if (trace != 4)
        atomic_or(&status->search.loop_cut_short, 1);
}

#define SLOTS ((int)grid->slots)
#define BODIES (FLOATING ? (int)grid->bodies : 0)
#define OPENING_COUNT (OPENINGS ? (int)grid->openings : 0)
#define LOADS (SLOTS + OPENING_COUNT)
#define PART_SIZE (PART_LOADS + LOAD_SIZE * LOADS)
#define RECORD_SIZE (RECORD_LOADS + LOAD_SIZE * LOADS + LINK_SIZE * grid->links + 2 * grid->gauges)
