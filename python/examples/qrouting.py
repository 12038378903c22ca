"""Trains Q-routing, and compares it with shortest paths on seeds that it did not train on.

J. Boyan and M. Littman, "Packet routing in dynamically changing networks: a reinforcement learning approach", 1993.
As there, the estimate that a neighbour sends back costs no airtime.
"""

import argparse
import random
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from testbed import Simulation
from testbed.envs import RoutingEnv
from testbed.lines import Decision, Outcome

SCENARIO = Path(__file__).with_name("bridges.yaml")
FLOWS = 552
# Packets a second, for an episode each, with the seeds 1, 2 and so on. The estimates need several episodes at the last
# load to settle. Before that they can hold a loop, which only more learning would mend.
TRAINING_LOADS = (30, 60, 100, 200, 250, 300, 300, 300, 300, 300)
TEST_LOADS = (100, 200, 250, 300)
FIRST_TEST_SEED = 2001

Policy = Callable[[Decision], int]


class QRouting:
    """Each node estimates the time to each destination by way of each neighbour, and takes the least."""

    LEARNING_RATE = 0.5
    LOSS_S = 2.0  # what a lost packet counts as: the wait in a full queue

    def __init__(self, neighbours: list[list[int]]) -> None:
        self.estimates: list[dict[int, dict[int, float]]] = [  # by node, destination and neighbour
            defaultdict(dict.fromkeys(near, 0.0).copy) for near in neighbours
        ]

    def choose(self, decision: Decision) -> int:
        by_neighbour = self.estimates[decision["node"]][decision["destination"]]
        return min(by_neighbour, key=by_neighbour.__getitem__)

    def learn(self, hop: Outcome) -> None:
        to, destination = hop["to"], hop["destination"]
        if to is None or hop["reason"] == "end_of_run":
            return
        target = hop["took_s"]
        if hop["fate"] != "delivered":
            target += min(self.estimates[to][destination].values())
        if hop["fate"] == "lost":
            target += self.LOSS_S
        by_neighbour = self.estimates[hop["node"]][destination]
        by_neighbour[to] += self.LEARNING_RATE * (target - by_neighbour[to])


def shortest_paths(neighbours: list[list[int]]) -> Policy:
    """The fewest hops. It draws among equal paths, which spreads the load over them."""
    hops = []
    for destination in range(len(neighbours)):
        distance, reached = {destination: 0}, [destination]
        for node in reached:
            for neighbour in neighbours[node]:
                if neighbour not in distance:
                    distance[neighbour] = distance[node] + 1
                    reached.append(neighbour)
        hops.append(distance)
    draws = random.Random(0)

    def choose(decision: Decision) -> int:
        distance = hops[decision["destination"]]
        return draws.choice([near for near in decision["neighbours"] if distance[near] < distance[decision["node"]]])

    return choose


def play(
    env: RoutingEnv, policy: Policy, seed: int, load: int, learn: Callable[[Outcome], None] | None = None
) -> dict[str, float]:
    _, info = env.reset(seed=seed, options={"overrides": {"traffic.0.rate": load / FLOWS}})
    while "summary" not in info:
        *_, info = env.step(policy(info["decision"]))
        if learn:
            for outcome in info["outcomes"]:
                learn(outcome)
    return {"delay_ms": 1000 * info["summary"]["delay_mean_s"], "delivered": 100 * info["summary"]["delivery_ratio"]}


def draw(runs: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    labels = {"delay_ms": "Mean delay (ms)", "delivered": "Packets delivered (%)"}
    for axes, (column, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        for (policy, own), style in zip(runs.groupby("policy"), ("o-", "s--"), strict=True):
            (line,) = axes.plot(own.groupby("load")[column].mean(), style, label=policy, fillstyle="none")
            axes.plot(own["load"], own[column], ".", color=line.get_color(), alpha=0.4)
        axes.set(xlabel="Load (packets/s)", ylabel=label, xticks=TEST_LOADS)
    figure.axes[0].set_ylim(bottom=0)
    figure.axes[0].legend(title="Means, and a dot for each seed")
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, choices=range(1, 101), metavar="N", help="to test on")
    parser.add_argument("--figure", type=Path, default="qrouting.png")
    arguments = parser.parse_args()

    with Simulation(SCENARIO) as simulation:
        neighbours = [node["neighbours"] for node in simulation.observe()["nodes"]]
    learner = QRouting(neighbours)
    with RoutingEnv(SCENARIO) as env:
        began = time.monotonic()
        for seed, load in enumerate(TRAINING_LOADS, start=1):
            result = play(env, learner.choose, seed, load, learner.learn)
            print(f"training at {load} packets/s: {result['delay_ms']:.0f} ms", flush=True)
        print(f"trained in {time.monotonic() - began:.0f} s", flush=True)

        policies = {"Q-routing": learner.choose, "shortest paths": shortest_paths(neighbours)}  # it learns no more
        runs = pd.DataFrame(
            {"policy": name, "load": load, **play(env, policy, seed, load)}
            for name, policy in policies.items()
            for load in TEST_LOADS
            for seed in range(FIRST_TEST_SEED, FIRST_TEST_SEED + arguments.seeds)
        )
    print(runs.groupby(["load", "policy"], as_index=False).mean().round(1).to_string(index=False))
    draw(runs, arguments.figure)
    print("drew", arguments.figure)


if __name__ == "__main__":
    main()
