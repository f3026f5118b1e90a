#include "base/units.h"

#include "base/text.h"
#include "base/vec.h"

#include <string.h>

static const struct {
    Quantity quantity;
    double factor;
    const char *spellings;
} UNITS[] = {{QUANTITY_TIME, 1, "s sec secs second seconds"},
             {QUANTITY_TIME, 1e-3, "ms msec"},
             {QUANTITY_TIME, 60, "min"},
             {QUANTITY_LENGTH, 1, "m metre metres meter meters"},
             {QUANTITY_LENGTH, 1e-2, "cm"},
             {QUANTITY_LENGTH, 1e-3, "mm"},
             {QUANTITY_LENGTH, 1e3, "km"},
             {QUANTITY_LENGTH, 0.0254, "in inch inches"},
             {QUANTITY_LENGTH, 0.3048, "ft feet"},
             {QUANTITY_ANGLE, 1, "deg degree degrees °"},
             {QUANTITY_ANGLE, 180 / PI, "rad radian radians"},
             {QUANTITY_SPEED, 1, "m/s"},
             {QUANTITY_SPEED, 1e-2, "cm/s"},
             {QUANTITY_SPEED, 1e-3, "mm/s"},
             {QUANTITY_ACCELERATION, 1, "m/s2 m/s^2 m/s² m/s/s"},
             {QUANTITY_ACCELERATION, 1e-2, "cm/s2 cm/s^2 cm/s² cm/s/s gal"},
             {QUANTITY_ACCELERATION, 1e-3, "mm/s2 mm/s^2 mm/s²"},
             {QUANTITY_ACCELERATION, 9.80665, "g"},
             {QUANTITY_MASS, 1, "kg kg/m"},
             {QUANTITY_MASS, 1e-3, "g"},
             {QUANTITY_DENSITY, 1, "kg/m3 kg/m^3 kg/m³"}};

static size_t unbracket(const char **text) {
    *text += strspn(*text, " ([");
    size_t length = strcspn(*text, ")]");
    while (length && (*text)[length - 1] == ' ')
        length--;
    return length == 1 && **text == '-' ? 0 : length;
}

bool is_unit_or_blank(const char *text) {
    size_t length = unbracket(&text);
    for (size_t k = 0; k < COUNT_OF(UNITS); k++)
        if (is_among_words(text, length, UNITS[k].spellings))
            return true;
    return length == 0;
}

bool unit_factor(const char *text, Quantity quantity, double *factor, vsph_error *error) {
    size_t length = unbracket(&text);
    Text choices = {0};
    *factor = 0;
    for (size_t k = 0; length && k < COUNT_OF(UNITS); k++) {
        const char *spellings = UNITS[k].spellings;
        if (UNITS[k].quantity != quantity)
            continue;
        if (is_among_words(text, length, spellings))
            *factor = UNITS[k].factor;
        text_format(&choices, "%s%.*s", choices.length ? ", " : "", (int)strcspn(spellings, " "),
                    spellings);
    }
    bool ok =
        length == 0 || *factor > 0 ||
        BAD_INPUT(error, "\"%.*s\" is not one of its units; %s%s", (int)(length < 40 ? length : 40),
                  text, choices.length ? "convert it to one of " : "it has none",
                  text_string(&choices));
    text_free(&choices);
    return ok;
}
