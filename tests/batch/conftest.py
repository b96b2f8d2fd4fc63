import json

import pytest

from sdom_xl import cli


@pytest.fixture
def batch(tmp_path, capfd):
    def run(*arguments):
        code = cli.run(["batch", *map(str, arguments), "-o", str(tmp_path / "out"), "--json"])
        printed, progress = capfd.readouterr()
        return code, {result["name"]: result for result in json.loads(printed)}, progress

    return run
