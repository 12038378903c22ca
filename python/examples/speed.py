"""Measures how many next hops a Python agent can pick in a second, by the wall clock and by processor time."""

import os
import random
import time
from collections.abc import Callable
from pathlib import Path

from testbed import Simulation
from testbed.envs import RoutingEnv

SCENARIO = Path(__file__).with_name("bridges.yaml")
DECISIONS = 50_000
LONG_RUN = {"duration": "1h"}


def by_simulation() -> None:
    with Simulation(SCENARIO, overrides=LONG_RUN) as simulation:
        step = simulation.run()
        for _ in range(DECISIONS):
            assert step["type"] == "decision"
            step = simulation.forward(random.choice(step["neighbours"]))


def by_environment() -> None:
    with RoutingEnv(SCENARIO, overrides=LONG_RUN) as env:
        _, info = env.reset(seed=1)
        for _ in range(DECISIONS):
            *_, info = env.step(random.choice(info["decision"]["neighbours"]))


def processor_time() -> float:
    """Python's own, and that of the simulators that have ended."""
    return sum(os.times()[:4])


def measure(name: str, decide: Callable[[], None]) -> None:
    random.seed(1)
    wall, processor = time.monotonic(), processor_time()
    decide()
    wall, processor = time.monotonic() - wall, processor_time() - processor
    print(f"{name}: {DECISIONS / wall:.0f} decisions a second; {DECISIONS / processor:.0f} a second of processor time")


if __name__ == "__main__":
    measure("Simulation", by_simulation)
    measure("RoutingEnv", by_environment)
