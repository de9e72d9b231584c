"""Who may ask the server, and for what."""

import json
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.request import urlopen

import pytest

from bilevel.explore.explorer import Explorer
from tests.cases import run, write


@pytest.fixture
def server(serve, tmp_path):
    return serve(write(tmp_path))


def ask(server, body=None, path=None, **headers):
    connection = HTTPConnection(server.host, timeout=120)
    text = body if isinstance(body, str | None) else json.dumps(body)
    connection.request("POST" if text else "GET", path or server.path, text, headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


@pytest.mark.parametrize("body", [None, {"week": 0}], ids=["page", "move"])
def test_it_needs_its_token_its_host_and_its_origin(server, body):
    assert ask(server, body, Origin=f"http://{server.host}")[0] == 200
    for path in ("/", server.path[:-2] + "/", server.path + "plant.toml"):
        assert ask(server, body, path)[0] == 403
    assert ask(server, body, Host="other.test")[0] == 403
    for origin in ("http://other.test", "null", "http://127.0.0.1"):
        assert ask(server, body, Origin=origin)[0] == 403


def test_a_request_has_only_numbers_for_the_keys_on_the_page(server):
    wrong = ["4 t", True, None, [1], {"file": "a.csv"}, -1, 801, float("nan"), 10**400]
    bodies = [{part: {"tank.size": value}} for value in wrong for part in ("values", "pinned")]
    bodies += [{"values": {"operation.objective": 1}}, {"values": [1]}, {"out": "folder"}]
    bodies += [{"week": 1}, {"week": 0.0}, "[]", "{", "[" * 50_000]
    assert {ask(server, body)[0] for body in bodies} == {400}


def test_of_the_requests_that_wait_only_the_newest_is_operated(server, monkeypatch):
    operated, go = [], threading.Event()

    def slow(self, values):
        operated.append(values["tank.size"])
        go.wait(60)
        return "no result"

    monkeypatch.setattr(Explorer, "run", slow)
    with ThreadPoolExecutor(3) as pool:
        asked = []
        for size in (100, 200, 300):
            asked.append(pool.submit(ask, server, {"values": {"tank.size": size}}))
            while server.requests < len(asked) or not operated:
                time.sleep(0.005)
        go.set()
    assert [each.result()[0] for each in asked] == [200, 409, 200]
    assert operated == [100, 300]


def test_the_command_prints_its_address_first_and_ends_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "bilevel", "explore", write(tmp_path), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", address)
            assert b"<h1>One day</h1>" in urlopen(address).read()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 130


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = run("explore", write(tmp_path), "--port", port, "--no-browser")
    assert refused.exit_code == 2
    assert f"Port {port} cannot be used" in refused.stderr
