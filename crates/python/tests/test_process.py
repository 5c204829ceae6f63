"""Threads, forks, interrupts and memory."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import swg

# Large enough to use the pool of threads.
IMAGE = np.random.default_rng(1).random((50, 50, 50)) < 0.7
SLOW = {
    "grid": {d: {"from": 0, "to": 1, "cells": 40} for d in "xyz"},
    "equation": {"diffusion": "exp(30*sin(9*x)*sin(7*y*z))", "source": 1},
    "boundary": {"x_min": {"value": 0}},
    "solver": {"name": "cg-jacobi", "max_iterations": 10**9, "tolerance": 1e-300},
}


def xx(conductivity):
    return swg.effective(IMAGE, {1: conductivity}, axis="x", threads=2).tensor["xx"]


def script(text):
    command = [sys.executable, "-c", f"import numpy as np, swg\n{text}"]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, timeout=120
    ).stdout


def test_threads_and_forks_after_a_solve():
    expected = [xx(k) for k in (1, 2, 3)]
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(xx, (1, 2, 3))) == expected
    if sys.platform != "win32":
        with multiprocessing.get_context("fork").Pool(2) as children:
            assert children.map_async(xx, (1, 2, 3)).get(timeout=120) == expected


def test_ctrl_c_ends_an_endless_solve_and_its_threads():
    # The timer's thread runs only if the solve has let go of the GIL.
    assert "stopped" in script(f"""
import signal, threading, time
threading.Timer(0.5, signal.raise_signal, (signal.SIGINT,)).start()
try:
    swg.solve({SLOW})
except KeyboardInterrupt:
    used = -1
    while time.process_time() - used > 0.05:
        used = time.process_time()
        time.sleep(0.2)
    print("stopped")
""")


def test_progress_tells_the_iterations_and_may_stop_the_solve():
    def progress(stage):
        if "iteration" in stage:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        swg.solve(SLOW, progress=progress)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_wide_labels_are_read_into_one_byte_each():
    # With no label said to conduct, the call ends once it has read the image.
    grown = script("""
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
image, before = np.broadcast_to(np.arange(200) % 3, (200, 200, 200)), peak()
try:
    swg.effective(image)
except swg.InputError as error:
    assert "0 (33.5 %)" in str(error)
    print((peak() - before) / image.size)
""")
    assert float(grown) < 4


ENDLESS_FUNCTION = """
import os, signal, threading, time
entered = threading.Event()
def endless(x, y, z):
    entered.set()
    while True:
        np.ones(100_000).sum()
def solve():
    swg.solve(grid={d: range(5) for d in "xyz"}, diffusion=endless)
"""


def test_ctrl_c_ends_a_function():
    assert "stopped" in script(f"""{ENDLESS_FUNCTION}
threading.Thread(target=lambda: entered.wait() and signal.raise_signal(signal.SIGINT)).start()
try:
    solve()
except KeyboardInterrupt:
    print("stopped")
""")


@pytest.mark.parametrize("work", ["solve", f"lambda: entered.set() or swg.solve({SLOW})"])
def test_the_interpreter_exits_while_another_thread_is_in_a_call(work):
    # The object keeps the exit going until that thread has asked for the GIL again.
    assert "exit" in script(f"""{ENDLESS_FUNCTION}
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
swg.slow = Slow()
threading.Thread(target={work}, daemon=True).start()
entered.wait()
time.sleep(0.2)
print("exit")
""")


def test_a_function_gets_few_large_batches_on_the_calling_thread():
    calls = []

    def function(x, y, z):
        calls.append((x.size, threading.get_ident()))
        return 1 + x * y + z

    grid = {d: np.linspace(0, 1, 33) for d in "xyz"}
    swg.solve(grid=grid, source=function, boundary={"x_min": {"value": function}})
    sizes, threads = zip(*calls, strict=True)
    # One for each row and each boundary face would be 2048.
    assert len(sizes) <= 20 and sum(sizes) == 27 * 32**3 + 9 * 32**2
    assert set(threads) == {threading.get_ident()}
