"""Times swg beside TauFactor on the CPU, on the pores (label 0) of an image along its first index.

Usage: against_taufactor.py IMAGE, where both `swg-solver` and `taufactor` are installed.
"""

import sys
import time

import numpy as np
import taufactor

import swg

# TauFactor stops when the flows through its slices agree to this share.
TOLERANCE = 1e-2


def main() -> int:
    pores = (swg.read(sys.argv[1]) == 0).astype(np.uint8)
    start = time.perf_counter()
    ours = swg.effective(pores, {1: 1.0}, axis="z", rho=2).tortuosity["z"]
    middle = time.perf_counter()
    solver = taufactor.Solver(pores, device="cpu")
    solver.solve(verbose=False, conv_crit=TOLERANCE)
    theirs, end = float(solver.tau[0]), time.perf_counter()
    if ours is None:
        sys.exit("no path leads through the image")
    difference = abs(theirs / ours - 1)
    print(f"swg        {middle - start:7.2f} s  tortuosity {ours:.6f}")
    print(f"TauFactor  {end - middle:7.2f} s  tortuosity {theirs:.6f}, {solver.iter} iterations")
    print(f"ratio {(end - middle) / (middle - start):.0f}, relative difference {difference:.1e}")
    return int(not difference <= TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
