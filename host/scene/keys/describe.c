/* The parameter table in words, as a JSON Schema, and as a reference page. */
#include "scene/keys/parameters.h"

#include <stdio.h>

static void list_choices(const Parameter *parameter, Text *text) {
    for (const char *const *choice = parameter->choices; *choice; choice++)
        text_format(text, "%s\"%s\"",
                    choice == parameter->choices ? ""
                    : choice[1]                  ? ", "
                                                 : " or ",
                    *choice);
}

static void describe_range(const Parameter *parameter, Text *text) {
    bool bounded = parameter->max < 1e30;
    if (parameter->min <= -1e30)
        return;
    if (parameter->flags & POSITIVE)
        text_format(text, bounded ? " above %g, up to %g" : " above %g", parameter->min,
                    parameter->max);
    else
        text_format(text, bounded ? " from %g to %g" : " from %g up", parameter->min,
                    parameter->max);
    text_add(text, parameter->flags & AUTOMATIC ? ", or \"auto\"" : "");
}

void describe_parameter(const Parameter *parameter, int dimensions, Text *text) {
    const char *vector = dimensions == 2   ? "a list of 2 numbers"
                         : dimensions == 3 ? "a list of 3 numbers"
                                           : "a vector";
    switch (parameter->type) {
    case TYPE_NUMBER:
    case TYPE_INTEGER:
        text_add(text, parameter->type == TYPE_NUMBER ? "a number" : "a whole number");
        describe_range(parameter, text);
        break;
    case TYPE_BOOLEAN: text_add(text, "true or false"); break;
    case TYPE_STRING: text_format(text, "text of 1 to %d bytes", STRING_LIMIT); break;
    case TYPE_FORMULA: text_add(text, "a formula"); break;
    case TYPE_PATH: text_add(text, "a path"); break;
    case TYPE_FORMULAS:
        text_add(text, "formulas in t: one, a list, or an object of x, y and z");
        break;
    case TYPE_NAMES:
    case TYPE_SET:
    case TYPE_CHOICE:
        if (!parameter->choices) {
            text_add(text, "a list of names");
            break;
        }
        text_add(text, parameter->type == TYPE_CHOICE ? "" : "a list of ");
        list_choices(parameter, text);
        break;
    case TYPE_VECTOR: text_add(text, vector); break;
    case TYPE_DIRECTION:
        text_format(text, "an axis such as \"x\" or \"-y\", or %s, not all zero", vector);
        break;
    case TYPE_NUMBERS: text_add(text, "a number or a list of numbers"); break;
    case TYPE_POINTS: text_add(text, "a list of 3 or more points [x, y]"); break;
    case TYPE_OBJECT: text_add(text, "an object {...}"); break;
    case TYPE_LIST: text_format(text, "a list of up to %g objects", parameter->max); break;
    }
}

static void schema_of_members(const Parameter *table, Text *text);

static void schema_of_number(const Parameter *parameter, Text *text) {
    text_add(text, parameter->flags & AUTOMATIC ? "\"anyOf\": [{\"const\": \"auto\"}, {" : "");
    text_format(text, "\"type\": \"%s\", \"%s\": %g, \"maximum\": %g",
                parameter->type == TYPE_NUMBER ? "number" : "integer",
                parameter->flags & POSITIVE ? "exclusiveMinimum" : "minimum", parameter->min,
                parameter->max);
    text_add(text, parameter->flags & AUTOMATIC ? "}]" : "");
}

static void schema_of_choices(const Parameter *parameter, Text *text) {
    text_add(text, parameter->type != TYPE_CHOICE ? "\"type\": \"array\", \"items\": {\"enum\": ["
                                                  : "\"enum\": [");
    for (const char *const *choice = parameter->choices; *choice; choice++)
        text_format(text, "\"%s\",", *choice);
    text_add(text, parameter->type != TYPE_CHOICE ? "]}" : "]");
}

#define NUMBER_LIST "\"type\": \"array\", \"items\": {\"type\": \"number\"}, \"minItems\": 2, "

/* The schema of each type that does not depend on the key's limits, choices or members. */
static const char *const FIXED_SCHEMAS[] = {
    [TYPE_BOOLEAN] = "\"type\": \"boolean\"",
    [TYPE_FORMULA] = "\"type\": [\"string\", \"number\"]",
    [TYPE_FORMULAS] = "\"type\": [\"string\", \"number\", \"array\", \"object\"]",
    [TYPE_VECTOR] = NUMBER_LIST "\"maxItems\": 3",
    [TYPE_DIRECTION] = "\"anyOf\": [{\"type\": \"string\", \"pattern\": \"^[-+]?[xyz]$\"}, "
                       "{" NUMBER_LIST "\"maxItems\": 3}]",
    [TYPE_NUMBERS] = "\"type\": [\"number\", \"array\"], "
                     "\"items\": {\"type\": [\"number\", \"array\"]}",
    [TYPE_POINTS] = "\"type\": \"array\", \"minItems\": 3, "
                    "\"items\": {" NUMBER_LIST "\"maxItems\": 2}"};

