/* One component of a field of some particles, to or from a flat array: of `fixed` for integers,
 * points and anchors, and of `real` for the rest. */

/* The first component of a stored field. */
INLINE __global char *stored_member(__global Particle *particle, int field) {
#define ADDRESS(CONSTANT, name, type, unit, when, source, column)                                  \
    IF_SOURCE(STORED, source)                                                                      \
    (IF_PRESENT(when)(case FIELD_##CONSTANT : return (__global char *)&particle->name;))
    switch (field) {
        PARTICLE_FIELDS(ADDRESS)
    default: return (__global char *)particle; /* a derived field has no member */
    }
}

typedef struct {
    __global const Particle *particle;
    Point point;
    __constant Physics *physics;
    real dt;
} Observed;

INLINE real derive_velocity(const Observed *observed, int axis) {
    return velocity_now(observed->particle, axis, observed->physics, observed->dt);
}

INLINE real derive_compression(const Observed *observed, int axis) {
    return WORD(observed->point, EXCESS) - WORD(observed->point, WALL_EXCESS);
}

INLINE real derived_value(const Observed *observed, int field, int axis) {
#define DERIVE(CONSTANT, name, type, unit, when, source, column)                                   \
    IF_SOURCE(DERIVED, source)                                                                     \
    (IF_PRESENT(when)(case FIELD_##CONSTANT : return derive_##name(observed, axis);))
    switch (field) {
        PARTICLE_FIELDS(DERIVE)
    default: return 0;
    }
}

/* Of `count` particles from `first`, or if that is negative of those `selected`. */
GROUP_KERNEL export_field(__constant Physics *physics, __constant Stepping *stepping,
                          __global Particle *particles, __global real *restrict point_words,
                          __global const uint *selected, __global fixed *flat, int field, int type,
                          int axis, int is_derived, int first, int count) {
    Point points = points_in(point_words);
    __global real *reals = (__global real *)flat;
    FOR_MY_PARTICLES (k, count) {
        uint i = first < 0 ? selected[k] : first + k;
        __global char *member = stored_member(particles + i, field);
        Observed observed = {particles + i, point_at(points, i), physics, stepping->dt};
        if (is_derived)
            reals[k] = derived_value(&observed, field, axis);
        else if (type == FIELD_IS_INTEGER)
            flat[k] = *(__global uint *)member;
        else if (type == FIELD_IS_POINT)
            flat[k] = ((__global fixed *)member)[axis];
        else if (type == FIELD_IS_ANCHOR)
            flat[k] = ((__global int *)member)[axis] * (1L << (FRACTION_BITS - ANCHOR_BITS));
        else
            reals[k] = ((__global real *)member)[axis];
    }
}

/* Into `count` particles from `first`. A point's whole part must come before its fraction. */
GROUP_KERNEL import_field(__constant Grid *grid, __global Particle *particles,
                          __global const fixed *flat, int field, int type, int axis, int digits,
                          int first, int count) {
    FOR_MY_PARTICLES (i, count) {
        __global char *member = stored_member(particles + first + i, field);
        if (type == FIELD_IS_INTEGER) {
            *(__global uint *)member = (uint)flat[i];
        } else if (type == FIELD_IS_POINT) {
            __global fixed *x = (__global fixed *)member + axis;
            *x = wrapped(flat[i] + (digits == DIGITS_FRACTION ? *x : 0), axis, grid);
        } else if (type == FIELD_IS_ANCHOR) {
            ((__global int *)member)[axis] = to_anchor(wrapped(flat[i], axis, grid));
        } else {
            ((__global real *)member)[axis] = ((__global const real *)flat)[i];
        }
    }
}

/* The sizes of the structs that only the kernels know, and how many of `turns` a loop takes. */
__kernel void report_sizes(__global int *sizes, int turns) {
    volatile int taken = 0;
    NO_UNROLL for (int turn = 0; turn < turns; turn++) taken++;
    sizes[5] = taken;
    sizes[0] = sizeof(Particle);
    sizes[1] = sizeof(History);
    sizes[2] = sizeof(BodyIteration);
    sizes[3] = POINT_WORDS * sizeof(real);
    sizes[4] = NEIGHBOUR_WORDS * sizeof(real);
    sizes[6] = sizeof(LinkedBody);
    sizes[7] = sizeof(JointRow);
}
