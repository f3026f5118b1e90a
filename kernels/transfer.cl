/* One field of every particle, to or from a flat array: of `fixed` for ids, positions and anchors,
 * and of `real` for the rest. */

/* The first field of a vector, or the field itself. */
INLINE int kind_of(int field) {
    return field < FIELD_WHOLE ? field : field - (field - FIELD_WHOLE) % 3;
}

INLINE __global real *stored_real(__global Particle *particle, int kind, int axis) {
    switch (kind) {
    case FIELD_MASS: return &particle->mass;
    case FIELD_OFFSET: return &particle->offset;
    case FIELD_OFFSET_RATE: return &particle->offset_rate;
    case FIELD_MOMENTUM: return &particle->momentum[axis];
#if SHIFTING
    case FIELD_SHIFT: return &particle->shift[axis];
#endif
#if IMPLICIT
    case FIELD_PREVIOUS: return &particle->previous[axis];
#endif
    default: return &particle->acceleration[axis];
    }
}

GROUP_KERNEL export_field(__constant Grid *grid, __constant Physics *physics,
                          __constant Stepping *stepping, __global Particle *particles,
                          __global const Point *points, __global fixed *flat, int field) {
    int kind = kind_of(field), axis = field - kind;
    __global real *reals = (__global real *)flat;
    FOR_MY_PARTICLES (i, grid->count) {
        __global Particle *particle = particles + i;
        switch (kind) {
        case FIELD_ID: flat[i] = particle->id; break;
        case FIELD_WHOLE: flat[i] = particle->position[axis] & -(1L << FRACTION_BITS); break;
        case FIELD_FRACTION:
            flat[i] = particle->position[axis] & ((1L << FRACTION_BITS) - 1);
            break;
        case FIELD_POSITION: flat[i] = particle->position[axis]; break;
        case FIELD_ANCHOR:
            flat[i] = particle->anchor[axis] * (1L << (FRACTION_BITS - ANCHOR_BITS));
            break;
        case FIELD_VELOCITY: reals[i] = velocity_now(particle, axis, physics, stepping->dt); break;
        case FIELD_EXCESS_DENSITY: reals[i] = points[i].shared.excess; break;
        default: reals[i] = *stored_real(particle, kind, axis);
        }
    }
}

/* A position's whole part must come before its fraction. */
GROUP_KERNEL import_field(__constant Grid *grid, __global Particle *particles,
                          __global const fixed *flat, int field) {
    int kind = kind_of(field), axis = field - kind;
    FOR_MY_PARTICLES (i, grid->count) {
        __global Particle *particle = particles + i;
        switch (kind) {
        case FIELD_ID: particle->id = (uint)flat[i]; break;
        case FIELD_WHOLE: particle->position[axis] = flat[i]; break;
        case FIELD_FRACTION:
            particle->position[axis] = wrapped(particle->position[axis] + flat[i], axis, grid);
            break;
        case FIELD_ANCHOR: particle->anchor[axis] = to_anchor(wrapped(flat[i], axis, grid)); break;
        default: *stored_real(particle, kind, axis) = ((__global const real *)flat)[i];
        }
    }
}

/* The sizes of the structs that only the kernels know. */
__kernel void report_sizes(__global int *sizes) {
    sizes[0] = sizeof(Particle);
    sizes[1] = sizeof(History);
    sizes[2] = sizeof(BodyIteration);
    sizes[3] = sizeof(Cluster);
    sizes[4] = sizeof(Block);
    sizes[5] = sizeof(Point);
    sizes[6] = sizeof(Neighbour);
}
