/* The set-up's searches among many walls and particles, against brute force. */
#include "boundary/open_cells.h"
#include "check.h"
#include "setup/packing/bins.h"
#include "setup/packing/wall_forces.h"
#include "setup/setup.h"
#include "setup/walls/search.h"

#include <stdlib.h>

/* Stones and boxes that overlap in a tank, which in odd cases repeats along x. Cases 2 and 3 are in
 * 3D, and 0 and 3 have Wendland's kernel. */
enum { BED_CASES = 4 };

static void make_bed(int number, Setup *setup) {
    const char *zero = number < 2 ? "" : ", 0", *top = number < 2 ? "" : ", 0.4";
    Text json = {0};
    text_format(
        &json,
        "{\"dimensions\": %d, \"spacing\": 0.04, \"steps\": 1, %s %s"
        "\"regions\": [{\"box\": {\"min\": [0, 0%s], \"max\": [0.93, 0.4%s]}}], \"walls\": ["
        "{\"container\": true, \"box\": {\"min\": [0, 0%s], \"max\": [0.93, 0.4%s]}}",
        2 + number / 2, number % 2 ? "\"periodic\": {\"x\": [0, 0.93]}," : "",
        number % 3 ? "" : "\"method\": {\"kernel\": \"wendland_c2\"},", zero, top, zero, top);
    uint64_t seed = 1;
    for (int k = 0; k < 20; k++) {
        double x = 0.85 * next_random(&seed), y = 0.2 * next_random(&seed);
        if (k % 2)
            text_format(&json, ", {\"sphere\": {\"center\": [%g, %g%s], \"radius\": 0.05}}", x, y,
                        zero);
        else
            text_format(&json, ", {\"box\": {\"min\": [%g, %g%s], \"max\": [%g, %g%s]}}", x, y,
                        zero, x + 0.07, y + 0.06, number < 2 ? "" : ", 0.09");
    }
    text_add(&json, "]}");
    vsph_error error;
    vsph_scene *scene;
    assert_done(!vsph_scene_parse(text_string(&json), ".", NULL, 0, &scene, &error), error);
    assert_done(setup_create_unpacked(scene, &(vsph_options){0}, &(SetupHooks){0}, setup, &error),
                error);
    vsph_scene_free(scene);
    text_free(&json);
}

static Vec jittered(Vec point, double most, int dimensions, uint64_t *seed) {
    for (int axis = 0; axis < dimensions; axis++)
        point.e[axis] += most * (2 * next_random(seed) - 1);
    return point;
}

/* A random point near a particle, in spacings. */
static Vec near_water(const Setup *setup, uint64_t *seed) {
    Vec place =
        setup->fluid.particles[(size_t)(next_random(seed) * (double)setup->fluid.held)].position;
    return jittered(reduced_point(&setup->units, place), 2, setup->model.dimensions, seed);
}

static void check_room(const Setup *setup, Arena *arena) {
    const Scene *scene = setup->scene;
    vsph_error error;
    WallSearch search;
    assert_done(wall_search_create(scene, &search, arena, &error), error);
    uint64_t seed = 2;
    for (int trial = 0; trial < 2000; trial++) {
        Vec point = si_point(&setup->units, near_water(setup, &seed));
        double least = INFINITY, reach = 3 * scene->spacing;
        for (size_t k = 0; k < scene->walls.count; k++)
            least = fmin(least, wall_clearance(scene, scene_wall(scene, k), point, reach,
                                               &(DistanceCache){0}));
        assert_near(fmin(nearest_wall(&search, point, reach, NULL).clearance, reach),
                    fmin(least, reach), 0);
    }
}

static void check_blocks(const Setup *setup, Arena *arena) {
    (void)arena;
    const Model *model = &setup->model;
    Profile profile;
    prepare_profile(&model->physics, &profile);
    uint64_t seed = 3;
    for (const Patch *patch = model->patches; patch < model->patches + model->patch_count; patch++)
        for (int trial = 0; trial < 30; trial++) {
            Vec first = near_water(setup, &seed);
            float distances[BLOCK_CELLS], log_factors[BLOCK_CELLS] = {0};
            sample_block(model, &profile, patch, effect_radius(model, patch), first, distances,
                         log_factors);
            for (int cell = 0; cell < cells_per_block(model->dimensions); cell++) {
                WallEffect effect = {.distance = INFINITY};
                effect_in_frame(model, patch, cell_middle(first, cell, model->dimensions), &effect);
                assert_near(log_factors[cell], effect.log_factor, 1e-6);
                assert_near(fmin(distances[cell], 3), fmin(effect.distance, 3), 1e-5);
            }
        }
}

