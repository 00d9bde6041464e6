"""Runs every benchmark, one solve at a time. The baselines come first: they set the yardstick."""

import platform
from importlib.metadata import version

from benchmarks import baselines, delays, oracles, proofs, scale, sweeps

libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "highspy", "pulp", "cbcbox"))
print(f"Python {platform.python_version()} on {platform.machine()}; {libraries}")
for benchmark in (baselines, proofs, scale, delays, oracles, sweeps):
    benchmark.main()
