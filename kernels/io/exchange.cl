/* Picking and packing the particles that go to other ranks. */
#include "common/group.cl"
#include "common/storage.cl"

/* Picks the particles outside the rank's subdomain, or with a `threshold` a sample by id. They come
 * out in any order, and those that do not fit are still counted. */
GROUP_KERNEL pick_particles(__constant Grid *grid, __global const ParticleStorage *particles,
                            __global const ulong *keys, __global Pick *picks,
                            __global int *pick_count, int capacity, int threshold) {
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = load_particle(particles, i);
        if (threshold ? (int)(SCATTERED(particle.id) / 2) > threshold
                      : is_in_subdomain(&particle, grid))
            continue;
        int place = atomic_inc(pick_count);
        if (place >= capacity)
            continue;
        Pick pick = {(fixed)keys[i], {0, 0, 0}, (int)i};
        FOR_AXES (axis)
            pick.list_position[axis] = particle.list_position[axis];
        picks[place] = pick;
    }
}

/* Packs the first `width` words of the numbered rows into `parcel`, or unpacks them. A word is the
 * size of a real, a row has `stride` of them, and `together` rows are interleaved. */
GROUP_KERNEL copy_rows(__global window *array, __global const uint *row_numbers,
                       __global window *parcel, int count, int stride, int together, int width,
                       int unpacking) {
    FOR_MY_PARTICLES (k, count) {
        uint lane = row_numbers[k] % together;
        __global window *row = array + (size_t)(row_numbers[k] - lane) * stride + lane;
        for (int word = 0; word < width; word++) {
            __global window *kept = row + word * together,
                            *packed = parcel + (size_t)k * width + word;
            *(unpacking ? kept : packed) = *(unpacking ? packed : kept);
        }
    }
}
