import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sdom_xl.process import collect_garbage_rarely

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What is loaded by now lasts to the end, so it need not be searched for garbage again and again."""
    gc.freeze()
    collect_garbage_rarely()


def _missing(reason):
    """A newcomer's machine may lack a tool; the CI script's may not."""
    if os.environ.get("SDOM_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real_cases():
    folder = os.environ.get("SDOM_CASES")
    if not folder or not Path(folder).is_dir():
        _missing("SDOM_CASES does not name the folder of real studies")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def soffice():
    return shutil.which("soffice") or _missing("LibreOffice is not installed")


@pytest.fixture(scope="session")
def cbc():
    return shutil.which("cbc") or _missing("CBC is not installed")
