/* Meshes against exact shapes, wall tables, and wavemakers against theory. */
#include "boundary/bricks.h"
#include "boundary/smoothing.h"
#include "check.h"
#include "geometry/facets.h"
#include "geometry/mesh/combine.h"
#include "geometry/mesh/mesh_tree.h"
#include "geometry/mesh/vessel.h"
#include "geometry/terrain/delaunay.h"
#include "geometry/terrain/ground.h"
#include "scene/motion/waves.h"

#include <stdlib.h>

static const Bounds UNIT = {{{0, 0, 0}}, {{1, 1, 1}}};

static void add_box(Triangles *triangles, Bounds bounds, unsigned open) {
    vsph_error error;
    Shape box = shape_box(bounds, 3);
    assert_done(shape_facets(&box, open, triangles, &error), error);
}

/* Frees the triangles. */
static Shape solid_of(Triangles *triangles, Arena *arena) {
    vsph_error error;
    const Mesh *mesh = mesh_create(triangles, arena, &error);
    triangles_free(triangles);
    assert_done(mesh, error);
    return shape_mesh(mesh);
}

static void expect_like(Triangles *triangles, const Shape *exact, double tolerance) {
    Arena arena = {0};
    Shape mesh = solid_of(triangles, &arena);
    assert_false(shape_is_sheet(&mesh));
    uint64_t seed = 2;
    for (int k = 0; k < 2000; k++) {
        Vec point;
        for (int axis = 0; axis < 3; axis++)
            point.e[axis] = 2 * next_random(&seed) - 0.5;
        assert_near(shape_distance(&mesh, point, 10, &(DistanceCache){0}),
                    shape_distance(exact, point, 10, &(DistanceCache){0}), tolerance);
    }
    arena_free(&arena);
}

TEST(winding_and_welding_play_no_part) {
    Triangles triangles = {0};
    add_box(&triangles, UNIT, 0);
    uint64_t seed = 3;
    for (size_t k = 0; k < triangles.count; k += 3) {
        Vec *corners = triangles.corners + 3 * k, first = corners[0];
        corners[0] = corners[1];
        corners[1] = first;
    }
    for (size_t k = 0; k < 3 * triangles.count; k++)
        triangles.corners[k].e[k % 3] += 1e-7 * next_random(&seed);
    Shape box = shape_box(UNIT, 3);
    expect_like(&triangles, &box, 1e-6);
}

TEST(small_holes_are_outvoted) {
    Triangles triangles = {0};
    vsph_error error;
    Shape sphere = shape_sphere(vec(0.5, 0.5, 0.5), 0.5, 3);
    assert_done(shape_facets(&sphere, 0, &triangles, &error), error);
    for (size_t hole = 0; hole < 3; hole++)
        memcpy(triangles.corners + 3 * (hole * 61 + 40), triangles.corners + 3 * --triangles.count,
               3 * sizeof(Vec));
    expect_like(&triangles, &sphere, 0.04);
}

TEST(overlapping_parts_are_a_union) {
    Triangles triangles = {0};
    Arena arena = {0};
    add_box(&triangles, UNIT, 0);
    add_box(&triangles, (Bounds){vec(0.5, 0.25, 0.25), vec(1.5, 0.75, 0.75)}, 0);
    Shape mesh = solid_of(&triangles, &arena);
    assert_true(mesh_contains(mesh.mesh, vec(0.75, 0.5, 0.5)));
    assert_true(mesh_contains(mesh.mesh, vec(1.25, 0.5, 0.5)));
    assert_false(mesh_contains(mesh.mesh, vec(1.25, 0.1, 0.5)));
    assert_near(shape_moments(&mesh).volume, 1.125, 0.02);
    arena_free(&arena);
}

/* A walk on a lattice that has points on the unit box's faces, and on either side of them. */
static Vec next_on_walk(Vec point, uint64_t *seed) {
    int axis = (int)(3 * next_random(seed));
    point.e[axis] = clamp(point.e[axis] + floor(7 * next_random(seed) - 3) / 16, -0.5, 1.5);
    return point;
}

TEST(a_run_of_queries_gives_the_exact_distances) {
    Triangles triangles = {0};
    Arena arena = {0};
    add_box(&triangles, UNIT, 0);
    Shape mesh = solid_of(&triangles, &arena);
    DistanceCache nearby = {0};
    Vec point = {{0}};
    uint64_t seed = 4;
    for (int k = 0; k < 20000; k++) {
        point = next_on_walk(point, &seed);
        double reach = 0.05 + 0.3 * next_random(&seed);
        assert_near(clamp(shape_distance(&mesh, point, reach, &nearby), -reach, reach),
                    clamp(box_distance(UNIT, point, 3), -reach, reach), 1e-9);
    }
    arena_free(&arena);
}

