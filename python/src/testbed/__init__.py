"""The MANET testbed from Python.

`load_run` and `load_sweep` read results as pandas frames. `Simulation` steps a run, and `testbed.envs` makes
Gymnasium environments of that. docs/tasks/python.md shows each.
"""

from testbed.frames import Run, Sweep, load_run, load_sweep
from testbed.simulation import Simulation, SimulationError

__all__ = ["Run", "Simulation", "SimulationError", "Sweep", "load_run", "load_sweep"]
