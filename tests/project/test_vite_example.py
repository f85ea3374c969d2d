"""examples/vite-app passes its own suite from a copy. That installs from npm, so it is opt-in."""

import os
import shutil
import subprocess
import sysconfig

import pytest

from support import ROOT


@pytest.mark.skipif(not os.environ.get("FAKEDS_TEST_NPM"), reason="FAKEDS_TEST_NPM is not set")
def test_the_suite_passes_on_two_workers(tmp_path):
    copy = tmp_path / "vite-app"
    shutil.copytree(ROOT / "examples" / "vite-app", copy, ignore=shutil.ignore_patterns("node_modules"))
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    for command in (["install", "--no-audit", "--no-fund"], ["test"]):
        result = subprocess.run(["npm", *command], cwd=copy, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
    assert "using 2 workers" in result.stdout
