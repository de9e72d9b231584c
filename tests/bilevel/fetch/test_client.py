"""Waits, retries and errors."""

from pathlib import Path

import pytest

from bilevel.fetch import client

PRICES = "prices --zone NL --years 2023"


def limited(period, when):
    reason = f"{period} API request limit exceeded. Please try again {when}."
    return 429, {"error": True, "reason": reason}, {}


@pytest.mark.parametrize(
    ("faults", "waits"),
    [
        ([(429, "", {"Retry-After": "7"})], [7]),
        ([(503, "", {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"})], [0]),
        ([(429, {"message": "Rate limit is exceeded. Try again in 29 seconds."}, {})], [29]),
        ([(429, "Too many", {})] * 2, [60, 60]),
        ([limited("Minutely", "in one minute")], [60]),
        ([(500, "", {}), (200, "<p>Down", {}), (200, "{", {"Content-Length": 99})], [1, 2, 4]),
    ],
)
def test_a_passing_fault_is_waited_out(server, faults, waits):
    server.faults = list(faults)
    assert server.fetch(PRICES).exit_code == 0
    assert server.waits == waits


@pytest.mark.parametrize(
    ("faults", "status", "words"),
    [
        ([(502, "<h1>Bad\x1b[2J gateway</h1>", {})] * 5, 1, "answered 502: Bad [2J gateway"),
        ([limited("Daily", "tomorrow")], 1, "Daily API request limit"),
        ([(429, "", {"Retry-After": "3600"})], 1, "Try again in 60 min"),
        ([(400, {"error": True, "reason": "No such place"}, {})], 2, "No such place"),
        ([(422, {"messages": ["Too long.", "Shorten it."]}, {})], 2, "Too long. Shorten it"),
        ([(403, "", {})], 1, "403: Forbidden"),
        ([(404, "no content available", {})], 2, "has no data for zone NL"),
        ([(200, {"unix_seconds": [], "price": []}, {})], 2, "has no data"),
        ([(200, {"unix_seconds": [1, 2], "price": [1], "unit": "EUR/MWh"}, {})], 1, "layout"),
        ([(200, [], {})], 1, "layout"),
    ],
)
def test_a_lasting_fault_is_told_and_leaves_no_file(server, faults, status, words):
    server.faults = list(faults)
    result = server.fetch(PRICES)
    assert (result.exit_code, len(server.asked)) == (status, len(faults))
    assert words in result.stderr
    assert not list(Path().iterdir())


def test_a_server_that_ignores_the_offset_is_not_asked_for_ever(server):
    records = [{"HourUTC": f"2023-01-01T0{at}:00:00", "SpotPriceEUR": 1} for at in (0, 1)]
    server.faults = [(200, {"total": 9000, "records": records}, {})] * 2
    assert "same page twice" in server.fetch("prices --zone DK2 --years 2023").stderr


def test_an_answer_has_a_limit_of_size(server, monkeypatch):
    monkeypatch.setattr(client, "MAX_FILE_BYTES", 10)
    server.faults = [(200, " " * 11, {})]
    assert "the limit" in server.fetch(PRICES).stderr
