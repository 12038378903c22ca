"""The lines that `testbed step` writes. docs/reference/stepping.md says what each field means."""

from typing import Literal, TypeAlias, TypedDict

VERSION = 1

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"


class Start(TypedDict):
    type: Literal["start"]
    version: int
    protocol: str
    seed: int
    duration_s: float
    names: list[str]
    tunable: list[dict[str, str]]


class Node(TypedDict):
    on: bool
    queue: int
    queue_size: int
    neighbours: list[int]
    x_m: float
    y_m: float
    z_m: float
    speed_m_s: float
    charge: float
    energy_j: float
    data_sent: int
    data_forwarded: int
    data_delivered: int
    data_dropped: int


class State(TypedDict):
    time_s: float
    sent: int
    delivered: int
    delay_sum_s: float
    control_packets: int
    control_bytes: int
    nodes: list[Node]


class Outcome(TypedDict):
    id: int
    node: int
    to: int | None
    destination: int
    took_s: float
    fate: Literal["relayed", "delivered", "lost"]
    reason: str


class Decision(TypedDict):
    type: Literal["decision"]
    id: int
    time_s: float
    node: int
    source: int
    destination: int
    previous: int | None
    hops: int
    age_s: float
    bytes: int
    queue: int
    neighbours: list[int]
    queues: list[int]
    outcomes: list[Outcome]


class Paused(TypedDict):
    type: Literal["state"]
    state: State
    outcomes: list[Outcome]


class End(TypedDict):
    type: Literal["end"]
    state: State
    outcomes: list[Outcome]
    summary: dict[str, Json]


class Done(TypedDict):
    type: Literal["done"]


class Error(TypedDict):
    type: Literal["error"]
    message: str


Step: TypeAlias = Decision | Paused | End
Line: TypeAlias = Start | Step | Done | Error
