/* A quick, seeded run of the fuzz target on mutated samples. */
#include "check.h"
#include "fuzz_readers.h"

enum { ROUNDS = 3000, LONGEST = 1024 };

static const char *const SAMPLES[] = {
    ("s{\"dimensions\": 2, \"spacing\": 0.1, \"steps\": 1, /* c */ \"regions\": [{\"polygon\": "
     "[[0, 0], [1, 0], [0, 1]]}],"
     " \"walls\": [{\"name\": \"w\", \"sphere\": {\"center\": [0, 0], \"radius\": 1}, \"motion\": "
     "{\"wave\": {\"height\": 0.1, \"period\": 1}}}],"
     " \"probes\": [{\"name\": \"p\", \"type\": \"force\", \"wall\": \"w\"},]}"),
    "cTitle\n\"t\";x (m);angle\n0;1,5;\"2\"\n1;2;3\n",
    "mv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1/1/1 2 3\nf 1 2 4\nf -1 -2 -3 1\n",
    ("msolid a\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 "
     "0\nendloop\nendfacet\nendsolid a\n"),
    "tNorthing;Easting;Z (mm)\n0;0;1\n0;1,5;2\n1;0;3\n1;1,5;-9999\n2;0;4\n",
    "tncols 2\nnrows 2\nxllcorner 5e5\nyllcenter 0\ncellsize 2\nNODATA_value -1\n1 2\n-1 4\n",
    ("s{\"dimensions\": 2, \"spacing\": 0.1, \"steps\": 1, \"regions\": [{\"difference\": "
     "[{\"union\": "
     "[{\"polygon\": [[0, 0], [1, 0], [0, 1]]}, {\"box\": {\"min\": [0, 0], \"max\": [2, 0.5]}}]}, "
     "{\"box\": {\"min\": [1, 0], \"max\": [1.5, 1]}}]}]}"),
    ("s{\"dimensions\": 2, \"spacing\": 0.1, \"steps\": 1, \"regions\": [{\"polygon\": [[0, 0], "
     "[1, 0], [0, 1]]}],"
     " \"walls\": [{\"name\": \"b\", \"box\": {\"min\": [1, 1], \"max\": [2, 1.3]}, \"floating\": "
     "{\"mass\": 9}}],"
     " \"links\": [{\"type\": \"hinge\", \"body\": \"b\", \"at\": [1, 1], \"damping\": 2.5},"
     " {\"type\": \"line\", \"body\": \"b\", \"at\": [2, 1], \"anchor\": [3, 0.1], \"length\": 1.5,"
     " \"weight\": 10.5, \"axial_stiffness\": 1000}]}"),
    "f-0.1 * sin(2*pi*t)^2 + min(t, (1e-3))"};

static void mutate(uint8_t *bytes, size_t *length, uint64_t *seed) {
    static const char marks[] = "\"\\{}[](),;:-.e0919/*\n\xFF\xC2";
    size_t at = 1 + (size_t)(next_random(seed) * (double)(*length - 1));
    size_t span = (size_t)(next_random(seed) * (double)(*length - at)) % 20;
    double choice = next_random(seed);
    if (choice < 0.6) {
        bytes[at] = (uint8_t)marks[(size_t)(next_random(seed) * sizeof marks)];
    } else if (choice < 0.8) {
        memmove(bytes + at, bytes + at + span, *length - at - span);
        *length -= span;
    } else {
        memmove(bytes + at + span, bytes + at, *length - at);
        *length += span;
    }
}

TEST(readers_survive_mutations) {
    uint64_t seed = 5;
    for (size_t k = 0; k < sizeof SAMPLES / sizeof *SAMPLES; k++) {
        fuzz_accepted = 0;
        for (int round = 0; round < ROUNDS; round++) {
            uint8_t bytes[LONGEST];
            size_t length = strlen(SAMPLES[k]);
            memcpy(bytes, SAMPLES[k], length + 1);
            for (int change = 0; change < round % 5; change++)
                mutate(bytes, &length, &seed);
            LLVMFuzzerTestOneInput(bytes, length);
        }
        assert_in_range(fuzz_accepted, ROUNDS / 5, ROUNDS - 100);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(readers_survive_mutations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
