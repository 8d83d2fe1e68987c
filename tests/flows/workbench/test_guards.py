import http.client
import json
from urllib.parse import urlsplit

import psutil
import pytest
from helpers import small_campaign
from workbench import serving

from flows.workbench.actions import Actions


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with serving(small_campaign(tmp_path_factory.mktemp("guarded"))) as address:
        yield urlsplit(address)


def ask(address, path, body=None, **headers):
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
    response = connection.getresponse()
    answer = response.status, response.read()
    connection.close()
    return answer


def test_it_listens_on_loopback_only(address):
    sockets = [
        s for child in psutil.Process().children() for s in child.net_connections() if s.laddr.port == address.port
    ]
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}


def test_it_needs_its_token_its_host_and_its_origin(address):
    assert ask(address, address.path)[0] == ask(address, f"{address.path}call/campaign", {"": 0})[0] == 200
    for path in ("/", "/files/plotly.min.js", "/wrong/", "/wrong/call/save", address.path[:-2] + "/"):
        assert ask(address, path)[0] == 403
    assert ask(address, address.path, Host=f"other.invalid:{address.port}")[0] == 403
    for origin in ("http://other.invalid", "null", "http://127.0.0.1:1"):
        assert ask(address, f"{address.path}call/save", {"": 0}, Origin=origin)[0] == 403


def test_the_guards_stand_before_every_call(address, tmp_path):
    calls = Actions(tmp_path).calls
    assert {"save", "apply_form", "start_delivery", "make_keys", "road_section", "survey_view"} <= set(calls)
    for name in calls:
        assert ask(address, f"/wrong/call/{name}", {"": 0})[0] == 403
        assert ask(address, f"{address.path}call/{name}", {"": 0}, Origin="http://other.invalid")[0] == 403
        assert ask(address, f"{address.path}call/{name}", {"": 0}, Host="other.invalid")[0] == 403
        assert ask(address, f"{address.path}call/{name}")[0] == 405
    view = {"readings": "../../x", "section": "../../x", "drive": [0], "x": [0, 1], "width": 5}
    assert b"malformed" in ask(address, f"{address.path}call/road_section", view)[1]


def test_it_serves_no_file_but_the_page(address):
    for name in ("../server.py", "..%2Fserver.py", "data_catalog.yml"):
        assert ask(address, address.path + name)[0] == 404
    road = f"{address.path}files/flows/applications/road/workbench"
    assert ask(address, f"{road}/static/page.js")[0] == 200
    for name in ("calls.py", "static/../calls.py", "static/..%2Fcalls.py", "static"):
        assert ask(address, f"{road}/{name}")[0] == 404
    assert b"malformed" in ask(address, f"{address.path}call/window", {"content": "../../x", "width": 5})[1]
    for private in ("_take", "change", "editing", "session"):
        assert ask(address, f"{address.path}call/{private}", {"": 0})[0] == 404
