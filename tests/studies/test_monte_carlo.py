import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from distributed import Client, LocalCluster

import kftools as kf
from tests.helpers import close

CAR, PRIOR = kf.systems.car(), kf.Gaussian([0, 0], 1)
KALMAN = {"KF": kf.kalman_filter}


def test_chunks_add_up_to_the_metrics_of_the_whole():
    truths, seen = [], []

    def simulator(*problem, **options):
        truths.append(kf.simulate(*problem, **options))
        return truths[-1]

    def vandal(model, prior, y, u):
        seen.append(y.copy())
        y *= 0
        return np.zeros((*y.shape[:2], 2))

    methods = {"zero": vandal} | KALMAN
    study = kf.monte_carlo(
        CAR, PRIOR, 12, 0, estimators=methods, runs=23, chunk=5, simulator=simulator, rng=0
    )
    x, y = np.concatenate([run.x for run in truths]), np.concatenate(seen)
    errors, score = abs(kf.kalman_filter(CAR, PRIOR, y, 0).mean - x), study["KF"]
    assert len(np.unique(y)) == 23 * 12
    close([score.per_state, score.per_state_margin], kf.metrics.mean_interval(errors))
    close([score.per_step, score.per_step_margin], kf.metrics.mean_interval(errors.mean(2)))
    close([score.overall, score.margin], kf.metrics.mean_interval(errors.mean((1, 2))))
    close(
        study.difference("KF", "zero"),
        kf.metrics.mean_interval((errors - abs(x)).mean((1, 2))),
    )
    assert "minus zero, paired" in repr(study) and "<td>0 of 23</td>" in study._repr_html_()
    close(kf.plot.study(study, state=1).lines[1].get_ydata(), score.per_state[:, 1])


def test_diverged_runs_are_counted_and_left_out():
    def fragile(model, prior, y, u):
        if (y[:, 0] > 2).any():
            raise kf.DivergenceError
        return kf.kalman_filter(model, prior, y, u)

    def holes(model, prior, y, u):
        return np.where(y[:, :1] > 2, np.inf, kf.kalman_filter(model, prior, y, u).mean)

    methods = KALMAN | {
        "fragile": fragile,
        "holes": holes,
        "never": lambda m, p, y, u: np.nan * holes(m, p, y, u),
    }
    study = kf.monte_carlo(CAR, PRIOR, 5, 0, estimators=methods, runs=60, rng=0)
    lost = np.isnan(study["holes"].per_run)
    assert 0 < study["fragile"].diverged == study["holes"].diverged == lost.sum() < 60
    close(study["fragile"].overall, study["KF"].per_run[~lost].mean())
    assert abs(study.difference("fragile", "KF")[0]) < 1e-12
    assert np.isnan(study["never"].overall) and "60 of 60" in repr(study)


def growth_study(extra=(), **options):
    methods = dict(extra) | {
        "PF": partial(kf.particle_filter, particles=30),
        "hybrid": lambda model, prior, y, u, rng: kf.fpa_fkei(
            model, prior, y, u, particles=9, rng=rng
        ),
    }
    return kf.monte_carlo(
        kf.systems.growth(),
        kf.Gaussian(0, 1),
        15,
        estimators=methods,
        runs=22,
        chunk=4,
        rng=7,
        **options,
    )


def assert_identical(study, serial):
    for name in serial:
        for field, value in vars(serial[name]).items():
            np.testing.assert_array_equal(getattr(study[name], field), value)


def test_a_dask_cluster_gives_identical_results():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert_identical(growth_study(executor=client.get_executor()), growth_study())


def test_a_process_pool_gives_identical_results():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_identical(growth_study(executor=pool), growth_study())


def test_another_method_changes_nothing():
    assert_identical(growth_study({"first": kf.particle_filter}), growth_study())


def test_memory_does_not_grow_with_the_runs():
    peaks = []
    for runs in (200, 2000):
        tracemalloc.start()
        kf.monte_carlo(CAR, PRIOR, 200, 0, estimators=KALMAN, runs=runs, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_errors_of_angles_go_the_short_way():
    wheel = kf.NonlinearModel(
        lambda x, u, k: x, lambda x, k: x, 0, 1e-4, state_angles=[0], measurement_angles=[0]
    )
    study = kf.monte_carlo(
        wheel, kf.Gaussian(np.pi, 1e-4), 3, estimators={"raw": lambda m, p, y, u: y}, rng=0
    )
    assert study["raw"].overall == pytest.approx(0.008, rel=0.1)


@pytest.mark.parametrize("progress", [True, False])
def test_long_work_shows_progress(progress, capsys, monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    kf.monte_carlo(CAR, PRIOR, 3, 0, estimators=KALMAN, runs=8, chunk=1, progress=progress)
    assert ("/8" in capsys.readouterr().err) == progress


@pytest.mark.parametrize(
    "change, message",
    [
        ({"estimators": [kf.kalman_filter]}, "must name them"),
        ({"estimators": {"a": lambda y: y}}, r"estimators\['a'\] takes"),
        ({"estimators": {"a": lambda m, p, y, u: y}}, "'a' gave means of shape"),
        ({"runs": 0}, "^runs"),
        ({"executor": 4}, "^executor"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        kf.monte_carlo(CAR, PRIOR, 3, 0, **{"estimators": KALMAN} | change)
