import asyncio
import threading

import pytest

from bilevel.explore.opening import opened
from bilevel.explore.server import Server


@pytest.fixture
def serve():
    """Starts a server on the loopback interface, as `bilevel explore` would."""
    loop, stops = asyncio.new_event_loop(), []
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def start(source, *settings):
        server = Server(opened(str(source), settings, (), None))
        stops.append(asyncio.run_coroutine_threadsafe(server.serve(), loop))
        return server

    yield start
    for stop in stops:
        stop.cancel()
    asyncio.run_coroutine_threadsafe(asyncio.sleep(0.01), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()
