import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from testbed import Simulation, SimulationError, lines

AGENT = {"routing.protocol": "agent"}


def summary_of(folder: Path) -> dict:
    return json.loads((folder / "summary.json").read_text())


def test_the_types_name_the_fields_of_the_lines(chain):
    with Simulation(chain, overrides=AGENT) as simulation:
        paused = simulation.run(0.5)
        simulation.run()
        decision = simulation.forward(1)
    for kind, line in [
        (lines.Start, simulation.start),
        (lines.Paused, paused),
        (lines.State, paused["state"]),
        (lines.Node, paused["state"]["nodes"][0]),
        (lines.Decision, decision),
        (lines.Outcome, decision["outcomes"][0]),
        (lines.End, simulation.end),
    ]:
        assert line.keys() == kind.__annotations__.keys()


def test_a_run_with_no_action_is_that_of_sim(crowd, tmp_path):
    subprocess.run(["testbed", "sim", crowd, "--set=seed=7", "--out", tmp_path / "plain"], check=True)
    with Simulation(crowd, seed=7) as simulation:
        assert simulation.run(1.5)["state"] == simulation.observe()
        assert simulation.run()["summary"] == summary_of(tmp_path / "plain")
        assert simulation.observe()["time_s"] == 4


def test_values_may_be_lists_and_numpys(chain):
    overrides = {"nodes": ["é", "n0", {"name": "n3"}], "spacing": np.float32(90), "traffic.0.jitter": True}
    with Simulation(chain, seed=np.int64(3), overrides=overrides) as simulation:
        simulation.tune({"rreq_retries": np.int64(3), "expanding_ring": np.False_}, np.arange(2))
        assert simulation.start["names"] == ["é", "n0", "n3"]
        assert simulation.run(np.float32(1))["state"]["nodes"][2]["x_m"] == 180


@pytest.mark.parametrize(
    ("nonsense", "reason"),
    [
        (lambda simulation: simulation.forward(9), "there is no node 9"),
        (lambda simulation: simulation.run(0.5), "it is 1 s already"),
        (lambda simulation: simulation.run(float("nan")), "expected one JSON object"),
        (lambda simulation: simulation.tune({"jitter": "1ms"}), "no setting that can change"),
    ],
)
def test_nonsense_ends_the_run(chain, tmp_path, nonsense, reason):
    simulation = Simulation(chain, overrides=AGENT, out=tmp_path / "out")
    simulation.run()
    with pytest.raises(SimulationError, match=reason):
        nonsense(simulation)
    with pytest.raises(SimulationError, match="has ended"):
        simulation.drop()
    assert not summary_of(tmp_path / "out")["complete"]


def test_what_keeps_a_run_from_starting_is_told(chain):
    with pytest.raises(SimulationError, match=r"(?s)status 2.*durration"):
        Simulation(chain, overrides={"durration": 1})
    with pytest.raises(SimulationError, match="cannot start no-such-program"):
        Simulation(chain, program="no-such-program")
    with pytest.raises(SimulationError, match="expected a line of"):
        Simulation(chain, program="echo")


def test_another_version_is_refused(chain, tmp_path):
    later = tmp_path / "later"
    later.write_text("""#!/bin/sh\necho '{"type":"start","version":2}'\n""")
    later.chmod(0o755)
    with pytest.raises(SimulationError, match="speaks version 2"):
        Simulation(chain, program=later)


def test_a_scenarios_warnings_are_passed_on(chain):
    with pytest.warns(UserWarning, match="no effect"):
        Simulation(chain, overrides={"radio.rts_cts": True}).close()


def test_a_simulator_that_is_killed_is_an_error(chain):
    simulation = Simulation(chain)
    simulation._process.kill()
    with pytest.raises(SimulationError, match="killed by signal 9"):
        simulation.run()


def test_an_exception_marks_the_results(chain, tmp_path):
    with pytest.raises(ZeroDivisionError), Simulation(chain, out=tmp_path / "out") as simulation:
        simulation.run(2)
        raise ZeroDivisionError
    assert "the agent went away at 2.0" in summary_of(tmp_path / "out")["warnings"][0]


def test_an_agent_that_is_killed_leaves_results_that_say_so(chain, tmp_path):
    agent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    command = ["testbed", "step", chain, "--out", tmp_path / "out"]
    with agent, subprocess.Popen(command, stdin=agent.stdout, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as step:
        step.stdout.readline()
        agent.kill()
        assert b"the agent went away" in step.communicate()[1]
    assert step.returncode == 1
    assert not summary_of(tmp_path / "out")["complete"]
