/* Numbers are written as the C library writes them, with the fewest digits that read back. */
#include "polyscout/output.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

#include <stdio.h>

static void check(double value) {
    char expected[512], text[PSC_NUMBER_BYTES];
    int digits = 15;
    do
        snprintf(expected, sizeof expected, "%.*g", digits++, value);
    while (strtod(expected, NULL) != value);
    assert_string_equal(psc_format_number(value, text), expected);
}

static void check_with_neighbours(double value) {
    check(nextafter(value, 0));
    check(value);
    check(-nextafter(value, INFINITY));
}

TEST(powers_of_two_and_of_ten) {
    for (int power = -40; power <= 40; power++) {
        check_with_neighbours(ldexp(1, power));
        check_with_neighbours(pow(10, power));
    }
}

TEST(long_and_short_numbers_of_every_size) {
    psc_random random = {1};
    for (int i = 0; i < 5000; i++) {
        double value = pow(10, random_uniform(&random, -6, 11));
        check(value);
        check((float)value);
        check_with_neighbours(ceil(value * 1000) / 1000);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(powers_of_two_and_of_ten),
        cmocka_unit_test(long_and_short_numbers_of_every_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
