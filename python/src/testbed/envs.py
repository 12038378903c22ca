"""Gymnasium environments. An episode is one run of a scenario, and nodes are numbers, from 0 in its order."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from testbed.lines import Decision, End, Json, State
from testbed.simulation import Path, Settings, Simulation, SimulationError

Observation: TypeAlias = dict[str, np.int64 | NDArray[np.int8] | NDArray[np.float32]]
Action: TypeAlias = int | np.integer[Any] | NDArray[np.integer[Any]]
Info: TypeAlias = dict[str, Any]  # Gymnasium's own type
Transition: TypeAlias = tuple[Observation, float, bool, bool, Info]

_NO_BOUND = float(np.finfo(np.float32).max)


class _Record(Mapping[str, object]):
    """A read-only dict, for `info`.

    A vector of environments would split a real one into arrays of the first value's type. A None would then fail, and
    0.97 after a 1 would become 0.
    """

    def __init__(self, fields: Mapping[str, object]) -> None:
        self._fields = fields

    def __getitem__(self, key: str) -> object:
        return self._fields[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return repr(self._fields)


class _ScenarioEnv(gymnasium.Env[Observation, Action]):
    """What the two environments share: a simulation for each episode."""

    def __init__(self, scenario: Path, overrides: Mapping[str, Json], program: Path, tried: Sequence[Settings]) -> None:
        self._scenario, self._overrides, self._program = scenario, overrides, program
        self._simulation: Simulation | None = None
        with Simulation(scenario, overrides=overrides, program=program) as probe:
            self.names = probe.start["names"]
            for settings in filter(None, tried):  # a wrong one should not wait for an hour of training
                probe.tune(settings)

    def _begin(self, seed: int | None, options: Info | None) -> Simulation:
        options = options or {}
        if unknown := options.keys() - {"out", "flags", "overrides"}:
            raise ValueError(f"unknown options {sorted(unknown)}: there are out, flags and overrides")
        super().reset(seed=seed)
        self.close()
        self._simulation = Simulation(
            self._scenario,
            seed=int(self.np_random.integers(2**53)) if seed is None else seed,
            overrides={**self._overrides, **options.get("overrides", {})},
            out=options.get("out"),
            flags=options.get("flags", ()),
            program=self._program,
        )
        count = len(self._simulation.start["names"])
        if count != len(self.names):
            self.close()
            raise SimulationError(f"this episode has {count} nodes, but the spaces were made for {len(self.names)}")
        return self._simulation

    def _running(self, action: Action) -> Simulation:
        if self._simulation is None or self._simulation.end is not None:
            raise gymnasium.error.ResetNeeded("no episode is under way: call reset")
        if not self.action_space.contains(action):
            raise ValueError(f"the action {action!r} is not in {self.action_space}")
        return self._simulation

    @staticmethod
    def _last(simulation: Simulation, end: End, observation: Observation, reward: float, info: Info) -> Transition:
        """The scenario's duration truncates an episode, and an empty battery that ends the run terminates it."""
        time_s = end["state"]["time_s"]
        if not end["summary"]["complete"]:  # a signal must not pass for the end of an episode
            raise SimulationError(f"the simulator was stopped at {time_s} s")
        early = time_s < simulation.start["duration_s"]
        return observation, reward, early, not early, {**info, "summary": _Record(end["summary"])}

    def close(self) -> None:
        simulation, self._simulation = self._simulation, None
        if simulation is not None:
            simulation.close()


def delivered(before: State, after: State) -> float:
    """The default reward of a TuningEnv: the packets that were delivered in the interval."""
    return after["delivered"] - before["delivered"]


