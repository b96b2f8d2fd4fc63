from pathlib import Path

import pytest

from tests.releases.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("release_*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(release):
    assert set(release.read_text("utf-8").splitlines()) - set(interface()) == set()
