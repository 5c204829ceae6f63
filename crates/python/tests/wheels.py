"""The packages that have no wheel for some machines. Anywhere else, a missing one is an error."""

import pytest
from conftest import ROOT
from packaging.requirements import Requirement


def has_wheel(package: str) -> bool:
    """Whether scripts/requirements.txt installs the package on this machine."""
    lines = (ROOT / "scripts/requirements.txt").read_text().splitlines()
    listed = [Requirement(line) for line in lines if not line.startswith("#")]
    (marker,) = (requirement.marker for requirement in listed if requirement.name == package)
    return marker is None or marker.evaluate()


def skip_without(package: str) -> None:
    """Skips the calling test or module on a machine for which the package has no wheel."""
    __tracebackhide__ = True
    if not has_wheel(package):
        pytest.skip(f"{package} has no wheel for this machine", allow_module_level=True)
