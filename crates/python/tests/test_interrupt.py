"""Ctrl-C at the command, as cargo builds it and as the wheel installs it."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import INSTALLED, SWG

WINDOWS = sys.platform == "win32"
STATUS_CONTROL_C_EXIT = 0xC000013A
# Ctrl-C reaches every process of a terminal, so this runs in one of its own.
TERMINAL = """
import ctypes, os, signal, subprocess, sys, time
signal.signal(signal.SIGINT, lambda *_: None)
if sys.platform == "win32":
    # A parent may have switched Ctrl-C off, which its children inherit.
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
command = subprocess.Popen([sys.argv[1], "export", "a.toml"], stdout=subprocess.DEVNULL)
while len(os.listdir()) == 1 and command.poll() is None:
    time.sleep(0.005)
os.kill(0, getattr(signal, "CTRL_C_EVENT", signal.SIGINT))
print(command.wait())
"""


@pytest.mark.parametrize("command", sorted({SWG, INSTALLED}))
def test_ctrl_c_ends_the_command_and_leaves_no_file(command: str) -> None:
    # No legacy code page of Windows has all of these letters.
    folder = Path("größe-试样")
    folder.mkdir()
    axes = "".join(f"{d} = {{ from = 0, to = 1, cells = 80 }}\n" for d in "xyz")
    (folder / "a.toml").write_text(f"[grid]\n{axes}[boundary]\nx_min = {{ value = 1 }}\n")
    code = subprocess.check_output(
        [sys.executable, "-c", TERMINAL, command],
        cwd=folder,
        timeout=120,
        start_new_session=not WINDOWS,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert int(code) == (STATUS_CONTROL_C_EXIT if WINDOWS else -signal.SIGINT)
    assert [path.name for path in folder.iterdir()] == ["a.toml"]
