import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from flows.engine.server import local
from tasks.telemetry import NO_TELEMETRY

os.environ.update(NO_TELEMETRY)
os.environ.pop("PREFECT_API_URL", None)
# Prefect's temporary server first builds its database, which on a busy machine outlasts the 20 s that it is given.
os.environ["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = str(local.START_TIMEOUT_S)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_server_home(tmp_path_factory):
    """Runs start a Prefect server of the tests' own, which is stopped at the end."""
    os.environ["GPRFLOW_HOME"] = str(tmp_path_factory.mktemp("home"))
    yield
    local.stop()


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("GPRFLOW_TEST_DATA")
    if not folder:
        pytest.skip("needs the real and simulated recordings: set GPRFLOW_TEST_DATA to their folder")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def copy_demo(tmp_path_factory):
    """Gives the demo as `gprflow demo` leaves it, under any path, having computed it only once."""
    from helpers import cli

    folder = tmp_path_factory.mktemp("demo")
    cli("demo", folder)
    return lambda target: shutil.copytree(folder, target)


@pytest.fixture
def campaign(tmp_path):
    from helpers import small_campaign

    return small_campaign(tmp_path / "campaign")
