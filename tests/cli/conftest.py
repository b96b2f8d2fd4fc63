import json

import pytest

from sdom_xl import cli


@pytest.fixture
def command(capfd):
    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return code, json.loads(out) if "--json" in arguments else out, err

    return run
