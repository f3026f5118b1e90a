#include "base/formats/units.h"

#include "base/formats/encoding.h"
#include "base/vec.h"

#include <ctype.h>
#include <string.h>

/* Excel on Windows saves a degree sign or a power as one byte that is not UTF-8. Where it stands,
 * such a byte can mean nothing else. */
static const struct {
    Quantity quantity;
    double factor;
    const char *spellings;
} UNITS[] = {{QUANTITY_TIME, 1, "s sec secs second seconds"},
             {QUANTITY_TIME, 1e-3, "ms msec millis millisecond milliseconds"},
             {QUANTITY_TIME, 1e-6, "us µs μs usec micros microsecond microseconds"},
             {QUANTITY_TIME, 1e-9, "ns nsec nanosecond nanoseconds"},
             {QUANTITY_TIME, 60, "min minute minutes"},
             {QUANTITY_TIME, 3600, "h hr hour hours"},
             {QUANTITY_LENGTH, 1, "m metre metres meter meters"},
             {QUANTITY_LENGTH, 1e-2, "cm centimetre centimetres centimeter centimeters"},
             {QUANTITY_LENGTH, 1e-3, "mm millimetre millimetres millimeter millimeters"},
             {QUANTITY_LENGTH, 1e-6, "um µm μm micron microns"},
             {QUANTITY_LENGTH, 1e3, "km"},
             {QUANTITY_LENGTH, 0.0254, "in inch inches"},
             {QUANTITY_LENGTH, 0.3048, "ft foot feet"},
             {QUANTITY_LENGTH, 1200.0 / 3937, "ftUS usft"},
             {QUANTITY_ANGLE, 1, "deg degree degrees ° " UNDECODED},
             {QUANTITY_ANGLE, 180 / PI, "rad radian radians"},
             {QUANTITY_ANGLE, 0.18 / PI, "mrad"},
             {QUANTITY_SPEED, 1, "m/s m_s mps"},
             {QUANTITY_SPEED, 1e-2, "cm/s cm_s"},
             {QUANTITY_SPEED, 1e-3, "mm/s mm_s"},
             {QUANTITY_ACCELERATION, 1, "m/s2 m/s^2 m/s² m/s/s m_s2 ms2 mps2 m/s" UNDECODED},
             {QUANTITY_ACCELERATION, 1e-2, "cm/s2 cm/s^2 cm/s² cm/s/s cm_s2 gal cm/s" UNDECODED},
             {QUANTITY_ACCELERATION, 1e-3, "mm/s2 mm/s^2 mm/s² mm_s2 mm/s" UNDECODED},
             {QUANTITY_ACCELERATION, 0.3048, "ft/s2 ft/s^2 ft/s² ft_s2 ft/s" UNDECODED},
             {QUANTITY_ACCELERATION, 9.80665, "g"},
             {QUANTITY_ACCELERATION, 9.80665e-3, "mg"},
             {QUANTITY_MASS, 1, "kg kg/m"},
             {QUANTITY_MASS, 1e-3, "g"},
             {QUANTITY_DENSITY, 1, "kg/m3 kg/m^3 kg/m³ kg_m3 kg/m" UNDECODED}};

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

const char *unit_in_heading(const char *heading, Quantity quantity) {
    const char *bracket = heading + strcspn(heading, "([");
    for (const char *word = heading; *word && !*bracket; word++) {
        bool begins_word = word == heading || strchr("_ /-.", word[-1]) ||
                           (islower((unsigned char)word[-1]) && isupper((unsigned char)*word));
        for (size_t k = 0; begins_word && k < COUNT_OF(UNITS); k++)
            if (UNITS[k].quantity == quantity &&
                is_among_words(word, strlen(word), UNITS[k].spellings))
                return word;
    }
    return bracket;
}

bool unit_factor(const char *text, Quantity quantity, double *factor, vsph_error *error) {
    size_t length = unbracket(&text);
    *factor = 0;
    for (size_t k = 0; length && k < COUNT_OF(UNITS); k++)
        if (UNITS[k].quantity == quantity && is_among_words(text, length, UNITS[k].spellings))
            *factor = UNITS[k].factor;
    if (length == 0 || *factor > 0)
        return true;
    error_set(error, VSPH_BAD_INPUT, "\"%.*s\" is not one of its units; %s",
              (int)(length < 40 ? length : 40), text,
              quantity == QUANTITY_NONE ? "it has none" : "convert it to one of ");
    for (size_t k = 0, listed = 0; k < COUNT_OF(UNITS); k++)
        if (UNITS[k].quantity == quantity)
            error_add(error, "%s%.*s", listed++ ? ", " : "", (int)strcspn(UNITS[k].spellings, " "),
                      UNITS[k].spellings);
    return false;
}
