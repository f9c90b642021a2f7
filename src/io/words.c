#include "io/words.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\x1a';
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

char *psc_next_word(char **line) {
    char *word = *line;
    while (is_blank(*word))
        word++;
    char *end = word;
    while (*end && !is_blank(*end))
        end++;
    *line = *end ? end + 1 : end;
    *end = 0;
    return *word ? word : NULL;
}

char *psc_trim(char *text) {
    while (is_blank(*text))
        text++;
    size_t length = strlen(text);
    while (length && is_blank(text[length - 1]))
        text[--length] = 0;
    return text;
}

bool psc_parse_count(const char *word, uint64_t *count) {
    if (!word || !*word)
        return false;
    for (*count = 0; is_digit(*word) && *count < UINT64_MAX / 10; word++)
        *count = *count * 10 + (uint64_t)(*word - '0');
    return !*word;
}

static bool parse_special(const char *word, double *value) {
    *value = (*word | 0x20) == 'i' ? INFINITY : NAN;
    return !strcasecmp(word, "nan") || !strcasecmp(word, "nan(ind)") || !strcasecmp(word, "inf") ||
           !strcasecmp(word, "infinity");
}

/* digits * 10^exponent, correctly rounded. */
static double scale_digits(char *digits, size_t count, size_t capacity, long exponent) {
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (count > 15 || labs(exponent) > 22) {
        /* With no decimal mark in it, strtod reads this alike in every locale. */
        snprintf(digits + count, capacity - count, "e%ld", exponent);
        return strtod(digits, NULL);
    }
    /* Both operands are exact, so the one rounding is the right one (Clinger, 1990). */
    double whole = 0;
    for (size_t i = 0; i < count; i++)
        whole = whole * 10 + (digits[i] - '0');
    return exponent < 0 ? whole / powers[-exponent] : whole * powers[exponent];
}

static bool parse_unsigned(const char *word, double *value) {
    enum { MAX_DIGITS = 400 };
    char digits[MAX_DIGITS + 32];
    size_t count = 0;
    long exponent = 0;
    for (bool in_fraction = false; count < MAX_DIGITS; word++) {
        if (is_digit(*word)) {
            digits[count++] = *word;
            exponent -= in_fraction;
        } else if ((*word == '.' || *word == ',') && !in_fraction) {
            in_fraction = true;
        } else {
            break;
        }
    }
    if (*word == 'e' || *word == 'E') {
        uint64_t power;
        if (!psc_parse_count(word + 1 + (word[1] == '-' || word[1] == '+'), &power) || power > 9999)
            return false;
        exponent += word[1] == '-' ? -(long)power : (long)power;
    } else if (*word) {
        return false;
    }
    *value = scale_digits(digits, count, sizeof digits, exponent);
    return count > 0;
}

bool psc_parse_number(const char *word, double *value) {
    if (!word)
        return false;
    bool typographic_minus = !strncmp(word, "\xe2\x88\x92", 3);
    bool negative = *word == '-' || typographic_minus;
    word += typographic_minus ? 3 : *word == '-' || *word == '+';
    if (!(*word > '9' ? parse_special(word, value) : parse_unsigned(word, value)))
        return false;
    if (negative)
        *value = -*value;
    return true;
}

size_t psc_edit_distance(const char *typed, const char *known) {
    enum { LONGEST = 64 };
    size_t length = strnlen(known, LONGEST), row[LONGEST + 1];
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; i < LONGEST && typed[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + ((typed[i] | 0x20) != (known[j - 1] | 0x20));
            size_t shifted = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = replaced < shifted ? replaced : shifted;
        }
    }
    return row[length];
}

void psc_append(char *text, size_t capacity, const char *format, ...) {
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text + used, capacity - used, format, arguments);
    va_end(arguments);
    if ((size_t)length >= capacity - used)
        memcpy(text + capacity - 4, "...", 4);
}
