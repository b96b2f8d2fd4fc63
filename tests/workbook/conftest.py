import pytest


@pytest.fixture(scope="session")
def schemas(real_cases):
    folder = real_cases.parent / "ooxml" / "schemas"
    return folder if folder.is_dir() else pytest.skip("ooxml/schemas is not beside SDOM_CASES")
