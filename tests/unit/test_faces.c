/* Faces of many corners are covered by their triangles, and nothing outside them is. */
#include "check.h"
#include "geometry/mesh/face.h"

enum { MOST_CORNERS = 200 };

/* In the plane z = 0, and anticlockwise. */
static double area_of(const Vec *corners, size_t count) {
    double twice = 0;
    for (size_t k = 0; k < count; k++)
        twice += vec_cross(corners[k], corners[(k + 1) % count]).e[2];
    return twice / 2;
}

/* Triangles that went outside the face, or overlapped, would have more area than it. Each corner
 * comes first in turn, both ways round, and in a plane that is tilted and far from the origin. */
static void assert_covered(const Vec *corners, size_t count, uint64_t *seed) {
    for (size_t first = 0; first < 2 * count; first++) {
        Matrix turn = matrix_rotation(vec(next_random(seed), 3 * next_random(seed), 1));
        Vec placed[MOST_CORNERS];
        for (size_t k = 0; k < count; k++) {
            placed[k] = corners[(first < count ? first + k : first + count - k) % count];
            if (first % 2)
                placed[k] = vec_add(matrix_apply(&turn, placed[k]), vec(5e5, 5e6, 0));
        }
        Triangles triangles = {0};
        vsph_error error;
        assert_done(add_face(&triangles, placed, count, &error), error);
        assert_int_equal(triangles.count, count - 2);
        double area = 0;
        for (const Vec *at = triangles.corners; at < triangles.corners + 3 * triangles.count;
             at += 3)
            area += vec_length(vec_cross(vec_sub(at[1], at[0]), vec_sub(at[2], at[0]))) / 2;
        assert_near(area, area_of(corners, count), 1e-6 * area);
        triangles_free(&triangles);
    }
}

TEST(jagged_stars) {
    uint64_t seed = 1;
    for (size_t count = 4; count < 60; count++) {
        Vec corners[MOST_CORNERS];
        for (size_t k = 0; k < count; k++) {
            double angle = 2 * PI * (double)k / (double)count;
            corners[k] = vec_scale(0.1 + next_random(&seed), vec(cos(angle), sin(angle), 0));
        }
        assert_covered(corners, count, &seed);
    }
}

/* Many of their corners are in line, or repeat. */
TEST(bar_charts) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 200; trial++) {
        int bars = 2 + trial % 12;
        Vec corners[MOST_CORNERS];
        size_t count = 0;
        for (int x = 0; x <= bars; x++)
            corners[count++] = vec(x, 0, 0);
        for (int x = bars; x > 0; x--) {
            double height = 1 + floor(3 * next_random(&seed));
            corners[count++] = vec(x, height, 0);
            corners[count++] = vec(x - 1, height, 0);
        }
        assert_covered(corners, count, &seed);
    }
}

TEST(holes_at_the_ends_of_slits) {
    static const double points[][2] = {{0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1},
                                       {0, 0}, {5, 0}, {4, 1}, {3, 1}, {3, 2}, {4, 2},
                                       {4, 1}, {5, 0}, {5, 3}, {0, 3}};
    Vec corners[COUNT_OF(points)];
    for (size_t k = 0; k < COUNT_OF(points); k++)
        corners[k] = vec(points[k][0], points[k][1], 0);
    assert_near(area_of(corners, COUNT_OF(points)), 13, 0);
    assert_covered(corners, COUNT_OF(points), &(uint64_t){3});
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(jagged_stars), cmocka_unit_test(bar_charts),
                                       cmocka_unit_test(holes_at_the_ends_of_slits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
