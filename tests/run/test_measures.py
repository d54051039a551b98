"""Measures from plugins: their values, intervals and pairs."""

from fractions import Fraction

import numpy as np
import pytest

import skibench
from conftest import SMALL
from skibench import InputError
from skibench._storage import statistics


def run(**keys):
    return skibench.run(SMALL | keys, report=False, overwrite=True)


def test_totals_and_their_differences_are_those_of_the_trials():
    results = run(
        samples=70_000, self_noise="gaussian:sigma=9", measures=["average_cost", "total_ratio"]
    )
    trials, summary = results.trials, results.summary.set_index("algorithm")
    costs = trials.pivot(index="trial", columns="algorithm", values="cost")
    opt = trials.groupby("trial").opt.first()

    def total_ratio(cost):
        value = cost.sum() / opt.sum()
        half = 1.96 * (cost - value * opt).std() / opt.mean() / len(opt) ** 0.5
        return pytest.approx([value, value - half, value + half], abs=1e-6)

    for name, row in summary.iterrows():
        found = [row.total_ratio, row.total_ratio_ci_low, row.total_ratio_ci_high]
        assert found == total_ratio(costs[name])
        assert row.average_cost == pytest.approx(costs[name].mean())
    pair = results.paired_by("total_ratio").iloc[0]
    assert [pair.difference, pair.ci_low, pair.ci_high] == total_ratio(
        costs.tradeoff - costs.karlin
    )


@pytest.mark.parametrize("sequence", [None, 10])
def test_the_interval_of_a_ratio_of_totals_covers_the_truth(sequence):
    rng, stays = np.random.default_rng(0), np.arange(1, 41)
    cost, opt = np.where(stays >= 10, 19.0, stays), np.minimum(stays, 10.0)
    drawn = rng.integers(40, size=(2000, 400)).repeat(sequence or 1, axis=1)
    moments = statistics.moments(cost[drawn], opt[drawn], sequence)
    _, low, high = np.array([statistics.Mean(*one).interval() for one in moments]).T
    truth = cost.sum() / opt.sum()
    assert ((low <= truth) & (truth <= high)).mean() == pytest.approx(0.95, abs=0.025)


def test_the_tail_over_karlins_own_coins():
    keys = {"license_cost": 100, "samples": 5000, "prices": "fixed", "self_noise": None}
    [row] = run(algorithms="karlin", measures="tail_risk", **keys).summary.to_dict("records")
    assert row["max_ratio"] == pytest.approx(1.57737, abs=1e-5)
    assert row["max_draw_ratio"] == 100
    assert row["tail_risk:gamma=2"] == pytest.approx(0.3711, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("stay", [1, 3, 4, 6, 30])
def test_the_tail_is_that_of_each_draw_scored_alone(stay):
    true, predicted, chances = [9, 4, 8, 7, 10, 2], [3, 3, 9, 3, 10, 6], {1: 0.2, 4: 0.3, None: 0.5}

    def ratio(day):
        pledges = [
            0 if not day or t < day else (predicted + [10] * 30)[t - 1] for t in range(1, 31)
        ]
        paid = (
            t - 1 + w for t, w in enumerate(pledges[:stay], 1) if w >= (true + [10] * 30)[t - 1]
        )
        return Fraction(next(paid, stay), min(stay, 5))

    [row] = run(
        samples=2,
        prices={"use": "listed", "prices": true},
        others_predictor=lambda: predicted,
        durations=f"fixed:days={stay}",
        self_noise=None,
        algorithms=lambda view: skibench.mix(chances),
        measures="tail_chance:gamma=1.2",
    ).summary.to_dict("records")
    assert row["max_draw_ratio"] == float(max(map(ratio, chances)))
    above = sum(chance for day, chance in chances.items() if ratio(day) > Fraction(6, 5))
    assert row["tail_chance:gamma=1.2"] == pytest.approx(above)


def test_any_measure_ranks_and_pairs():
    def regret(trials):
        return trials.cost - trials.opt

    keys = {"algorithms": ["buy", "break-even"], "self_noise": None, "samples": 2000}
    for rank_by, best in {
        regret: "buy",
        "max_draw_ratio": "break-even",
        "robustness": "break-even",
    }.items():
        results = run(rank_by=rank_by, prices="fixed", durations="uniform:low=2", **keys)
        assert results.paired.query("verdict == 'better'").label.tolist() == [best]
        head, _, first = results.table().splitlines()[:3]
        assert str(getattr(rank_by, "__name__", rank_by)).replace("_", " ") in head
        assert best in first


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rank_by": "totl_ratio"}, "rank_by: unknown measure .* did you mean 'total_ratio'"),
        ({"show": ["robustnes"]}, "did you mean 'robustness'"),
        ({"measures": "tail_risk:gamma=0"}, "gamma = 0"),
    ],
)
def test_a_wrong_measure_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


def test_a_measure_may_not_take_a_columns_name():
    def robustness(trials):
        return trials.cost

    with pytest.raises(InputError, match="name of another column"):
        run(measures=robustness)


def test_a_measure_of_the_whole_batch_is_refused():
    def mean(trials):
        return trials.cost.mean()

    def centred(trials):
        return trials.cost - trials.cost.mean()

    [failure] = run(measures=mean).failures
    assert (failure.plugin, "a number for each trial" in failure.error) == ("measure mean", True)
    measure = type("Centred", (skibench.Measure,), {"score": lambda self, t: centred(t)})
    assert [finding.status for finding in skibench.check(measure)] == ["failed"]


def test_an_interval_does_not_depend_on_which_scenarios_share_a_task():
    def intervals(sigma):
        suite = {"license_cost": 250, "samples": 20_000, "algorithms": ["blind", "break-even"]}
        suite |= {"self_noise": {"use": "gaussian", "sigma": sigma}, "horizon": 1}
        rows = skibench.run(suite, report=False, trials=False, overwrite=True).summary
        return rows[["total_ratio_ci_low", "total_ratio_ci_high"]].to_numpy().tolist()[:2]

    alone = intervals(0)
    assert alone == intervals([0, 100, 200])
    assert alone[0] == [1, 1]  # `blind` pays exactly OPT when its prediction is true
