import os

import pytest

os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from cobaya import mpi

# Tests of MPI launch their own processes; this one must stay free to fork.
mpi.set_mpi_disabled()


@pytest.fixture(autouse=True)
def _scratch(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DPLIKE_CACHE_DIR", str(tmp_path_factory.getbasetemp() / "cache"))