TEST(a_run_of_queries_finds_the_wall_of_an_open_box) {
    const double thickness = 0.25, reach = 0.3;
    Triangles triangles = {0};
    Arena arena = {0};
    add_box(&triangles, UNIT, 1 << 5);
    Shape mesh = solid_of(&triangles, &arena);
    const Vessel *vessel;
    vsph_error error;
    assert_done(vessel_create(&mesh, 0.01, &vessel, &arena, &error), error);
    assert_non_null(vessel);
    DistanceCache for_shell = {0}, for_clearance = {0};
    Vec point = {{0}};
    uint64_t seed = 5;
    for (int k = 0; k < 20000; k++) {
        point = next_on_walk(point, &seed);
        double shell = vessel_shell_distance(vessel, thickness, point, reach, &for_shell);
        double clearance = vessel_clearance(vessel, point, reach, &for_clearance);
        assert_near(shell,
                    vessel_shell_distance(vessel, thickness, point, reach, &(DistanceCache){0}),
                    1e-9);
        double outside = box_distance((Bounds){UNIT.min, vec(1, 1, 9)}, point, 3);
        if (point.e[2] < 1)
            assert_near(fmin(clearance, reach), fmin(-outside, reach), 1e-9);
        if (point.e[2] < 1 - thickness)
            assert_near(fmin(shell, reach), fmin(fmax(-outside, outside - thickness), reach), 1e-9);
    }
    arena_free(&arena);
}

TEST(a_lone_face_is_a_sheet) {
    Triangles triangles = {0};
    Arena arena = {0};
    add_box(&triangles, UNIT, 0x3E);
    Shape mesh = solid_of(&triangles, &arena);
    assert_true(shape_is_sheet(&mesh));
    arena_free(&arena);
}

TEST(only_equal_bricks_are_shared) {
    enum { LENGTH = 2 * BRICK_SIDE * BRICK_SIDE, COUNT = 6 };
    static const unsigned char crc_polynomial[] = {0x41, 0x06, 0x71, 0xDB, 0x01};
    static float given[COUNT][LENGTH] = {[1][7] = 1, [4][7] = 1};
    memcpy(given[3], crc_polynomial, sizeof crc_polynomial); /* with the checksum of all zeros */
    memcpy(given[5], given[3], sizeof given[3]);
    int32_t bricks[COUNT + 1] = {[COUNT] = -1};
    for (int k = 0; k < COUNT; k++)
        bricks[k] = k * LENGTH;
    Model model = {.dimensions = 2,
                   .bricks = bricks,
                   .tables = malloc(sizeof given),
                   .brick_count = COUNT + 1,
                   .table_length = (size_t)COUNT * LENGTH};
    REQUIRE(model.tables, "no memory");
    memcpy(model.tables, given, sizeof given);
    vsph_error error;
    assert_done(share_equal_bricks(&model, &error), error);
    assert_int_equal(model.table_length, 3 * LENGTH);
    assert_int_equal(bricks[COUNT], -1);
    for (int k = 0; k < COUNT; k++)
        assert_memory_equal(model.tables + bricks[k], given[k], sizeof given[k]);
    free(model.tables);
}

TEST(moments_of_a_polygon) {
    const Vec corners[] = {{{0, 0, 0}}, {{0, 3, 0}}, {{6, 0, 0}}};
    Shape triangle = shape_polygon(corners, 3);
    Moments moments = shape_moments(&triangle);
    assert_near(moments.volume, 9, 0.01);
    assert_near(moments.centroid.e[0], 2, 0.01);
    assert_near(moments.spread.row[0].e[0] + moments.spread.row[1].e[1], 45.0 / 18, 0.01);
}

TEST(the_wave_number_obeys_the_dispersion_relation) {
    for (int k = 0; k < 12; k++) {
        double frequency = 0.1 * pow(1.8, k), number = wave_number(frequency, 0.4, 9.81);
        assert_near(9.81 * number * tanh(0.4 * number) / (frequency * frequency), 1, 1e-10);
    }
}

