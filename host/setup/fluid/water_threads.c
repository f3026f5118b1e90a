/* Shares out work on the water in parts, which threads take as they come free. */
#include "setup/fluid/water.h"

#include <pthread.h>
#include <string.h>

bool for_each_part(const Water *water, size_t count, WaterJob *job, void *context,
                   vsph_error *error) {
    const Scene *scene = water->scene;
    size_t first_failed = SIZE_MAX;
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
#pragma omp parallel if (count > 1)
    {
        Water own = *water;
        vsph_error own_error;
        own.arena = (Arena){0};
        own.near_region =
            arena_allocate(&own.arena, scene->regions.count, sizeof(DistanceCache), &own_error);
        own.walls.nearby =
            arena_allocate(&own.arena, scene->walls.count, sizeof(DistanceCache), &own_error);
        size_t failed_part = own.near_region && own.walls.nearby ? SIZE_MAX : 0;
#pragma omp for schedule(monotonic : dynamic) nowait
        for (size_t part = 0; part < count; part++)
            if (failed_part == SIZE_MAX) {
                /* A cached query may change a mesh's distance by a rounding, so none is kept. */
                memset(own.near_region, 0, scene->regions.count * sizeof(DistanceCache));
                memset(own.walls.nearby, 0, scene->walls.count * sizeof(DistanceCache));
                failed_part = job(&own, part, context, &own_error) ? SIZE_MAX : part;
            }
        pthread_mutex_lock(&lock);
        if (failed_part < first_failed) {
            first_failed = failed_part;
            *error = own_error;
        }
        pthread_mutex_unlock(&lock);
        arena_free(&own.arena);
    }
    pthread_mutex_destroy(&lock);
    return first_failed == SIZE_MAX;
}
