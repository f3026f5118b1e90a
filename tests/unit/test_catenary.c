/* Seeded lines, from heaped up to taut, against sums along their length. */
#include "check.h"

#include "model/link_state.h"

enum { LINES = 400, SEGMENTS = 4000 };

static Line random_line(uint64_t *seed) {
    double length = pow(10, 3 * next_random(seed) - 1), weight = pow(10, 4 * next_random(seed) - 2);
    double reach = 1.05 * length * sqrt(next_random(seed)), slope = PI * (next_random(seed) - 0.5);
    Line line = {length,
                 weight * length * pow(10, 1 + 5 * next_random(seed)),
                 weight,
                 reach * cos(slope),
                 reach * sin(slope),
                 INFINITY};
    if (next_random(seed) < 0.7)
        line.clearance = fmax(-line.rise, 0) + 0.3 * length * fmax(next_random(seed) - 0.3, 0);
    return line;
}

TEST(a_line_ends_where_it_should_and_keeps_above_the_bed) {
    uint64_t seed = 3;
    int lying = 0;
    for (int k = 0; k < LINES; k++) {
        Line line = random_line(&seed);
        Catenary found = hang_line(&line);
        Vec end = line_point(&line, &found, line.length);
        assert_near(end.e[0], line.across, 1e-6 * line.length);
        assert_near(end.e[1], line.rise, 1e-6 * line.length);
        double height = 0;
        for (int segment = 0; segment < SEGMENTS; segment++) {
            double y = line_point(&line, &found, line.length * (segment + 0.5) / SEGMENTS).e[1];
            assert_true(y >= -line.clearance - 1e-9 * line.length);
            height += y / SEGMENTS;
        }
        double weight = line.weight * line.length;
        assert_near(found.down[0] + found.down[1], weight - line.weight * found.lying,
                    1e-9 * weight);
        assert_true(line_energy(&line, &found) >= weight * (height - 1e-6 * line.length));
        lying += found.lying > 0;
    }
    assert_in_range(lying, LINES / 10, LINES - LINES / 10);
}

static double energy_moved(Line line, double across, double rise) {
    line.across += across;
    line.rise += rise;
    Catenary found = hang_line(&line);
    return line_energy(&line, &found);
}

TEST(its_pull_is_the_slope_of_its_energy) {
    uint64_t seed = 4;
    for (int k = 0; k < LINES; k++) {
        Line line = random_line(&seed);
        line.clearance += 1e-3 * line.length; /* so that a step down stays above the bed */
        Catenary found = hang_line(&line);
        double step = 1e-7 * line.length, allowed = 1e-4 * (line.weight * line.length +
                                                            hypot(found.horizontal, found.down[0]));
        assert_near((energy_moved(line, step, 0) - energy_moved(line, -step, 0)) / (2 * step),
                    found.horizontal, allowed);
        assert_near((energy_moved(line, 0, step) - energy_moved(line, 0, -step)) / (2 * step),
                    found.down[0], allowed);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_ends_where_it_should_and_keeps_above_the_bed),
        cmocka_unit_test(its_pull_is_the_slope_of_its_energy)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
