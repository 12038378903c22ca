from pathlib import Path

import pytest


@pytest.fixture
def chain(tmp_path: Path) -> Path:
    """Four nodes in a row. Twelve packets go from end to end, and a hop takes 3.216 ms."""
    path = tmp_path / "chain.yaml"
    path.write_text("duration: 5s\nnodes: 4\nplacement: chain\ntraffic: [{from: n0, to: n3, start: 1s}]\n")
    return path


@pytest.fixture
def crowd(tmp_path: Path) -> Path:
    path = tmp_path / "crowd.yaml"
    path.write_text(
        "duration: 4s\nnodes: 10\narea: {width: 500, height: 400}\nmobility: {model: random-waypoint}\n"
        "radio: {mac: 802.11b}\nenergy: {battery: 9J}\ntraffic: [{pairs: 3, rate: 10}]\n"
    )
    return path
