"""The table of safety rules and their tests keeps up with the code."""

import re

from remove_rules import CODE, HEADER, ROOT, file_of, read_table


def test_every_constant_has_one_row():
    constants = set(re.findall(r"(?:#define |[{,] )(PSC_\w+) ", HEADER.read_text()))
    rules = (constants - {"PSC_DEGREE"}) | set(CODE)
    assert sorted(row["rule"] for row in read_table()) == sorted(rules)


def test_every_named_test_exists_and_is_run():
    for test in {row["test"] for row in read_table()} - {"none"}:
        file = file_of(test)
        assert file, test
        assert test in file.read_text().partition("int main(")[2]


def test_the_code_that_is_removed_is_still_there():
    for name, text in CODE.values():
        assert (ROOT / "src" / name).read_text().count(text) == 1, text
