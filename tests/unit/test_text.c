/* JSON, CSV, encodings and formulas. */
#include "base/formats/csv.h"
#include "base/formats/encoding.h"
#include "base/formats/json.h"
#include "check.h"
#include "scene/motion/formula.h"

#include <stdlib.h>

static const CsvColumn KNOWN[] = {
    {"x", QUANTITY_LENGTH, ""}, {"y", QUANTITY_LENGTH, ""}, {"mass", QUANTITY_MASS, ""}, {0}};

static bool parse_csv(const char *bytes, size_t length, Csv *csv, vsph_error *error) {
    Text text = {0};
    text_append(&text, bytes, length);
    bool ok =
        decode_text(&text, error) && csv_parse(text.data, &(CsvLayout){.known = KNOWN}, csv, error);
    text_free(&text);
    return ok;
}

static void expect_table(const char *bytes, size_t length) {
    Csv csv;
    vsph_error error;
    assert_done(parse_csv(bytes, length, &csv, &error), error);
    assert_int_equal(csv.rows, 2);
    assert_near(csv_value(&csv, 0, csv_column(&csv, "x"), NAN), 1.5, 0);
    assert_near(csv_value(&csv, 1, csv_column(&csv, "y"), NAN), -0.25, 0);
    csv_free(&csv);
}

TEST(tables_as_spreadsheets_save_them) {
    static const char *const forms[] = {
        "x,y\n1.5,2\n3,-0.25\n",
        "\xEF\xBB\xBFx,y\r\n1.5,2\r\n3,-0.25",
        "x,y\r1.5,2\r3,-0.25\r",
        "x,y\n# A, B\n1.5,2\n#7,8\n#####\n#next,\n3,-0.25\n",
        "X;Y\n1,5;2\n3;-0,25\n",
        "y\tx\n2\t1.5\n-0.25\t3\n",
        "Values of x and y\n\nx (m),y [m],note\n1.5,2,caf\xE9\n,,\n3,-2.5E-1,\"a,\nb\"\n",
        ("\"x\",\"y\"\nm,m\n\"1,5\",\"2\"\n\"3\",\"\xE2\x88\x92"
         "0,25\"\n"),
        "x (mm),y\n1500,2\n3000,-0.25\n",
        "x;y\n[m];[km]\n1,5;2\n3;-0,00025\n",
        "# x y\n  1.5   2\n  3  -0.25\n"};
    for (size_t k = 0; k < COUNT_OF(forms); k++)
        expect_table(forms[k], strlen(forms[k]));
    for (size_t big_endian = 0; big_endian < 2; big_endian++) {
        char wide[64] = {0};
        wide[big_endian] = '\xFF';
        wide[1 - big_endian] = '\xFE';
        for (size_t k = 0; forms[0][k]; k++)
            wide[2 + 2 * k + big_endian] = forms[0][k];
        expect_table(wide, 2 + 2 * strlen(forms[0]));
    }
}

