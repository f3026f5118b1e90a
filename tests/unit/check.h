/* cmocka, and what the unit tests add to it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <string.h>
#include <vsph/vsph.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* cmocka leaves a failed test by longjmp, which static analysis cannot see. */
#define REQUIRE(condition, ...)                                                                    \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fail_msg(__VA_ARGS__);                                                                 \
            __builtin_trap();                                                                      \
        }                                                                                          \
    } while (0)

/* Unlike cmocka's own, this fails on NaN. */
#define assert_near(found, expected, tolerance)                                                    \
    REQUIRE(fabs((found) - (expected)) <= (tolerance), "%s is %.17g, not %.17g", #found,           \
            (double)(found), (double)(expected))

#define assert_done(ok, error) REQUIRE(ok, "%s", (error).message)
#define assert_mentions(error, words)                                                              \
    REQUIRE(strstr((error).message, words), "\"%s\" lacks \"%s\"", (error).message, words)

/* Seeded, in [0, 1). */
static inline double next_random(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}
