import importlib
import re
from pathlib import Path


def test_q_routing_learns_and_draws(monkeypatch, tmp_path, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    example = importlib.import_module("qrouting")
    monkeypatch.setattr(example, "TRAINING_LOADS", (30, 60))
    monkeypatch.setattr(example, "TEST_LOADS", (30,))
    monkeypatch.setattr("sys.argv", ["qrouting.py", "--seeds", "1", "--figure", str(tmp_path / "figure.png")])
    example.main()
    first, second = map(int, re.findall(r"packets/s: (\d+) ms", capsys.readouterr().out))
    assert second < first / 2
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