TEST(doubtful_tables_are_refused_with_the_reason) {
    static const char *const cases[][2] = {{"x;y\n1,5;2\n3.5;4\n", "ambiguous"},
                                           {"x,y\n1,5,2,5\n", "semicolons"},
                                           {"x,y\n1,2\n3,nan\n", "line 3"},
                                           {"x,y\n#DIV/0!,2\n3,4\n", "line 2"},
                                           {"x;y\n1;2\n#NV;4\n", "line 3"},
                                           {"x,y\n1,2\n####,4\n", "line 3"},
                                           {"x (yd),y\n1,2\n", "convert it to one of m, cm"},
                                           {"x,y\nm,kg\n1,2\n", "not one of its units"},
                                           {"x (mm),y\ncm,m\n1,2\n", "two units"},
                                           {"x,y,mas\n1,2,3\n", "did you mean \"mass\""},
                                           {"x,y,X\n1,2,3\n", "two columns"},
                                           {"1,2\n3,4\n", "no header"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        Csv csv;
        vsph_error error;
        assert_false(parse_csv(cases[k][0], strlen(cases[k][0]), &csv, &error));
        assert_mentions(error, cases[k][1]);
    }
}

TEST(json_allows_comments_and_trailing_commas) {
    vsph_error error;
    cJSON *root = json_parse("{ // a\n \"a\": [1, 2,], /* b */ \"b\": \"// kept,]\", }", &error);
    assert_done(root, error);
    assert_int_equal(cJSON_GetArraySize(json_find(root, "a")), 2);
    assert_string_equal(json_string(root, "b"), "// kept,]");
    cJSON_Delete(root);
}

/* A byte that is not UTF-8, and half of a pair in UTF-16. */
TEST(what_cannot_be_decoded_is_marked_and_the_rest_is_kept) {
    static const struct {
        const char *bytes;
        size_t length;
    } cases[] = {{"\xC3\xA9\xB0z", 4}, {"\xFF\xFE\xE9\0\0\xD8z\0", 8}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        Text text = {0};
        vsph_error error;
        text_append(&text, cases[k].bytes, cases[k].length);
        assert_done(decode_text(&text, &error), error);
        assert_string_equal(text.data, "é" UNDECODED "z");
        text_free(&text);
    }
}

TEST(json_faults_are_located) {
    vsph_error error;
    assert_null(json_parse("{\n  \"a\": 1\n  \"b\": 2\n}", &error));
    assert_mentions(error, "line 3, column 3");
    assert_null(json_parse("{\"a\": {\"b\": 1, \"b\": 2}}", &error));
    assert_mentions(error, "duplicate key \"b\"");
    char deep[2 * JSON_DEPTH_LIMIT] = {0};
    memset(deep, '[', sizeof deep - 1);
    assert_null(json_parse(deep, &error));
    assert_mentions(error, "32");
}

TEST(assignments_take_numbers_as_typed) {
    vsph_error error;
    cJSON *root = cJSON_CreateObject();
    assert_done(json_assign(root, "a.b=.5", &error) && json_assign(root, "a.c=+2", &error) &&
                    json_assign(root, "a.d=inf", &error),
                error);
    assert_near(json_number(root, "a.b"), 0.5, 0);
    assert_near(json_number(root, "a.c"), 2, 0);
    assert_string_equal(json_string(root, "a.d"), "inf");
    cJSON_Delete(root);
}

TEST(numbers_read_back_exactly) {
    uint64_t seed = 1;
    for (int k = 0; k < 2000; k++) {
        double value = ldexp(next_random(&seed) - 0.5, k % 200 - 100);
        Text text = {0};
        text_number(&text, value);
        assert_near(parse_number(text_string(&text), NULL), value, 0);
        text_free(&text);
    }
}

TEST(formulas_follow_the_usual_precedence) {
    static const struct {
        const char *source;
        double value;
    } cases[] = {{"1 + 2 * t", 7},
                 {"-t^2", -9},
                 {"2^t^2", 512},
                 {"12 / t / 2", 2},
                 {"min(t, 1) - 1e-1", 0.9},
                 {"sin(pi / 2) * (t - 1)", 2}};
    Arena arena = {0};
    vsph_error error;
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const Formula *formula = formula_compile(cases[k].source, "t", &arena, &error);
        assert_done(formula, error);
        assert_near(formula_value(formula, &(double){3}), cases[k].value, 1e-12);
    }
    assert_null(formula_compile("sinn(t)", "t", &arena, &error));
    assert_mentions(error, "character 1");
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_as_spreadsheets_save_them),
        cmocka_unit_test(doubtful_tables_are_refused_with_the_reason),
        cmocka_unit_test(json_allows_comments_and_trailing_commas),
        cmocka_unit_test(what_cannot_be_decoded_is_marked_and_the_rest_is_kept),
        cmocka_unit_test(json_faults_are_located),
        cmocka_unit_test(assignments_take_numbers_as_typed),
        cmocka_unit_test(numbers_read_back_exactly),
        cmocka_unit_test(formulas_follow_the_usual_precedence)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
