"""Measure dplike's speed against baselines from the same run: `make benchmarks`."""

import logging
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.model import get_model
from cobaya.theory import Theory

EXAMPLES = Path(__file__).resolve().parents[1] / "yaml"
DPLIKE = [sys.executable, "-m", "dplike"]
CALLS, ROUNDS, RUNS = 5000, 7, 5
# A child's peak memory starts at its parent's, so a small process launches each command.
STOPWATCH = """
import os, resource, subprocess, sys, time
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
start = time.perf_counter()
subprocess.run(sys.argv[2:], capture_output=True, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
# Uniform priors are Cobaya's fastest, which makes the baseline the hardest to match.
PARAMS = {
    "dp_mass": {"prior": {"min": 1e-15, "max": 1e-9}},
    "epsilon": {"prior": {"min": 0, "max": 1e-14}},
    "envelope": {"prior": {"min": 0, "max": 1}},
    "pdf_mix": {"prior": {"min": 0, "max": 1}},
}


class IdleTheory(Theory):
    params = dict.fromkeys(PARAMS)

    def get_nothing(self) -> None:
        return None


class IdleLikelihood(Likelihood):
    def get_requirements(self) -> list[str]:
        return ["nothing"]

    def logp(self, **params: float) -> float:
        return 0.0


def model_of(theory: dict[str, Any], likelihood: dict[str, Any]) -> Any:
    info = {"theory": theory, "likelihood": likelihood, "params": PARAMS}
    return get_model(info, debug=logging.ERROR)


def seconds_per_call(model: Any, rng: np.random.Generator) -> float:
    points = model.prior.sample(CALLS, random_state=rng)
    points[:, 0] = 10 ** rng.uniform(-15, -9, CALLS)
    start = time.perf_counter()
    for point in points:
        model.logpost(point)
    return (time.perf_counter() - start) / CALLS


def likelihood_calls() -> None:
    theory = {"dplike.DarkPhoton": None}
    models = {
        "a model that does nothing": model_of({"idle": IdleTheory}, {"also_idle": IdleLikelihood}),
        "FIRAS + HeII": model_of(theory, {"dplike.FIRAS": None, "dplike.HeII": None}),
        "IGMTemperature": model_of(theory, {"dplike.IGMTemperature": None}),
    }
    rng = np.random.default_rng(0)
    first, *rounds = np.array(
        [[seconds_per_call(model, rng) for model in models.values()] for _ in range(ROUNDS + 1)]
    )
    times = np.median(rounds, axis=0)
    ratios = np.median([row / row[0] for row in rounds], axis=0)
    print("| `model.logpost` | µs | ratio | tables, once [s] |\n|---|---|---|---|")
    for name, each, ratio, warm_up in zip(models, times, ratios, first, strict=True):
        print(f"| {name} | {1e6 * each:.0f} | {ratio:.1f} | {max(warm_up - each, 0) * CALLS:.1f} |")


def whole_process(command: list[str], cores: int, cwd: str | None = None) -> tuple[float, float]:
    """Wall seconds, and peak memory in MB."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    timed = [sys.executable, "-c", STOPWATCH, str(cores), *command]
    with tempfile.TemporaryDirectory() as folder:
        report = subprocess.check_output(timed, cwd=cwd or folder, env=environment, text=True)
    seconds, kilobytes = map(float, report.split())
    return seconds, kilobytes / 1024


def scan(example: str, masses: str, method: str = "bayes") -> list[str]:
    return [*DPLIKE, "limit", example, "--masses", *masses.split(), "--method", method]


def processes(folder: Path) -> None:
    default = folder / "default.yaml"
    default.write_text(
        "theory:\n  dplike.DarkPhoton:\nlikelihood:\n  dplike.FIRAS:\n  dplike.HeII:\n"
    )
    commands = {
        "import cobaya.model, scipy.interpolate": [
            *(sys.executable, "-c", "import cobaya.model, scipy.interpolate")
        ],
        "500 masses, bayes": scan(str(default), "1e-15 1e-9 500"),
        "500 masses, profile": scan(str(default), "1e-15 1e-9 500", "profile"),
        "5,000 masses, bayes": scan(str(default), "1e-15 1e-9 5000"),
        "dplike --help": [*DPLIKE, "--help"],
    }
    runs = np.array([[whole_process(c, 1) for c in commands.values()] for _ in range(RUNS + 1)])[1:]
    print("\n| Whole process, one core | s | ratio | MB |\n|---|---|---|---|")
    for name, column in zip(commands, runs.swapaxes(0, 1), strict=True):
        seconds, memory = np.median(column, axis=0)
        ratio = statistics.median(column[:, 0] / runs[:, 0, 0])
        print(f"| {name} | {seconds:.2f} | {ratio:.2f} | {memory:.0f} |")

    # A copy of the package has no bytecode and no caches, which is as cold as a first run gets.
    package = EXAMPLES.parent / "dplike"
    shutil.copytree(package, folder / "dplike", ignore=shutil.ignore_patterns("__pycache__"))
    cold, warm = (whole_process(commands["500 masses, bayes"], 1, str(folder))[0] for _ in "12")
    print(f"\nFirst run over second run: {cold / warm:.2f}")
    igm = whole_process(scan(str(EXAMPLES / "igm.yaml"), "1e-14 3e-12 100"), 2)[0]
    print(f"IGMTemperature, 100 masses, bayes, two cores: {igm:.0f} s")


if __name__ == "__main__":
    likelihood_calls()
    if "--calls" not in sys.argv:
        with tempfile.TemporaryDirectory() as scratch:
            processes(Path(scratch))
