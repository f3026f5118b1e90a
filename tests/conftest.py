import os

import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def ignore_leaks_under_mpi(request, monkeypatch):
    """Open MPI leaks from modules that it has unloaded, which no suppression can name."""
    if request.node.get_closest_marker("ranks") and "ASAN_OPTIONS" in os.environ:
        monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":detect_leaks=0")
