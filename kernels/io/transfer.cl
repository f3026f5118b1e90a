/* Particle fields to and from flat arrays, which cross between the host and the device. */
#include "common/group.cl"
#include "common/point.cl"
#include "common/position.cl"
#include "common/storage.cl"
#include "io/doubles.cl"
#include "physics/pair_physics.cl"

typedef struct {
    const Particle *particle;
    Point point;
    __constant Physics *physics;
    real dt;
} Observed;

/* A variable index would keep the particle in memory, in a form that Oclgrind cannot load. */
INLINE Double derive_velocity(const Observed *observed, int axis) {
    real velocity = 0;
    FOR_AXES (k)
        if (k == axis)
            velocity = velocity_now(observed->particle, k, observed->physics, observed->dt);
    return double_of_real(velocity);
}

INLINE real compression_of(const Observed *observed) {
    return WORD(observed->point, EXCESS) - WORD(observed->point, WALL_EXCESS);
}

INLINE Double derive_compression(const Observed *observed, int axis) {
    return double_of_real(compression_of(observed));
}

/* The density less 1. It is taken in doubles, or a gas would lose most of its digits. */
INLINE Double derive_density(const Observed *observed, int axis) {
    Double compression = derive_compression(observed, axis);
    if (!MULTIPHASE)
        return compression;
    Double at_rest =
        double_of_real(rest_density(MATERIAL_OF(observed->particle, observed->physics)));
    return double_sum(double_product(at_rest, compression),
                      double_sum(at_rest, double_of_integer(-1, 0)));
}

INLINE Double derive_pressure(const Observed *observed, int axis) {
    real pressure = stiffness_of(MATERIAL_OF(observed->particle, observed->physics)) *
                    tait_pressure(compression_of(observed));
#if CAPILLARY
    pressure += observed->particle->capillary_pressure;
#endif
    return double_of_real(pressure);
}

INLINE Double derived_value(const Observed *observed, int field, int axis) {
#define DERIVE(CONSTANT, name, type, unit, when, source, label, saved, column)                     \
    IF_SOURCE(DERIVED, source)                                                                     \
    (IF_PRESENT(when)(case FIELD_##CONSTANT : return derive_##name(observed, axis);))
    switch (field) {
        PARTICLE_FIELDS(DERIVE)
    default: return 0;
    }
}

INLINE Double stored_value(__global const char *member, int type, int axis, int digits) {
    if (type == FIELD_IS_INTEGER)
        return double_of_integer(*(__global const uint *)member, 0);
    if (type == FIELD_IS_LIST_POSITION)
        return double_of_integer(((__global const int *)member)[axis], -LIST_POSITION_BITS);
    if (type != FIELD_IS_POINT)
        return double_of_real(((__global const real *)member)[axis]);
    const fixed one = 1L << FRACTION_BITS;
    fixed mask = digits == DIGITS_WHOLE ? -one : digits == DIGITS_FRACTION ? one - 1 : -1;
    return double_of_integer(((__global const fixed *)member)[axis] & mask, -FRACTION_BITS);
}

/* As `convert` does on the host. `conversion` holds the members of a Conversion, in order. */
INLINE Double in_si(Double value, ulong8 conversion, int axis) {
    Double si_zero = axis == 0 ? conversion.s2 : axis == 1 ? conversion.s3 : conversion.s4;
    return double_sum(si_zero, double_product(conversion.s0, double_sum(conversion.s1, value)));
}

/* Makes an array in the very form that a file or a caller takes. The arguments after `flat` are
 * those of an ArrayLayout, in host/backend/backend.h. */
GROUP_KERNEL export_field(__constant Physics *physics, __constant Stepping *stepping,
                          __global ParticleStorage *particles, __global real *restrict points,
                          __global const uint *row_order, __global Double *flat, int field,
                          int type, int is_derived, int first_axis, int digits, int columns,
                          int count, int is_by_id, int is_in_si, int as_integers,
                          ulong8 conversion) {
    FOR_MY_PARTICLES (row, count) {
        uint i = is_by_id ? row_order[row] : row;
        __global char *member = stored_member(particles, i, field);
        Particle particle = load_particle(particles, i);
        Observed observed = {&particle, point_at(points, i), physics, stepping->dt};
        if (as_integers)
            ((__global uint *)flat)[row] = *(__global uint *)member;
        NO_UNROLL for (int column = 0; !as_integers && column < columns; column++) {
            int axis = first_axis + column;
            Double value = 0;
            if (axis < DIMENSIONS) {
                value = is_derived ? derived_value(&observed, field, axis)
                                   : stored_value(member, type, axis, digits);
                value = is_in_si ? in_si(value, conversion, axis) : value;
            }
            flat[(size_t)row * columns + column] = value;
        }
    }
}

/* Orders the rows by id, where the ids run from 0 with no gap. */
GROUP_KERNEL place_by_id(__constant Grid *grid, __global const ParticleStorage *particles,
                         __global uint *row_order) {
    FOR_MY_PARTICLES (i, grid->count)
        if (FIELD_AT(particles, i, id) < grid->count)
            row_order[FIELD_AT(particles, i, id)] = i;
}

/* Particles in the openings' buffers are sorted last. */
GROUP_KERNEL make_id_keys(__constant Grid *grid, __global const ParticleStorage *particles,
                          __global ulong *keys_out, uint id_limit) {
    FOR_MY_PARTICLES (i, grid->count)
        keys_out[i] = stored_opening(particles, i) ? id_limit : FIELD_AT(particles, i, id);
}

/* One component of `count` particles from `first`: `fixed` for integers, points and list positions,
 * and `real` for the rest. A point's whole part must come before its fraction. */
GROUP_KERNEL import_field(__constant Grid *grid, __global ParticleStorage *particles,
                          __global const fixed *flat, int field, int type, int first_axis,
                          int digits, int first, int count) {
    int axis = first_axis;
    FOR_MY_PARTICLES (i, count) {
        __global char *member = stored_member(particles, first + i, field);
        if (type == FIELD_IS_INTEGER) {
            *(__global uint *)member = (uint)flat[i];
        } else if (type == FIELD_IS_POINT) {
            __global fixed *x = (__global fixed *)member + axis;
            *x = wrapped(flat[i] + (digits == DIGITS_FRACTION ? *x : 0), axis, grid);
        } else if (type == FIELD_IS_LIST_POSITION) {
            ((__global int *)member)[axis] = to_list_position(wrapped(flat[i], axis, grid));
        } else {
            ((__global real *)member)[axis] = ((__global const real *)flat)[i];
        }
    }
}
