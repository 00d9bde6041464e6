"""Samples of a population, against the distributions' own formulas."""

import numpy as np
import pytest
from scipy import stats

from infosell import load


def population(*beliefs, **more):
    states = len(beliefs[0]["dirichlet"])
    document = {
        "payoffs": np.eye(states).tolist(),
        "population": {"beliefs": list(beliefs), **more},
    }
    return load(document).market


@pytest.mark.parametrize("shape", [[8, 30], [30, 8], [0.3, 0.2, 4], [2, 1, 3, 5, 1, 0.5]])
def test_priors_have_the_moments_of_the_dirichlet(shape):
    priors = population({"dirichlet": shape}).sample(1 << 13, "test").priors
    truth = stats.dirichlet(shape)
    assert priors.sum(axis=1) == pytest.approx(1)
    assert priors.mean(axis=0) == pytest.approx(truth.mean(), abs=5e-4)
    assert np.cov(priors.T) == pytest.approx(truth.cov(), abs=3e-4)


@pytest.mark.parametrize("shape", [[2e4, 9e4], [9e5, 2e4], [3, 2e12], [9e3, 9e4]])
def test_large_concentrations_keep_their_quantiles(shape):
    first = population({"dirichlet": shape}).sample(200, "test").priors[:, 0]
    assert first == pytest.approx(stats.beta(*shape).ppf((np.arange(200) + 0.5) / 200), rel=1e-6)


@pytest.mark.parametrize("small", [1e-100, 1e-8, 1, 1e4, 1e11, 1e99])
@pytest.mark.parametrize("large", [1e-100, 1e-3, 1, 1e11, 1e99])
def test_any_concentrations_give_priors_with_the_right_mean(small, large):
    priors = population({"dirichlet": [small, large]}).sample(1000, "test").priors
    assert priors.min() >= 0
    assert priors.sum(axis=1) == pytest.approx(1)
    assert priors[:, 0].mean() == pytest.approx(small / (small + large), abs=1e-3)


def test_stakes_are_uniform_and_independent_of_beliefs():
    sample = population({"dirichlet": [1, 1]}, scale={"uniform": [2, 6]}).sample(1 << 13, "test")
    assert stats.kstest(sample.stakes, stats.uniform(2, 4).cdf).statistic < 1e-3
    assert abs(np.corrcoef(sample.stakes, sample.priors[:, 0])[0, 1]) < 2e-3


def test_a_rare_component_has_its_weight_and_a_weightless_one_has_no_point():
    sample = population(
        {"weight": 999, "dirichlet": [1000, 1]},
        {"weight": 0, "dirichlet": [1000, 1000]},
        {"weight": 1, "dirichlet": [1, 1000]},
    ).sample(20, "test")
    first = sample.priors[:, 0]
    assert len(first) == 20
    assert sample.weights[first < 0.1].sum() == pytest.approx(0.001)
    assert sample.weights[first > 0.9].sum() == pytest.approx(0.999)


def test_more_components_than_points_still_spread_evenly():
    sample = population(*[{"dirichlet": [2, 5]}] * 500).sample(200, "test")
    assert len(sample.weights) == 200
    assert stats.kstest(sample.priors[:, 0], stats.beta(2, 5).cdf).statistic < 0.04


def test_a_sample_depends_on_its_name_alone():
    three = population({"dirichlet": [1, 1, 1]})
    assert (three.sample(50, "one").priors == three.sample(50, "one").priors).all()
    assert not np.isin(three.sample(50, "one").priors[:, 1], three.sample(50, "two").priors).any()
