#include "support/testing.h"

#include "base/base.h"

typedef struct older {
    size_t size;
    double first;
} older;

typedef struct newer {
    size_t size;
    double first, second;
} newer;

TEST(an_older_caller_gets_the_default_of_a_newer_field) {
    newer ours = {sizeof ours, 1, 2};
    older theirs;
    psc_options_give(&theirs, sizeof theirs, &ours, sizeof ours);
    assert_int_equal(theirs.size, sizeof theirs);
    assert_near(theirs.first, 1, 0);
    theirs.first = 5;
    assert_true(psc_options_take(&ours, sizeof ours, &theirs));
    assert_near(ours.first, 5, 0);
    assert_near(ours.second, 2, 0);
}

TEST(options_without_a_size_are_refused) {
    newer ours = {sizeof ours, 1, 2}, theirs = {0};
    assert_false(psc_options_take(&ours, sizeof ours, &theirs));
}

TEST(a_newer_caller_is_refused_only_if_it_sets_an_unknown_field) {
    older ours = {sizeof ours, 1};
    newer theirs = {sizeof theirs, 7, 9};
    assert_false(psc_options_take(&ours, sizeof ours, &theirs));
    assert_near(ours.first, 1, 0);
    psc_options_give(&theirs, sizeof theirs, &ours, sizeof ours);
    theirs.first = 7;
    assert_true(psc_options_take(&ours, sizeof ours, &theirs));
    assert_near(ours.first, 7, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_older_caller_gets_the_default_of_a_newer_field),
        cmocka_unit_test(a_newer_caller_is_refused_only_if_it_sets_an_unknown_field),
        cmocka_unit_test(options_without_a_size_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
