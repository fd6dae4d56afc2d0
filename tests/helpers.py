"""What the tests share."""

import logging
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from cobaya.model import get_model
from cobaya.yaml import yaml_dump

from dplike.likelihoods.firas import read_spectrum

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "yaml"
ENVIRONMENT = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
FIRAS_GHZ = read_spectrum().frequency
LOGNORMAL = {"pdf": "lognormal", "params": {"envelope": 0}}


def reference(name):
    """A path in the folder of other people's results."""
    folder = os.environ.get("DPLIKE_REFERENCE_DIR")
    if not folder:
        pytest.skip("set DPLIKE_REFERENCE_DIR to compare with other people's results")
    base = Path(folder)
    return (base.parent if base.name == "reference" else base) / name


def config(*likelihoods, params=None, **theory):
    """A Cobaya input. Each likelihood is a name, or a pair of a name and its options."""
    pairs = [(item, None) if isinstance(item, str) else item for item in likelihoods]
    return {
        "theory": {"dplike.DarkPhoton": theory},
        "likelihood": {n if n.islower() else f"dplike.{n}": options for n, options in pairs},
        "params": dict(params or {}),
    }


def build(info):
    return get_model(info, debug=logging.CRITICAL)


def write_yaml(path, info):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(yaml_dump(info))
    return str(path)


def run(*command, check=True, cwd=None):
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        timeout=900,
        cwd=cwd,
        env=os.environ | ENVIRONMENT,
        stdin=subprocess.DEVNULL,
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def kill_when(ready, *command):
    """Start a command, and send it SIGKILL as soon as `ready()` holds."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | ENVIRONMENT, **quiet) as process:
        deadline = time.monotonic() + 120
        while not ready() and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL, "the command ended before it could be killed"


def count_lines(path):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0


def snapshot(folder):
    files = (path for path in Path(folder).iterdir() if path.suffix != ".locked")
    return {path.name: path.read_bytes() for path in files}


def close(actual, expected, rtol, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol)