static const Piston *piston_of(WaveSpec wave, Arena *arena) {
    vsph_error error;
    const Piston *piston = piston_create(&wave, 9.81, arena, &error);
    assert_done(piston, error);
    return piston;
}

/* In deep water a piston makes waves of twice its stroke, so Hs is eight times its deviation. */
TEST(irregular_waves_have_their_height_and_follow_their_seed) {
    Arena arena = {0};
    WaveSpec wave = {true, WAVE_IRREGULAR, 0.05, 1, 100, 0, 3.3, .seed = 7};
    const Piston *piston = piston_of(wave, &arena), *again = piston_of(wave, &arena);
    wave.seed++;
    const Piston *other = piston_of(wave, &arena);
    double squares = 0;
    for (int k = 0; k < 20000; k++)
        squares += pow(piston_stroke(piston, 0.137 * k), 2);
    assert_near(8 * sqrt(squares / 20000), 0.05, 0.002);
    assert_near(piston_stroke(again, 5), piston_stroke(piston, 5), 0);
    assert_true(fabs(piston_stroke(other, 5) - piston_stroke(piston, 5)) > 1e-5);
    arena_free(&arena);
}

TEST(a_triangulation_covers_its_points_with_empty_circles) {
    enum { SIDE = 12, POINTS = SIDE * SIDE };
    uint64_t seed = 9;
    for (int scattered = 0; scattered < 2; scattered++) {
        Vec points[POINTS + 1];
        for (int k = 0; k < POINTS; k++) {
            int row = k / SIDE, column = k % SIDE;
            bool moves = scattered && row % (SIDE - 1) && column % (SIDE - 1);
            points[k] = vec(5e5 + column + (moves ? next_random(&seed) - 0.5 : 0),
                            6e6 + row + (moves ? next_random(&seed) - 0.5 : 0), k);
        }
        points[POINTS] = vec_add(points[17], vec_axis(2));
        Triangles facets = {0};
        size_t conflicts;
        vsph_error error;
        assert_done(triangulate(points, POINTS + 1, 2, UNCROPPED, &facets, &conflicts, &error),
                    error);
        assert_int_equal(conflicts, 1);
        assert_int_equal(facets.count, 2 * (SIDE - 1) * (SIDE - 1));
        double area = 0;
        for (const Vec *corners = facets.corners; corners < facets.corners + 3 * facets.count;
             corners += 3) {
            area +=
                vec_cross(vec_sub(corners[1], corners[0]), vec_sub(corners[2], corners[0])).e[2] /
                2;
            for (int k = 0; k < POINTS; k++) {
                Vec lifted[3]; /* onto a paraboloid, where a circle is a plane */
                for (int corner = 0; corner < 3; corner++) {
                    Vec gap = vec_sub(corners[corner], points[k]);
                    lifted[corner] =
                        vec(gap.e[0], gap.e[1], gap.e[0] * gap.e[0] + gap.e[1] * gap.e[1]);
                }
                assert_true(vec_dot(lifted[0], vec_cross(lifted[1], lifted[2])) < 1e-4);
            }
        }
        assert_near(area, (SIDE - 1) * (SIDE - 1), 1e-6);
        triangles_free(&facets);
    }
}

/* Against a sum over one tap after another. */
static void check_smoothing(const Smoother *smoother, Targets targets) {
    vsph_error error;
    Numbering blocks = {0};
    uint32_t key[3] = {0}, nearby[3];
    for (int index = 0; block_nearby(smoother, key, index, nearby); index++)
        assert_done(numbering_add(&blocks, nearby, &error), error);
    size_t count = (size_t)smoother->cells * blocks.count;
    float *field = allocate(count + smoother->window_size, sizeof *field, &error),
          found[BLOCK_CELLS];
    assert_done(field, error);
    uint64_t seed = 1;
    for (size_t k = 0; k < count; k++)
        field[k] = (float)next_random(&seed);
    float *window = field + count;
    smooth_block(smoother, &blocks, numbering_find(&blocks, key), field, targets, window, found);
    for (int cell = 0, side = smoother->side; cell < smoother->cells; cell += 7) {
        int corner =
            (cell / (BRICK_NODES * BRICK_NODES) * side + cell / BRICK_NODES % BRICK_NODES) * side +
            cell % BRICK_NODES;
        double sum = 0;
        for (size_t k = 0; k < smoother->tap_counts[targets]; k++)
            sum += smoother->taps[targets][k].weight *
                   window[corner + smoother->taps[targets][k].offset];
        /* One long sum gathers rounding as the root of its length. */
        double rounding = FLT_EPSILON * sqrt((double)smoother->tap_counts[targets]);
        assert_near(found[cell], sum, smoother->by_rings ? 2e-6 : rounding);
    }
    free(field);
    numbering_free(&blocks);
}

