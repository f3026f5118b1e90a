/* How the particles' data lies in the device's memory. Other kernels reach it only through this
 * file, and the points through point.cl, so a new layout changes these two alone. The host sees
 * rows whose sizes sizes.cl reports. */
#pragma once

#include "common/particle.cl"

typedef struct {
    Particle row;
} ParticleStorage;

typedef struct {
    Rates row;
} RateStorage;

/* A particle's iterates, or their residuals, one after another, each with a value for each axis. */
typedef struct {
    real row[HISTORY * DIMENSIONS];
} HistoryStorage;

/* Field by field, since NVIDIA's compiler may take a whole struct through off-chip memory. */
#define COPY_STORED(CONSTANT, name, type, unit, when, source, label, saved, column)                \
    IF_SOURCE(STORED, source)(IF_PRESENT(when)(COPY_##type(name)))
#define COPY_PARTICLE PARTICLE_FIELDS(COPY_STORED) IF_PRESENT(IMPLICIT)(COPY_VECTOR(guess))

/* A compiler loads only the fields that are then used. */
INLINE Particle load_particle(__global const ParticleStorage *particles, size_t i) {
    Particle particle, *to = &particle;
    __global const Particle *from = &particles[i].row;
    COPY_PARTICLE
    return particle;
}

INLINE void store_particle(__global ParticleStorage *particles, size_t i, const Particle *from) {
    __global Particle *to = &particles[i].row;
    COPY_PARTICLE
}

INLINE void copy_particle(__global ParticleStorage *to, size_t i,
                          __global const ParticleStorage *from, size_t j) {
    to[i] = from[j];
}

/* One field, to read or to assign to. */
#define FIELD_AT(particles, i, name) ((particles)[i].row.name)

INLINE uint stored_opening(__global const ParticleStorage *particles, size_t i) {
    return OPENING_OF(&particles[i].row);
}

/* The first component of a stored field, which is given by its number. */
INLINE __global char *stored_member(__global ParticleStorage *particles, size_t i, int field) {
#define ADDRESS(CONSTANT, name, type, unit, when, source, label, saved, column)                    \
    IF_SOURCE(STORED, source)                                                                      \
    (IF_PRESENT(when)(case FIELD_##CONSTANT                                                        \
                      : return (__global char *)&FIELD_AT(particles, i, name);))
    switch (field) {
        PARTICLE_FIELDS(ADDRESS)
    default: return (__global char *)particles; /* a derived field has no member */
    }
}

INLINE Rates load_rates(__global const RateStorage *rates, size_t i) {
    return rates[i].row;
}

INLINE void store_rates(__global RateStorage *rates, size_t i, Rates found) {
    rates[i].row = found;
}

/* Points to one coordinate's first iterate or residual. The later ones follow, HISTORY_STRIDE
 * apart. */
#define history_of(history, i, axis) (&(history)[i].row[axis])
#define HISTORY_STRIDE DIMENSIONS

INLINE void copy_history(__global HistoryStorage *to, size_t i, __global const HistoryStorage *from,
                         size_t j) {
    to[i] = from[j];
}

/* Another core may have written the next particles last, and a CPU's prefetcher is slow to see
 * that. */
INLINE void prefetch_after(__global const ParticleStorage *particles, size_t i) {
#ifdef __x86_64__
    __builtin_prefetch((const void *)(size_t)(particles + i + 12), 0);
#endif
}
