"""The page on notebooks is true, and complete."""

import doctest
import re
from pathlib import Path

import pytest

from railwear.models import life, strength, suspension, wear

PAGE = Path(__file__).parents[2] / "docs" / "notebooks.md"


def test_the_examples_give_what_they_show():
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("package", [life, strength, suspension, wear], ids=lambda p: p.__name__)
def test_every_public_name_is_on_the_page(package):
    named = set(re.findall(r"`(\w+)", PAGE.read_text(encoding="utf-8")))
    assert set(package.__all__) - named == set()
