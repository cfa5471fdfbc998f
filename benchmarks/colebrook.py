"""Colebrook on a million points against fluids: ``python -m benchmarks.colebrook``."""

from functools import partial
from timeit import repeat

import numpy as np
from fluids.vectorized import Clamond

from pipeline.physics.friction import colebrook

POINTS = 1_000_000


def main() -> None:
    random = np.random.default_rng(0)
    reynolds = np.exp(random.uniform(np.log(2.3e3), np.log(1e8), POINTS))
    roughness = 0.05 * random.random(POINTS) ** 4  # mostly near smooth, where it converges slowest
    calls = [partial(solver, reynolds, roughness) for solver in (Clamond, colebrook)]
    theirs, ours = (min(repeat(call, number=1, repeat=5)) for call in calls)
    difference = np.abs(calls[1]() / calls[0]() - 1).max()
    print(f"fluids {theirs:.3f} s, headloss {ours:.3f} s: {theirs / ours:.0f} times faster")
    print(f"largest relative difference {difference:.1e}")


if __name__ == "__main__":
    main()
