import json
import pickle

import pytest

from sdom_xl import cli
from sdom_xl.messages import SdomError


@pytest.fixture
def batch(tmp_path, capfd):
    def run(*arguments):
        code = cli.run(["batch", *map(str, arguments), "-o", str(tmp_path / "out"), "--json"])
        printed, progress = capfd.readouterr()
        return code, {result["name"]: result for result in json.loads(printed)}, progress

    return run


@pytest.fixture
def without_workers(monkeypatch):
    """Runs a batch's jobs in this process, since starting a worker takes far longer than a small study."""

    def run_here(function, jobs, workers, cancel):
        for place, build in enumerate(jobs):
            try:
                result = function(pickle.loads(pickle.dumps(build())))
            except SdomError as error:
                result = error
            yield place, pickle.loads(pickle.dumps(result))

    monkeypatch.setattr("sdom_xl.batch.run.run_locally", run_here)