class TuningEnv(_ScenarioEnv):
    """The agent picks one of `actions`, each some settings of the protocol, and the network runs for `interval_s`.

    With `per_node` it picks one for each node. It observes:

    - `queues`, `charge`, `speed_m_s`: each node's packets in its queue, share of its battery, and speed
    - `neighbours`: a 1 in row i and column j if node i's frames reach node j
    - `traffic`: the packets sent, the packets delivered and the control packets, in the last interval

    `info` has the whole `state`, and at the end the `summary`.
    """

    def __init__(
        self,
        scenario: Path,
        actions: Sequence[Settings],
        *,
        interval_s: float = 1.0,
        per_node: bool = False,
        reward: Callable[[State, State], float] = delivered,
        overrides: Mapping[str, Json] | None = None,
        program: Path = "testbed",
    ) -> None:
        if not actions or not all(isinstance(action, Mapping) for action in actions):
            raise ValueError('actions is a list of settings, such as [{"hello_interval": "1s"}, ...]')
        if not 1e-6 <= interval_s < math.inf:
            raise ValueError(f"interval_s is {interval_s}, and must be a microsecond or more")
        super().__init__(scenario, overrides or {}, program, tried=actions)
        self._actions, self._interval_s, self._reward = list(actions), interval_s, reward
        count = len(self.names)
        if per_node:
            self.action_space = spaces.MultiDiscrete([len(actions)] * count)
        else:
            self.action_space = spaces.Discrete(len(actions))
        self.observation_space = spaces.Dict(
            queues=spaces.Box(0, _NO_BOUND, (count,)),
            charge=spaces.Box(0, 1, (count,)),
            speed_m_s=spaces.Box(0, _NO_BOUND, (count,)),
            neighbours=spaces.MultiBinary((count, count)),
            traffic=spaces.Box(0, _NO_BOUND, (3,)),
        )

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Begin a run with that seed, or a random one. The options are a Simulation's out, flags and overrides."""
        simulation = self._begin(seed, options)
        self._steps = 0
        self._state = simulation.observe()
        return self._observe(self._state), {"seed": simulation.start["seed"], "state": _Record(self._state)}

    def step(self, action: Action) -> Transition:
        simulation = self._running(action)
        choices = np.asarray(action)
        for choice in np.unique(choices):
            if settings := self._actions[choice]:
                simulation.tune(settings, np.flatnonzero(choices == choice).tolist() if choices.ndim else None)
        self._steps += 1
        step = simulation.run(self._steps * self._interval_s)
        if step["type"] == "decision":
            raise SimulationError("protocol: agent has nothing to tune: use a RoutingEnv")
        before, self._state = self._state, step["state"]
        observation, reward = self._observe(before), float(self._reward(before, self._state))
        info = {"state": _Record(self._state)}
        if step["type"] == "end":
            return self._last(simulation, step, observation, reward, info)
        return observation, reward, False, False, info

    def _observe(self, before: State) -> Observation:
        now, nodes = self._state, self._state["nodes"]
        neighbours = np.zeros((len(nodes), len(nodes)), np.int8)
        for row, node in zip(neighbours, nodes, strict=True):
            row[node["neighbours"]] = 1
        traffic = (
            now["sent"] - before["sent"],
            now["delivered"] - before["delivered"],
            now["control_packets"] - before["control_packets"],
        )
        return {
            "queues": np.array([node["queue"] for node in nodes], np.float32),
            "charge": np.array([node["charge"] for node in nodes], np.float32),
            "speed_m_s": np.array([node["speed_m_s"] for node in nodes], np.float32),
            "neighbours": neighbours,
            "traffic": np.array(traffic, np.float32),
        }


class RoutingEnv(_ScenarioEnv):
    """The agent picks the next hop of each packet, at each node. To pick the node itself drops the packet.

    It observes the packet's `node` and `destination`, a 1 for each of the node's `neighbours`, and the `queues` of the
    node and its neighbours, in packets. Other nodes' queues read 0.

    The reward is minus the seconds that hops took, and minus `loss_penalty` for each packet that was lost, over the
    hops that ended since the step before. Those belong to earlier actions: `info["outcomes"]` says to which. `info`
    also has the `decision` and its `action_mask`, or at the end the `summary`.
    """

    def __init__(
        self,
        scenario: Path,
        *,
        loss_penalty: float = 10.0,
        overrides: Mapping[str, Json] | None = None,
        program: Path = "testbed",
    ) -> None:
        super().__init__(scenario, {**(overrides or {}), "routing.protocol": "agent"}, program, tried=())
        self._loss_penalty = loss_penalty
        count = len(self.names)
        self.action_space = spaces.Discrete(count)
        self.observation_space = spaces.Dict(
            node=spaces.Discrete(count),
            destination=spaces.Discrete(count),
            neighbours=spaces.MultiBinary(count),
            queues=spaces.Box(0, _NO_BOUND, (count,)),
        )

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Begin a run with that seed, or a random one. The options are a Simulation's out, flags and overrides."""
        simulation = self._begin(seed, options)
        step = simulation.run()
        if step["type"] != "decision":
            raise SimulationError("the run ended with no decision to make: it needs traffic from one node to another")
        self._decision = step
        return self._observe(), {"seed": simulation.start["seed"], **self._describe(step)}

    def step(self, action: Action) -> Transition:
        simulation = self._running(action)
        step = simulation.drop() if action == self._decision["node"] else simulation.forward(int(action))
        reward = 0.0
        for outcome in step["outcomes"]:
            reward -= outcome["took_s"]
            if outcome["fate"] == "lost" and outcome["reason"] != "end_of_run":
                reward -= self._loss_penalty
        if step["type"] == "end":
            return self._last(simulation, step, self._observe(), reward, {"outcomes": step["outcomes"]})
        assert step["type"] == "decision"  # no time was given to stop at
        self._decision = step
        return self._observe(), reward, False, False, self._describe(step)

    def action_masks(self) -> NDArray[np.int8]:
        """A 1 for each action that makes sense: the neighbours, or else the drop."""
        mask = np.zeros(len(self.names), np.int8)
        for node in self._decision["neighbours"] or [self._decision["node"]]:
            mask[node] = 1
        return mask

    def _describe(self, decision: Decision) -> Info:
        return {"decision": _Record(decision), "outcomes": decision["outcomes"], "action_mask": self.action_masks()}

    def _observe(self) -> Observation:
        decision = self._decision
        neighbours, queues = np.zeros(len(self.names), np.int8), np.zeros(len(self.names), np.float32)
        queues[decision["node"]] = decision["queue"]
        for node, queue in zip(decision["neighbours"], decision["queues"], strict=True):
            neighbours[node], queues[node] = 1, queue
        return {
            "node": np.int64(decision["node"]),
            "destination": np.int64(decision["destination"]),
            "neighbours": neighbours,
            "queues": queues,
        }


gymnasium.register("testbed/Tuning-v1", "testbed.envs:TuningEnv")
gymnasium.register("testbed/Routing-v1", "testbed.envs:RoutingEnv")
