"""Serves the live page on the loopback interface, to whoever has its secret address."""

import asyncio
import json
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, Finish, RequestHandler

from bilevel.errors import CaseError
from bilevel.explore.sliders import Values
from bilevel.explore.view import View

_HOST = "127.0.0.1"
_LARGEST_REQUEST = 100_000  # bytes
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server:
    """Operates one request at a time. Of those that wait, only the newest is operated."""

    def __init__(self, view: View, port: int = 0) -> None:
        try:
            self._sockets = bind_sockets(port, _HOST)
        except OSError as error:
            raise CaseError(
                f"Port {port} cannot be used: {error.strerror}. Choose another, or omit --port."
            ) from None
        self.view, self.path = view, f"/{secrets.token_urlsafe(24)}/"
        self.host = f"{_HOST}:{self._sockets[0].getsockname()[1]}"
        self.is_working = False
        self.requests = 0
        self._worker = ThreadPoolExecutor(1)

    @property
    def address(self) -> str:
        return f"http://{self.host}{self.path}"

    async def serve(self, on_start: Callable[[], object] = lambda: None) -> None:
        """Until it is cancelled."""
        routes: Any = [(".*", _Handler, {"server": self})]
        application = Application(routes, log_function=lambda handler: None)
        listener = HTTPServer(application, max_body_size=_LARGEST_REQUEST)
        listener.add_sockets(self._sockets)
        try:
            on_start()
            await asyncio.Event().wait()
        finally:
            listener.stop()
            self._worker.shutdown(wait=False, cancel_futures=True)

    async def answer(self, values: Values, pinned: Values | None, week: int) -> str | None:
        """None if a newer request came while this one waited."""
        self.requests = number = self.requests + 1

        def work() -> str | None:
            if number != self.requests:
                return None
            self.is_working = True
            try:
                return self.view.answer(values, pinned, week)
            finally:
                self.is_working = False

        return await asyncio.wrap_future(self._worker.submit(work))


class _Handler(RequestHandler):
    def initialize(self, server: Server) -> None:
        self._server = server

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        """The Host and the Origin keep out other sites' pages, and the token other users."""
        server, headers = self._server, self.request.headers
        host = server.host.removesuffix(":80")
        if (
            headers.get("Host") != host
            or headers.get("Origin", f"http://{host}") != f"http://{host}"
            or not secrets.compare_digest(self.request.path.encode(), server.path.encode())
        ):
            self._refuse(403, "Open the whole address that `bilevel explore` printed.")

    def get(self) -> None:
        self.write(self._server.view.page())

    async def post(self) -> None:
        try:
            request = self._parsed()
        except (ValueError, RecursionError) as error:
            self._refuse(400, str(error))
        if (answer := await self._server.answer(*request)) is None:
            self._refuse(409, "A newer request has replaced this one.")
        self.set_header("Content-Type", "application/json")
        self.write(answer)

    def _parsed(self) -> tuple[Values, Values | None, int]:
        given, view = json.loads(self.request.body), self._server.view
        if not isinstance(given, dict) or given.keys() - {"values", "pinned", "week"}:
            raise ValueError("A request has only `values`, `pinned` and `week`.")
        week, pinned = given.get("week", 0), given.get("pinned")
        if type(week) is not int or not 0 <= week < view.weeks:
            raise ValueError(f"`week` must be a whole number from 0 to {view.weeks - 1}.")
        checked = view.explorer.checked
        return checked(given.get("values", {})), None if pinned is None else checked(pinned), week

    def _refuse(self, status: int, reason: str) -> NoReturn:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        raise Finish(reason)
