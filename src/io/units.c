#include "io/units.h"

#include <string.h>

/* The last bytes of the signs are the same in UTF-8 and in Latin-1. */
void psc_simplify(const char *text, size_t length, psc_simple simple) {
    size_t used = 0;
    for (size_t i = 0; i < length && text[i] && used + 4 < PSC_SIMPLE_BYTES; i++) {
        const uint8_t c = (uint8_t)text[i], lower = c | 0x20;
        const uint8_t before = i ? (uint8_t)text[i - 1] : 0;
        const bool is_sign = before < 0x80 || before == 0xc2; /* not the end of another letter */
        if (is_sign && (c == 0xb0 || c == 0xba)) {
            memcpy(simple + used, "deg", 4);
            used += 3;
        } else if ((is_sign && c == 0xb5) || (c == 0xbc && before == 0xce)) {
            simple[used++] = 'u';
        } else if ((lower >= 'a' && lower <= 'z') || (c >= '0' && c <= '9')) {
            simple[used++] = (char)lower;
        }
    }
    simple[used] = 0;
}

static psc_unit find(const char *simple) {
    static const struct {
        const char *names;
        psc_unit unit;
    } units[] = {{"m meter meters metre metres", {QUANTITY_LENGTH, 1}},
                 {"km kilometer kilometers kilometre kilometres", {QUANTITY_LENGTH, 1e3}},
                 {"dm decimeter decimeters decimetre decimetres", {QUANTITY_LENGTH, 1e-1}},
                 {"cm centimeter centimeters centimetre centimetres", {QUANTITY_LENGTH, 1e-2}},
                 {"mm millimeter millimeters millimetre millimetres", {QUANTITY_LENGTH, 1e-3}},
                 {"in inch inches", {QUANTITY_LENGTH, 0.0254}},
                 {"ft foot feet", {QUANTITY_LENGTH, 0.3048}},
                 {"usft ftus usfeet ussurveyfoot ussurveyfeet", {QUANTITY_LENGTH, 1200.0 / 3937}},
                 {"yd yard yards", {QUANTITY_LENGTH, 0.9144}},
                 {"rad rads radian radians", {QUANTITY_ANGLE, 1}},
                 {"mrad", {QUANTITY_ANGLE, 1e-3}},
                 {"deg degs degree degrees", {QUANTITY_ANGLE, PSC_PI / 180}},
                 {"gon", {QUANTITY_ANGLE, PSC_PI / 200}},
                 {"s sec secs second seconds", {QUANTITY_TIME, 1}},
                 {"ms msec millis millisecond milliseconds", {QUANTITY_TIME, 1e-3}},
                 {"us usec micros microsecond microseconds", {QUANTITY_TIME, 1e-6}},
                 {"ns nsec nanos nanosec nanosecond nanoseconds", {QUANTITY_TIME, 1e-9}}};
    const size_t wanted = strlen(simple);
    for (size_t i = 0; wanted && i < PSC_COUNT(units); i++)
        for (const char *at = units[i].names; (at = strstr(at, simple)); at++)
            if ((at == units[i].names || at[-1] == ' ') && (!at[wanted] || at[wanted] == ' '))
                return units[i].unit;
    return (psc_unit){QUANTITY_NONE, 0};
}

psc_unit psc_unit_named(const char *simple) {
    const psc_unit unit = find(simple);
    return unit.quantity || strncmp(simple, "in", 2) != 0 ? unit : find(simple + 2);
}
