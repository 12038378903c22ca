from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from testbed import SimulationError, load_run
from testbed.envs import RoutingEnv, TuningEnv

HELLOS = [{"hello_interval": "1s"}, {"hello_interval": "100ms"}]
KINDS = [
    ("testbed/Routing-v1", {}),
    ("testbed/Tuning-v1", {"actions": HELLOS}),
    ("testbed/Tuning-v1", {"actions": HELLOS, "per_node": True}),
]


def play(env, policy, seed=1, **options):
    """Gives the rewards, whether the episode terminated, and the last info."""
    observation, info = env.reset(seed=seed, options=options)
    rewards = []
    while True:
        observation, reward, terminated, truncated, info = env.step(policy(observation, info))
        assert observation in env.observation_space
        rewards.append(reward)
        if terminated or truncated:
            return rewards, terminated, info


@pytest.mark.parametrize(("name", "arguments"), KINDS)
def test_gymnasiums_own_check(crowd, name, arguments):
    with gymnasium.make(name, scenario=crowd, **arguments) as env:
        check_env(env.unwrapped)


@pytest.mark.parametrize(("name", "arguments"), KINDS)
def test_the_same_seed_and_actions_give_the_same_bytes(crowd, tmp_path, name, arguments):
    def files(out: Path, seed: int, actions: int) -> dict[Path, bytes]:
        with gymnasium.make(name, scenario=crowd, **arguments) as env:
            env.action_space.seed(actions)
            play(env, lambda *_: env.action_space.sample(), seed, out=out, flags=["--pcap", "--packets"])
        return {file.relative_to(out): file.read_bytes() for file in out.rglob("*.*")}

    first, capture = files(tmp_path / "first", 1, 1), Path("capture.pcapng")
    assert first == files(tmp_path / "again", 1, 1)
    assert first[capture] != files(tmp_path / "seed", 2, 1)[capture]
    assert first[capture] != files(tmp_path / "actions", 1, 2)[capture]


@pytest.mark.parametrize("mode", ["sync", "async"])
@pytest.mark.parametrize(("name", "arguments"), KINDS)
def test_episodes_follow_each_other_in_a_vector(chain, mode, name, arguments):
    envs = gymnasium.make_vec(name, 2, mode, scenario=chain, **arguments)
    envs.reset(seed=1)
    envs.action_space.seed(1)
    assert min(sum(envs.step(envs.action_space.sample())[3] for _ in range(16 if arguments else 80))) >= 2
    envs.close()


def test_a_vector_keeps_each_figure_whole(chain):
    def losing(loss):
        return lambda: TuningEnv(chain, [{}], interval_s=5, overrides={"radio.loss": loss, "routing.protocol": "flood"})

    envs = gymnasium.vector.SyncVectorEnv([losing("0%"), losing("20%")])
    envs.reset(seed=1)
    whole, part = (summary["delivery_ratio"] for summary in envs.step([0, 0])[4]["summary"])
    assert 0 < part < whole == 1
    envs.close()


def test_the_rewards_of_routing_add_up_to_the_delays_and_losses(chain):
    with RoutingEnv(chain, loss_penalty=7) as env:
        rewards, terminated, info = play(env, lambda seen, _: seen["node"] + 1)
        assert sum(rewards) == pytest.approx(-12 * 3 * 0.003216)
        assert info["summary"]["delivered"] == 12
        assert not terminated

        rewards, _, info = play(env, lambda seen, _: seen["node"])
        assert rewards == [-7] * 12
        assert info["summary"]["drops"]["dropped_by_agent"] == 12


def test_a_routing_agent_sees_queues_and_neighbours(chain):
    with RoutingEnv(chain, overrides={"traffic.0.rate": 1000}) as env:
        seen, info = env.reset(seed=1)
        while seen["node"] == 0:
            seen, *_, info = env.step(1)
        # The first packet has arrived. Of the three that have followed it, one is on the air.
        assert seen["queues"].tolist() == [2, 0, 0, 0]
        assert seen["neighbours"].tolist() == info["action_mask"].tolist() == [1, 0, 1, 0]
        assert seen["destination"] == 3


def test_tuning_reaches_the_nodes_that_it_is_for(chain, tmp_path):
    def cost(before, after):
        return before["control_packets"] - after["control_packets"]

    with TuningEnv(chain, HELLOS, interval_s=0.5, per_node=True, reward=cost) as env:
        rewards, _, info = play(env, lambda *_: np.array([0, 0, 1, 0]), out=tmp_path / "out")
    assert len(rewards) == 10
    assert sum(rewards) == -info["summary"]["control_packets"]
    run = load_run(tmp_path / "out")
    assert run.table("tuning").to_numpy().tolist() == [[0, "n2", "hello_interval", "100ms"]]
    hellos = run.table("nodes").set_index("node")["control_packets"]
    assert hellos["n2"] > 2 * hellos["n1"]


def test_an_empty_battery_terminates_an_episode(chain):
    with TuningEnv(chain, HELLOS, overrides={"energy": {"battery": "0.1J", "end_at_first_empty": True}}) as env:
        rewards, terminated, info = play(env, lambda *_: 0)
    assert terminated
    assert sum(rewards) == info["summary"]["delivered"] > 0


def test_a_signal_is_not_the_end_of_an_episode(chain):
    with TuningEnv(chain, [{}], interval_s=1e-6) as env:
        env.reset()
        env._simulation._process.terminate()
        with pytest.raises(SimulationError, match="was stopped"):
            for _ in range(1_000_000):
                env.step(0)


def test_wrong_uses_are_refused(chain):
    with pytest.raises(SimulationError, match='cannot change "hello"'):
        TuningEnv(chain, [*HELLOS, {"hello": "always"}])
    with pytest.raises(ValueError, match="list of settings"):
        TuningEnv(chain, {"hello_interval": ["1s"]})
    with pytest.raises(ValueError, match="interval_s"):
        TuningEnv(chain, HELLOS, interval_s=0)
    with RoutingEnv(chain) as env:
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(1)
        with pytest.raises(ValueError, match="unknown options"):
            env.reset(options={"folder": "a"})
        with pytest.raises(SimulationError, match="5 nodes"):
            env.reset(options={"overrides": {"nodes": 5}})
        with pytest.raises(SimulationError, match="no decision"):
            env.reset(options={"overrides": {"traffic": []}})
        env.reset()
        for action in (-1, 4, 1.5):
            with pytest.raises(ValueError, match="is not in"):
                env.step(action)
