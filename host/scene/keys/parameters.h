/* The table of scene keys. It drives reading, error messages, the resolved scene, the JSON Schema
 * and the reference page. */
#pragma once

#include "scene/scene.h"

typedef enum {
    TYPE_NUMBER,    /* double */
    TYPE_INTEGER,   /* int64_t; -1 if absent */
    TYPE_BOOLEAN,   /* bool */
    TYPE_STRING,    /* const char * */
    TYPE_FORMULA,   /* const char *, from a string or a number */
    TYPE_FORMULAS,  /* Formulas, from one, a list, or an object of x, y and z */
    TYPE_NAMES,     /* Names, from a list of choices, or with none of any strings */
    TYPE_PATH,      /* const char *, made absolute */
    TYPE_CHOICE,    /* int */
    TYPE_SET,       /* unsigned: a bit a choice */
    TYPE_VECTOR,    /* Vec */
    TYPE_DIRECTION, /* Vec, from a vector or a name such as "-x" */
    TYPE_NUMBERS,   /* Numbers, from a list or one number */
    TYPE_POINTS,    /* List of Vec */
    TYPE_OBJECT,    /* a struct that starts with `bool present` */
    TYPE_LIST       /* List of structs */
} ParameterType;

enum {
    REQUIRED = 1,
    AUTOMATIC = 2, /* may be "auto" */
    POSITIVE = 4,  /* above `min`, not merely from it */
    ABRIDGED = 8,  /* an object that may be given as the number for its first key */
};

/* The longest string in bytes, since a path must fit PATH_SIZE; and the most corners of a polygon,
 * since every distance query visits them all. */
enum { STRING_LIMIT = 4000, POLYGON_LIMIT = 100000 };

typedef struct Parameter {
    const char *key; /* NULL ends a table */
    ParameterType type;
    size_t offset;
    const char *fallback; /* the default, as JSON */
    const char *unit;
    const char *help;
    unsigned flags;
    double min, max; /* of a number; `max` also limits a list's length */
    const char *const *choices;
    const struct Parameter *members;
    size_t item_size;
} Parameter;

/* shape_parameters describes a shape in a union or a difference, so it refers to itself. */
extern const Parameter scene_parameters[], shape_parameters[];

/* Fills in `scene`, with defaults for what is left out. Paths are relative to `folder`. */
bool scene_from_json(const cJSON *root, const char *folder, Scene *scene, Arena *arena,
                     vsph_error *error);

/* If memory ran out, json_is_whole and json_print fail on the result. */
cJSON *scene_to_json(const Scene *scene);

/* What the key accepts, in words: "a number from 0 to 1". */
void describe_parameter(const Parameter *parameter, int dimensions, Text *text);
