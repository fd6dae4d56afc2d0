import numpy as np
import pytest
from cobaya import run as cobaya_run

from dplike import DplikeError, chain_limit, limit
from helpers import LOGNORMAL, ROOT, config

EXPECTED = limit(config("HeII", **LOGNORMAL), 1e-13).epsilon


def logarithmic(low):
    return {
        "x": {"prior": [low, -13], "ref": -14.2, "proposal": 0.3, "drop": True},
        "epsilon": "lambda x: 10**x",
    }


def sample(params, prior=None, **options):
    info = config("HeII", pdf="lognormal", params={"dp_mass": 1e-13, "envelope": 0} | params)
    sampler = {"seed": 1, "Rminus1_stop": 0.002, "learn_every": 2000} | options
    cobaya_run(info | {"prior": prior, "sampler": {"mcmc": sampler}, "output": "out/run"}, debug=40)
    return "out/run"


@pytest.mark.parametrize(
    ("params", "prior"),
    [
        (logarithmic(-15.5), None),
        (logarithmic(-15.5), {"tilt": "lambda x: 2 * x"}),
        ({"epsilon": {"prior": {"dist": "halfnorm", "scale": 1e-14}, "proposal": 5e-15}}, None),
    ],
)
def test_any_prior_is_reweighted_to_the_bayes_limit(params, prior):
    curve = chain_limit(sample(params, prior))
    assert abs(curve.epsilon / EXPECTED - 1) < 3 * curve.error < 0.12
    assert "caveat" in curve.metadata


@pytest.mark.parametrize(
    "params", [logarithmic(-14.3), {"epsilon": {"prior": [0, 1.2e-14], "proposal": 4e-15}}]
)
def test_a_prior_that_cuts_the_posterior_gives_no_number(params):
    with pytest.raises(DplikeError, match=r"no limit: .* cuts into the posterior"):
        chain_limit(sample(params))


def test_an_unfinished_chain_is_refused():
    with pytest.raises(DplikeError, match="has not converged"):
        chain_limit(sample(logarithmic(-16), max_samples=500))


def test_a_tempered_chain_is_refused():
    with pytest.raises(DplikeError, match="temperature other than 1"):
        chain_limit(sample(logarithmic(-16), max_samples=100, temperature=2))


def test_the_example_chains():
    examples = ROOT / "chains" / "examples"
    assert sum(path.stat().st_size for path in examples.iterdir()) < 2e6
    for name in ("firas", "firas_emcee"):
        curve = chain_limit(examples / name)
        assert np.abs(curve.epsilon / limit(config("FIRAS"), 1e-13).epsilon - 1) < 3 * curve.error
        assert curve.error < 0.02
    with pytest.raises(DplikeError, match="the mass varies"):
        chain_limit(examples / "firas_free_mass")
