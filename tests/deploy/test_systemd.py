"""The unit is checked by systemd's own verifier. It is not started."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.deploy import adapted, program


@pytest.mark.slow
def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "xreconrank.service"
    unit.write_text(adapted(unit.name, {"/opt/xreconrank/bin": Path(sys.executable).parent}))
    done = subprocess.run([program("systemd-analyze"), "verify", unit], capture_output=True, text=True)
    # An unknown key is only a warning.
    assert (done.returncode, [line for line in done.stderr.splitlines() if unit.name in line]) == (0, [])