static void schema_of_type(const Parameter *parameter, Text *text) {
    switch (parameter->type) {
    case TYPE_NUMBER:
    case TYPE_INTEGER: schema_of_number(parameter, text); break;
    case TYPE_STRING:
    case TYPE_PATH:
        text_format(text, "\"type\": \"string\", \"minLength\": 1, \"maxLength\": %d",
                    STRING_LIMIT);
        break;
    case TYPE_CHOICE:
    case TYPE_NAMES:
    case TYPE_SET:
        if (parameter->choices)
            schema_of_choices(parameter, text);
        else
            text_add(text, "\"type\": \"array\", \"items\": {\"type\": \"string\"}");
        break;
    case TYPE_OBJECT:
        text_add(text, parameter->flags & ABRIDGED ? "\"anyOf\": [{\"type\": \"number\"}, {" : "");
        schema_of_members(parameter->members, text);
        text_add(text, parameter->flags & ABRIDGED ? "}]" : "");
        break;
    case TYPE_LIST:
        text_format(text, "\"type\": \"array\", \"maxItems\": %g, \"items\": {", parameter->max);
        if (parameter->members == shape_parameters)
            text_add(text, "\"$ref\": \"#/definitions/shape\"");
        else
            schema_of_members(parameter->members, text);
        text_add(text, "}");
        break;
    default: text_add(text, FIXED_SCHEMAS[parameter->type]);
    }
}

/* Leaves trailing commas, which json_parse accepts. */
static void schema_of_members(const Parameter *table, Text *text) {
    text_add(text, "\"type\": \"object\", \"additionalProperties\": false, \"required\": [");
    for (const Parameter *parameter = table; parameter->key; parameter++)
        if (parameter->flags & REQUIRED)
            text_format(text, "\"%s\",", parameter->key);
    text_add(text, "], \"properties\": {");
    for (const Parameter *parameter = table; parameter->key; parameter++) {
        char description[512];
        snprintf(description, sizeof description, parameter->unit ? "%s [%s]" : "%s%s",
                 parameter->help, parameter->unit ? parameter->unit : "");
        text_format(text, "\"%s\": {\"description\": ", parameter->key);
        json_print_string(text, description);
        if (parameter->fallback)
            text_format(text, ", \"default\": %s", parameter->fallback);
        text_add(text, ", ");
        schema_of_type(parameter, text);
        text_add(text, "},");
    }
    text_add(text, "}");
}

static char *release(Text *text) {
    if (text->failed)
        text_free(text);
    return text->data;
}

char *vsph_scene_schema(void) {
    Text draft = {0}, printed = {0};
    text_add(
        &draft,
        "{\"$schema\": \"http://json-schema.org/draft-07/schema#\", \"title\": \"vsph-cl scene\", "
        "\"anyOf\": [{\"required\": [\"end_time\"]}, {\"required\": [\"steps\"]}], ");
    schema_of_members(scene_parameters, &draft);
    text_add(&draft, ", \"definitions\": {\"shape\": {");
    schema_of_members(shape_parameters, &draft);
    text_add(&draft, "}}}");
    vsph_error error;
    cJSON *schema = json_parse(text_string(&draft), &error);
    printed.failed = !schema || draft.failed;
    json_print(&printed, schema, 0);
    text_add(&printed, "\n");
    cJSON_Delete(schema);
    text_free(&draft);
    return release(&printed);
}

static void reference_rows(const Parameter *table, const char *prefix, Text *text) {
    for (const Parameter *parameter = table; parameter->key; parameter++) {
        text_format(text, "| `%s%s` | ", prefix, parameter->key);
        describe_parameter(parameter, 0, text);
        text_format(text, " | %s | ", parameter->unit ? parameter->unit : "");
        if (parameter->fallback && !parameter->members)
            text_format(text, "`%s`", parameter->fallback);
        text_format(text, "%s | %s |\n", parameter->flags & REQUIRED ? "required" : "",
                    parameter->help);
        if (parameter->members && parameter->members != shape_parameters &&
            table != scene_parameters) {
            char inner[128];
            snprintf(inner, sizeof inner, "%s%s.", prefix, parameter->key);
            reference_rows(parameter->members, inner, text);
        }
    }
}

char *vsph_scene_reference(void) {
    static const char heading[] =
        "| key | takes | unit | default | meaning |\n|---|---|---|---|---|\n";
    Text text = {0};
    text_format(
        &text,
        "# Scene keys\n\nThis page is generated from the solver's own table of keys. [Writing "
        "scenes](scenes.md) explains how they fit together.\n\n%s",
        heading);
    reference_rows(scene_parameters, "", &text);
    for (const Parameter *group = scene_parameters; group->key; group++) {
        if (!group->members)
            continue;
        text_format(&text, "\n## %s%s\n\n%s", group->key, group->type == TYPE_LIST ? "[]" : "",
                    heading);
        reference_rows(group->members, "", &text);
    }
    return release(&text);
}