static void check_sums(const Setup *setup, Arena *arena) {
    const Model *model = &setup->model;
    vsph_error error;
    Packing packing = {.model = model};
    PatchIndex index;
    uint32_t *room = arena_allocate(arena, model->patch_count, sizeof *room, &error);
    assert_done(room && index_patches(&packing, &index, arena, &error), error);
    uint64_t seed = 4;
    for (size_t count = 1; count <= MOST_POINTS; count++) {
        Vec middle = near_water(setup, &seed), points[MOST_POINTS];
        WallSum sums[MOST_POINTS];
        for (size_t k = 0; k < count; k++)
            points[k] = wrapped(&model->physics, jittered(middle, 2, model->dimensions, &seed));
        sum_patches(&index, points, count, room, sums);
        for (size_t k = 0; k < count; k++) {
            double log_factor = 0, nearest = 1;
            Vec slope = {{0}};
            WallEffect effect;
            for (size_t patch = 0; patch < model->patch_count; patch++)
                if (effect_of_patch(model, NULL, &model->patches[patch], points[k], &effect)) {
                    log_factor += effect.log_factor;
                    slope = vec_add(slope, effect.log_factor_gradient);
                    nearest = fmin(nearest, effect.distance - model->physics.contact_range);
                }
            assert_near(sums[k].log_factor, log_factor, 1e-5);
            assert_near(vec_length(vec_sub(sums[k].slope, slope)), 0, 1e-5);
            assert_near(fmin(sums[k].springs.nearest, 1), nearest, 1e-5);
        }
    }
}

/* The momentum equation and the wall pressure force, summed over all pairs. */
static Vec acceleration_of(const Packing *packing, const PackParticle *particle) {
    const Model *model = packing->model;
    Vec sum = {{0}};
    for (const PackParticle *other = packing->particles;
         other < packing->particles + packing->count; other++) {
        Vec gap = separation(&model->physics, particle->position, other->position);
        double r = vec_length(gap), pressures = other->mass * other->wall_factor *
                                                particle->wall_factor *
                                                (particle->pressure_term + other->pressure_term);
        double slope = (kernel_value(model, r + 1e-6) - kernel_value(model, r - 1e-6)) / 2e-6;
        sum = vec_step(sum, -pressures * slope, vec_unit(gap));
        sum = vec_step(sum, -pressures * kernel_value(model, r), particle->log_factor_slope);
    }
    return sum;
}

static void check_forces(const Setup *setup, Arena *arena) {
    const Model *model = &setup->model;
    vsph_error error;
    size_t count = setup->fluid.held;
    Packing packing = {model,
                       .particles = arena_allocate(arena, count, sizeof(PackParticle), &error),
                       .count = count, .free_count = count / 2};
    assert_done(packing.particles, error);
    uint64_t seed = 5;
    for (size_t k = 0; k < count; k++) {
        Vec place = reduced_point(&setup->units, setup->fluid.particles[k].position);
        packing.particles[k] = (PackParticle){
            wrapped(&model->physics, jittered(place, 0.3, model->dimensions, &seed)),
            .mass = 1,
            .restless = k < packing.free_count,
            .wall_factor = 1 + next_random(&seed),
            .pressure_term = next_random(&seed),
            .log_factor_slope = jittered(vec(0, 0, 0), 0.3, model->dimensions, &seed)};
    }
    Bins bins = {0};
    assert_done(sort_into_bins(&packing, &bins, &error) &&
                    find_accelerations(&packing, &bins, &error),
                error);
    for (const PackParticle *particle = packing.particles;
         particle < packing.particles + packing.free_count; particle++)
        assert_near(
            vec_length(vec_sub(particle->acceleration, acceleration_of(&packing, particle))), 0,
            1e-5);
    bins_free(&bins);
}

static void in_each_bed(void (*check)(const Setup *, Arena *)) {
    for (int number = 0; number < BED_CASES; number++) {
        Setup setup;
        make_bed(number, &setup);
        check(&setup, &setup.arena);
        setup_free(&setup);
    }
}

TEST(the_room_at_a_point_is_the_least_that_any_wall_leaves) {
    in_each_bed(check_room);
}

TEST(a_block_is_sampled_as_its_cells_would_be) {
    in_each_bed(check_blocks);
}

TEST(packing_finds_every_patch_in_reach) {
    in_each_bed(check_sums);
}

TEST(packing_finds_every_particle_in_reach) {
    in_each_bed(check_forces);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_room_at_a_point_is_the_least_that_any_wall_leaves),
        cmocka_unit_test(a_block_is_sampled_as_its_cells_would_be),
        cmocka_unit_test(packing_finds_every_patch_in_reach),
        cmocka_unit_test(packing_finds_every_particle_in_reach)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
