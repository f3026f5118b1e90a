import os

import pytest

pytest.register_assert_rewrite("harness")

LONGEST_FILES = {
    "test_all_pairs.py",
    "test_experiments.py",
    "test_problems.py",
    "test_python_package.py",
    "test_released.py",
    "test_shipped_scenes.py",
    "test_still_water.py",
    "test_traversal.py",
    "test_validation.py",
    "test_walls.py",
}


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("exhaustive"):
            item.add_marker("slow")
    # The longest start first, so that the workers end together.
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def ignore_leaks_under_mpi(request, monkeypatch):
    """Open MPI leaks from modules that it has unloaded, which no suppression can name."""
    if request.node.get_closest_marker("ranks") and "ASAN_OPTIONS" in os.environ:
        monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":detect_leaks=0")
