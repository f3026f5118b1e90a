#include "scene/motion/formula.h"

#include "base/text.h"
#include "base/vec.h"

#include <ctype.h>
#include <string.h>

/* Levels of nesting, which bounds the parser's stack. */
enum { DEPTH_LIMIT = 64 };

/* A node of the syntax tree. */
struct Formula {
    char operation; /* an operator; 'n' a number, 'v' a variable, 'f' a function */
    double number;
    int index; /* of the variable or function */
    const Formula *left, *right;
};

static double unit_step(double x) {
    return x >= 0;
}

static const struct {
    const char *name;
    double (*unary)(double);
    double (*binary)(double, double);
} functions[] = {
    {"sin", sin, NULL},   {"cos", cos, NULL},        {"tan", tan, NULL},   {"asin", asin, NULL},
    {"acos", acos, NULL}, {"atan", atan, NULL},      {"sinh", sinh, NULL}, {"cosh", cosh, NULL},
    {"tanh", tanh, NULL}, {"exp", exp, NULL},        {"log", log, NULL},   {"sqrt", sqrt, NULL},
    {"abs", fabs, NULL},  {"step", unit_step, NULL}, {"min", NULL, fmin},  {"max", NULL, fmax}};

typedef struct {
    const char *source, *at, *variables;
    int depth;
    Arena *arena;
    vsph_error *error;
} Parser;

static const Formula *parse_operators(Parser *parser, int level);

static const Formula *expected(Parser *parser, const char *what) {
    error_set(parser->error, VSPH_BAD_INPUT, "at character %td of the formula: expected %s",
              parser->at - parser->source + 1, what);
    return NULL;
}

static const Formula *node(Parser *parser, Formula contents) {
    Formula *formula = arena_allocate(parser->arena, 1, sizeof *formula, parser->error);
    if (formula)
        *formula = contents;
    return formula;
}

/* Takes the next character if it is among `characters`. */
static char take(Parser *parser, const char *characters) {
    parser->at += strspn(parser->at, " \t\n");
    return (char)(*parser->at && strchr(characters, *parser->at) ? *parser->at++ : '\0');
}

static const Formula *parse_until(Parser *parser, const char *closing) {
    const Formula *inner = parse_operators(parser, 0);
    return inner && !take(parser, closing) ? expected(parser, closing) : inner;
}

static const Formula *parse_name(Parser *parser) {
    size_t length = 0;
    while (isalpha((unsigned char)parser->at[length]))
        length++;
    const char *variable = length == 1 ? strchr(parser->variables, *parser->at) : NULL;
    if (variable || (length == 2 && strncmp(parser->at, "pi", 2) == 0)) {
        parser->at += length;
        return node(parser, variable ? (Formula){'v', .index = (int)(variable - parser->variables)}
                                     : (Formula){'n', .number = PI});
    }
    for (int k = 0; k < (int)COUNT_OF(functions); k++) {
        if (strlen(functions[k].name) != length ||
            strncmp(parser->at, functions[k].name, length) != 0)
            continue;
        parser->at += length;
        if (!take(parser, "("))
            return expected(parser, "(");
        const Formula *left = parse_until(parser, functions[k].binary ? "," : ")");
        const Formula *right = left && functions[k].binary ? parse_until(parser, ")") : left;
        return right ? node(parser, (Formula){'f', .index = k, .left = left, .right = right})
                     : NULL;
    }
    bool has_time = strchr(parser->variables, 't'), has_place = strchr(parser->variables, 'x');
    expected(parser, !has_place ? "a number, t, pi, or a function such as sin or min"
                     : has_time ? "a number, t, a coordinate, pi, or a function such as sin or min"
                                : "a number, a coordinate, pi, or a function such as sin or min");
    return NULL;
}

static const Formula *parse_atom(Parser *parser) {
    if (take(parser, "("))
        return parse_until(parser, ")");
    if (!isdigit((unsigned char)*parser->at) && *parser->at != '.')
        return parse_name(parser);
    char *end;
    double number = parse_number(parser->at, &end);
    if (end == parser->at)
        return expected(parser, "a number");
    parser->at = end;
    return node(parser, (Formula){'n', .number = number});
}

/* A sign binds less tightly than a power: -t^2 is -(t^2). */
static const Formula *parse_factor(Parser *parser) {
    if (++parser->depth > DEPTH_LIMIT)
        return expected(parser, "no more than 64 levels of nesting");
    char sign = take(parser, "+-");
    const Formula *left = sign ? node(parser, (Formula){'n', .number = 0}) : parse_atom(parser);
    if (left && (sign || take(parser, "^"))) {
        const Formula *right = parse_factor(parser);
        left =
            right ? node(parser, (Formula){(char)(sign ? sign : '^'), .left = left, .right = right})
                  : NULL;
    }
    parser->depth--;
    return left;
}

/* Level 0 is a sum, level 1 a product. */
static const Formula *parse_operators(Parser *parser, int level) {
    const Formula *left = level ? parse_factor(parser) : parse_operators(parser, 1);
    char operation;
    while (left && (operation = take(parser, level ? "*/" : "+-"))) {
        const Formula *right = level ? parse_factor(parser) : parse_operators(parser, 1);
        left = right ? node(parser, (Formula){operation, .left = left, .right = right}) : NULL;
    }
    return left;
}

const Formula *formula_compile(const char *source, const char *variables, Arena *arena,
                               vsph_error *error) {
    Parser parser = {source, source, variables, 0, arena, error};
    const Formula *formula = parse_operators(&parser, 0);
    return formula && *parser.at ? expected(&parser, "one of + - * / ^") : formula;
}

double formula_value(const Formula *formula, const double *values) {
    if (!formula->left)
        return formula->operation == 'n' ? formula->number : values[formula->index];
    double left = formula_value(formula->left, values);
    if (formula->operation == 'f' && functions[formula->index].unary)
        return functions[formula->index].unary(left);
    double right = formula_value(formula->right, values);
    switch (formula->operation) {
    case '+': return left + right;
    case '-': return left - right;
    case '*': return left * right;
    case '/': return left / right;
    case '^': return pow(left, right);
    default: return functions[formula->index].binary(left, right);
    }
}