TEST(every_cell_of_a_block_has_its_taps_in_the_window) {
    for (int dimensions = 2; dimensions <= 3; dimensions++)
        for (int tenths = 15; tenths <= 60; tenths++) {
            double support = tenths / 10.0;
            Model model = {.dimensions = dimensions,
                           .physics = {.h = support / 2, .support = support, .kernel_scale = 1}};
            Smoother smoother;
            Arena arena = {0};
            vsph_error error;
            assert_done(smoother_create(&model, &smoother, &arena, &error), error);
            size_t last_cell = 0;
            for (int axis = 0; axis < dimensions; axis++)
                last_cell = last_cell * (size_t)smoother.side + BRICK_NODES - 1;
            for (Targets targets = AT_CELLS; targets <= AT_NODES; targets++) {
                assert_true(smoother.tap_counts[targets] > 0);
                for (size_t k = 0; k < smoother.tap_counts[targets]; k++)
                    assert_in_range(smoother.taps[targets][k].offset, 0,
                                    (size_t)pow(smoother.side, dimensions) - 1 - last_cell);
                for (int by_rings = 0; by_rings < 2; by_rings++) {
                    smoother.by_rings = by_rings;
                    check_smoothing(&smoother, targets);
                }
            }
            arena_free(&arena);
        }
}

/* As a union, as a difference from a block, and as the parts of one mesh. */
TEST(a_heap_of_boxes_keeps_its_outer_surface_and_no_other) {
    enum { BOXES = 40 };
    Shape parts[1 + BOXES] = {shape_box(bounds_grown(UNIT, 2, 3), 3)}, results[3];
    Triangles loose = {0};
    uint64_t seed = 1;
    for (int k = 1; k <= BOXES; k++) {
        Vec corner = vec(next_random(&seed), next_random(&seed), next_random(&seed));
        parts[k] = shape_box((Bounds){corner, vec_add(corner, UNIT.max)}, 3);
        add_box(&loose, parts[k].bounds, 0);
    }
    Arena arena = {0};
    vsph_error error;
    const Mesh *mesh =
        mesh_without_hidden_faces(solid_of(&loose, &arena).mesh, 1e-6, &arena, &error);
    assert_done(mesh && shape_combine(parts + 1, BOXES, false, 1e-6, &results[0], &arena, &error) &&
                    shape_combine(parts, 1 + BOXES, true, 1e-6, &results[1], &arena, &error),
                error);
    results[2] = shape_mesh(mesh);
    for (int trial = 0; trial < 3000; trial++) {
        Vec point = vec_scale(2, vec(next_random(&seed), next_random(&seed), next_random(&seed)));
        double least = 0.5;
        for (int k = 1; k <= BOXES; k++)
            least = fmin(least, box_distance(parts[k].bounds, point, 3));
        for (int k = 0; k < 3; k++) {
            double found =
                (k == 1 ? -1 : 1) * shape_distance(&results[k], point, 0.5, &(DistanceCache){0});
            if (least > 0)
                assert_near(fmin(found, 0.5), least, 1e-5);
            else /* a hidden face that was kept would be nearer */
                assert_true(found <= least + 1e-5);
        }
    }
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_triangulation_covers_its_points_with_empty_circles),
        cmocka_unit_test(winding_and_welding_play_no_part),
        cmocka_unit_test(small_holes_are_outvoted),
        cmocka_unit_test(overlapping_parts_are_a_union),
        cmocka_unit_test(a_run_of_queries_gives_the_exact_distances),
        cmocka_unit_test(a_run_of_queries_finds_the_wall_of_an_open_box),
        cmocka_unit_test(a_lone_face_is_a_sheet),
        cmocka_unit_test(only_equal_bricks_are_shared),
        cmocka_unit_test(every_cell_of_a_block_has_its_taps_in_the_window),
        cmocka_unit_test(a_heap_of_boxes_keeps_its_outer_surface_and_no_other),
        cmocka_unit_test(moments_of_a_polygon),
        cmocka_unit_test(the_wave_number_obeys_the_dispersion_relation),
        cmocka_unit_test(irregular_waves_have_their_height_and_follow_their_seed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
