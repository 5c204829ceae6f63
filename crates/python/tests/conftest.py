import os
import sysconfig
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"
ROOT = Path(__file__).parents[3]
INSTALLED = str(Path(sysconfig.get_path("scripts"), "swg").resolve())
# The command that the wheel installs, unless a build of cargo's is named. That one starts faster.
SWG = str(Path(os.environ.get("SWG_COMMAND", INSTALLED)).resolve())


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
