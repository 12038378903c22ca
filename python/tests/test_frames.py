import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from testbed import Simulation, load_run, load_sweep

CHECKOUT = Path(os.environ.get("TESTBED_CHECKOUT", Path(__file__).parents[2]))


@pytest.fixture
def sweep_folder(chain, tmp_path):
    experiment = tmp_path / "experiment.yaml"
    experiment.write_text(f"base: {chain.name}\nseeds: 2\nvary: {{radio.tx_power: [-1dBm, 25dBm], nodes: [4, 5]}}\n")
    subprocess.run(["testbed", "sweep", experiment, "--packets", "--out", tmp_path / "sweep"], check=True)
    return tmp_path / "sweep"


@pytest.mark.parametrize("names", [("007", "1e3"), ("NA", "nan")])
def test_names_stay_text(chain, tmp_path, names):
    overrides = {"nodes": list(names), "traffic": [{"from": names[0], "to": names[1]}]}
    with Simulation(chain, overrides=overrides, out=tmp_path / "out", flags=["--packets", "--routes"]) as simulation:
        simulation.run()
    run = load_run(tmp_path / "out")
    assert tuple(run.table("nodes")["node"]) == names
    assert run.table("flows").loc[0, ["from", "to", "sent"]].tolist() == [*names, run.summary["sent"]]
    assert set(run.table("routes")["next_hop"].dropna()) == set(names)
    assert run.table("packets")["lost_s"].isna().all()
    with pytest.raises(FileNotFoundError, match=r"no table flow: it has .*flows"):
        run.table("flow")


def test_a_sweep_has_its_values_as_they_were_written(sweep_folder):
    sweep = load_sweep(sweep_folder)
    assert sweep.varied == ["radio.tx_power", "nodes"]
    assert sweep.runs.groupby("radio.tx_power")["delivered"].mean().to_dict() == {"-1dBm": 0, "25dBm": 12}
    assert set(sweep.stats["radio.tx_power"]) == {"-1dBm", "25dBm"}
    assert sweep.table("nodes").groupby(["nodes", "seed"]).size().tolist() == [8, 8, 10, 10]
    delivered = sweep.table("packets").groupby([*sweep.varied, "seed"])["delivered_s"].count()
    assert delivered.tolist() == sweep.runs["delivered"].tolist()
    assert set(sweep.table("delays")["radio.tx_power"]) == {"25dBm"}  # the others' have no row


def test_runs_that_are_not_ok_are_kept_apart(sweep_folder):
    shutil.rmtree(sweep_folder / load_sweep(sweep_folder).runs["folder"][0])
    subprocess.run(["testbed", "report", sweep_folder], check=True)
    with pytest.warns(UserWarning, match="1 of the 8 runs"):
        sweep = load_sweep(sweep_folder)
    assert sweep.left_out["status"].tolist() == ["pending"]
    assert len(sweep.runs) == len(sweep.table("flows")) == 7


def test_doubtful_and_wrong_folders_are_told(chain, tmp_path):
    out = tmp_path / "out"
    Simulation(chain, out=out).close()
    with pytest.warns(UserWarning, match="not complete"):
        summary = load_run(out).summary
    (out / "summary.json").write_text(json.dumps({**summary, "complete": True, "realtime": {"trusted": False}}))
    with pytest.warns(UserWarning, match="not trusted"):
        load_run(out)
    (out / "summary.json").write_text(json.dumps({**summary, "format": 2}))
    with pytest.raises(ValueError, match="not in format 1"):
        load_run(out)
    with pytest.raises(FileNotFoundError, match="not the folder of a sweep"):
        load_sweep(out)


@pytest.mark.parametrize("release", ["format1", "476f003"])
def test_what_a_release_stored_opens(release):
    stored = CHECKOUT / "test/release/testdata" / release
    for run in (load_run(stored / "sim"), load_run(stored / "up")):
        assert run.table("flows")["sent"].sum() == run.summary["sent"] > 0
    sweep = load_sweep(stored / "sweep")
    assert sweep.table("flows")["sent"].sum() == sweep.runs["sent"].sum() > 0
