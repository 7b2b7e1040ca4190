"""What CI runs on Windows Python is still there to run."""

from pathlib import Path

import pytest

from tests.conftest import SYSTEM


@pytest.mark.parametrize("start", SYSTEM)
def test_no_system_test_has_moved_out_of_the_list(start):
    path, _, name = start.partition("::")
    place = Path(__file__).parents[1] / path
    assert f"def {name}" in place.read_text(encoding="utf-8") if name else place.exists()
