import shutil
from pathlib import Path

import numpy as np
import pytest
from cobaya import run as cobaya_run
from cobaya.log import LoggedError
from getdist import loadMCSamples

from helpers import ROOT, close, count_lines, kill_when, run, snapshot, write_yaml

MEAN, COVARIANCE = np.array([1, -2]), np.array([[1, 1.8], [1.8, 4]])
GAUSSIAN = "lambda a, b: -(4 * (a - 1)**2 - 3.6 * (a - 1) * (b + 2) + (b + 2)**2) / 1.52"


def gaussian(output="out/run", likelihood=GAUSSIAN, **options):
    return {
        "likelihood": {"gaussian": likelihood},
        "params": {
            "a": {"prior": {"min": -20, "max": 20}, "ref": 0, "proposal": 1},
            "b": {"prior": {"min": -20, "max": 20}},
            "total": {"derived": "lambda a, b: a + b"},
        },
        "sampler": {"dplike.Emcee": {"seed": 1, "progress": False} | options},
        "output": output,
    }


def test_moments_through_getdist_and_cobaya_post():
    _, sampler = cobaya_run(gaussian(autocorr_times=200, thin=2))
    products = sampler.products(skip_samples=0.3)
    assert products["converged"]
    samples = loadMCSamples("./out/run", settings={"ignore_rows": 0.3}, no_cache=True)
    error = 4 * np.sqrt(products["autocorr_time"] / (2 * samples.numrows))
    assert error < 0.06
    close((samples.getMeans()[:2] - MEAN) / np.sqrt(np.diag(COVARIANCE)), 0, 0, atol=error)
    close(samples.getCov(2), COVARIANCE, 1.5 * error)
    close(samples["total"], samples["a"] + samples["b"], 0, atol=1e-8)
    close(products["sample"].mean(), samples.getMeans()[:2], 1e-3)

    # A second measurement of a, of equal weight, halves its variance.
    extra = {"likelihood": {"again": "lambda a: -(a - 1)**2 / 2"}}
    post = {"suffix": "more", "skip": 0.3, "thin": 3, "add": extra}
    _, result = cobaya_run({"output": "out/run", "post": post})
    close(result.samples(combined=True).cov()[0, 0], 0.5, 2 * error)


def test_seed_force_and_the_warning(caplog):
    def chain(**options):
        cobaya_run(gaussian(max_steps=60, thin=2, **options), force=True)
        return Path("out/run.1.txt").read_text()

    assert chain() == chain() != chain(seed=2)
    assert count_lines("out/run.1.txt") == 1 + 30 * 32
    assert "NOT converged" in caplog.text
    with pytest.raises(LoggedError, match="Delete the previous output"):
        cobaya_run(gaussian(max_steps=60, thin=2, seed=2))


def test_a_killed_chain_resumes_to_the_same_rows():
    options = {"checkpoint_every": 0.1}
    path = write_yaml("run.yaml", gaussian(**options))
    kill_when(lambda: count_lines("out/run.1.txt") > 5000, "cobaya-run", path)
    with Path("out/run.1.txt").open("a") as chain:
        chain.write("1 2 3 4 5 6 7 8 9\n1 7.2")  # rows after the last checkpoint, one of them torn
    cobaya_run(path, resume=True)
    cobaya_run(gaussian("out/whole", **options))
    assert Path("out/run.1.txt").read_bytes() == Path("out/whole.1.txt").read_bytes()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"walkers": 40}, "walkers was 32 and is now 40"),
        ({"likelihood": "lambda a, b: -a**2 - b**2"}, "different content of [likelihood:gaussian]"),
    ],
)
def test_resuming_something_else_is_refused(change, reason):
    cobaya_run(gaussian(max_steps=20, walkers=32))
    before = snapshot("out")
    changed = write_yaml("changed.yaml", gaussian(**{"max_steps": 40, "walkers": 32} | change))
    done = run("cobaya-run", changed, "-r", check=False)
    assert done.returncode != 0
    assert reason in done.stdout
    assert snapshot("out") == before


def test_resuming_with_changed_data_is_refused():
    info = gaussian(likelihood="lambda a, b: -(a - np.loadtxt('datum.txt'))**2 - b**2", max_steps=3)
    Path("datum.txt").write_text("0")
    cobaya_run(info)
    before = Path("out/run.1.txt").read_bytes()
    Path("datum.txt").write_text("1")
    with pytest.raises(LoggedError, match="positions has changed"):
        cobaya_run(info, resume=True)
    assert Path("out/run.1.txt").read_bytes() == before


def test_a_format_1_checkpoint_resumes():
    shutil.copytree(ROOT / "tests" / "formats" / "emcee_1", "out")
    before = Path("out/run.1.txt").read_text()
    cobaya_run(gaussian(walkers=4, max_steps=6), resume=True)
    assert Path("out/run.1.txt").read_text().startswith(before)
    assert count_lines("out/run.1.txt") == 1 + 4 * 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"walkers": 3}, "walkers must be at least 4"),
        ({"moves": {"Stretch": 1}}, "did you mean 'StretchMove'"),
        ({"likelihood": "lambda a, b: np.nan"}, "the log-posterior is nan at a = "),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(LoggedError, match=message):
        cobaya_run(gaussian(None, **options))


def test_mpi_ranks_share_one_ensemble():
    path = write_yaml("run.yaml", gaussian(max_steps=50))
    run("mpiexec", "-n", "2", "cobaya-run", path)
    write_yaml("run.yaml", gaussian(max_steps=100))
    run("mpiexec", "-n", "2", "cobaya-run", path, "-r")
    cobaya_run(gaussian("out/serial", max_steps=100))
    assert Path("out/run.1.txt").read_bytes() == Path("out/serial.1.txt").read_bytes()


def test_a_failure_on_one_rank_ends_the_job():
    failing = "lambda a, b: np.nan if import_module('cobaya.mpi').rank() else -a**2 - b**2"
    path = write_yaml("run.yaml", gaussian(likelihood=failing))
    done = run("mpiexec", "-n", "2", "cobaya-run", path, check=False)
    assert done.returncode != 0
    assert "the log-posterior is nan" in done.stdout
