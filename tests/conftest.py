"""What all tests share: their environment, their order, and the campaigns and packages that are made only once."""

import os

# Before NumPy loads. The test processes already fill the cores, and OpenBLAS's idle threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import compileall
import shutil
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from flows.engine.resources import collect_less_often
from flows.engine.server import local
from tasks.telemetry import NO_TELEMETRY

ROOT = Path(__file__).parents[1]
# The folders with the longest files come first, so that the workers end together. The notebook's test makes the demo,
# and the pavement's tests keep the other worker from only waiting for it.
ORDER = ["windows", "docs/test_notebook.py", "gprlib/pavement", "docs", "flows", "release", "gprlib", "tasks"]

os.environ.update(NO_TELEMETRY)
os.environ.pop("PREFECT_API_URL", None)
# Prefect's temporary server first builds its database, which on a busy machine outlasts the 20 s that it is given.
os.environ["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = str(local.START_TIMEOUT_S)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    collect_less_often()
    is_worker = hasattr(config, "workerinput")
    if not is_worker:
        # Under PYTHONDONTWRITEBYTECODE, each command that a test starts would compile the project anew.
        for package in ("gprlib", "tasks", "flows"):
            compileall.compile_dir(ROOT / package, quiet=2)
    # The workers share one server, unless slow tests may run: some of those kill it, or count all its runs.
    if not is_worker or config.getoption("markexpr") != "not slow":
        use_own_server(config)


def use_own_server(config):
    """Runs in this process and its children start a Prefect server of the tests' own, which is stopped at the end."""
    home = os.environ["GPRFLOW_HOME"] = tempfile.mkdtemp(prefix="gprflow-tests-")

    def stop():
        os.environ["GPRFLOW_HOME"] = home
        local.stop()
        shutil.rmtree(home, ignore_errors=True)

    config.add_cleanup(stop)


def pytest_collection_modifyitems(items):
    ranks = {ROOT / "tests" / name: rank for rank, name in enumerate(ORDER)}
    items.sort(key=lambda item: next((ranks[path] for path in (item.path, *item.path.parents) if path in ranks), 0))


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory, worker_id):
    """A folder that all workers see. CI names one in GPRFLOW_TEST_SCRATCH, to share it with the slow tests too."""
    own = tmp_path_factory.getbasetemp()
    of_this_run = own if worker_id == "master" else own.parent
    folder = Path(os.environ.get("GPRFLOW_TEST_SCRATCH") or of_this_run / "common").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@pytest.fixture(scope="session", autouse=True)
def pictures_rendered_once(common_folder):
    from repeated_pictures import saving_through

    (folder := common_folder / "pictures").mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", saving_through(folder))
        yield


@pytest.fixture(scope="session")
def made_once(common_folder):
    """Gives the folder `name`, which the first worker to ask for it fills by calling `fill`. Tests only read it."""

    def folder_of(name, fill):
        folder, finished = common_folder / name, common_folder / f"{name}.finished"
        with FileLock(common_folder / f"{name}.lock"):
            if not finished.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                fill(folder)
                finished.touch()
        return folder

    return folder_of


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("GPRFLOW_TEST_DATA")
    if not folder:
        pytest.skip("needs the real and simulated recordings: set GPRFLOW_TEST_DATA to their folder")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def original_demo(made_once):
    """The folder that `gprflow demo` made, and what it printed."""
    from helpers import cli

    def make(folder):
        (folder / "printed.txt").write_text(cli("demo", folder / "demo").stdout, "utf-8")

    base = made_once("demo", make)
    return base / "demo", (base / "printed.txt").read_text("utf-8")


@pytest.fixture(scope="session")
def copy_demo(original_demo):
    """Gives the demo as `gprflow demo` leaves it, under any path."""
    folder, _ = original_demo
    return lambda target: shutil.copytree(folder, target)


@pytest.fixture(scope="session")
def copy_small_package(made_once):
    """Gives what `packages.small_package` makes, under any path."""
    from packages import small_package

    base = made_once("small_package", small_package)
    return lambda target: shutil.copytree(base, target, dirs_exist_ok=True)


@pytest.fixture
def campaign(tmp_path):
    from helpers import small_campaign

    return small_campaign(tmp_path / "campaign")
