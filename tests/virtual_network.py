"""Real pages' routes on one event loop, with a clock and a network that a test controls."""

import asyncio
import contextvars
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from unittest.mock import sentinel

from aiohttp import web
from aiohttp.test_utils import make_mocked_request
from yarl import URL

# Whatever the test attaches to a request is also attached to each request that it gives rise to.
CAUSE = contextvars.ContextVar("cause", default=None)


@dataclass
class Request:
    method: str
    url: URL
    body: object
    cause: object = field(default_factory=CAUSE.get)
    reply: asyncio.Future | None = None


class VirtualNetwork:
    """It also stands in for aiohttp's ClientSession. Orders wait `in_flight`; statuses do not."""

    def __init__(self):
        self.now, self.loop = 1000.0, asyncio.new_event_loop()
        self.apps, self.in_flight, self.unreachable = {}, [], set()

    def serve(self, host, page):
        page.close()  # Its own event loop is not needed.
        self.apps[host] = app = web.Application()
        page._set_up(app)
        app.freeze()
        self.run(app.startup())

    def shut_down(self, host):
        if host in self.apps:
            self.run(self.apps.pop(host).cleanup())

    def run(self, job):
        return self.loop.run_until_complete(job)

    def wait(self, seconds=0.0):
        self.now += seconds
        while True:
            self.run(asyncio.sleep(0))
            if not self.loop._ready:
                return

    def deliver(self, request):
        answer = self.run(self.answer(request))
        if request.reply and not request.reply.done():
            request.reply.set_result(answer)
        self.wait()

    async def answer(self, request):
        async def json():
            return request.body

        CAUSE.set(request.cause)
        app, unused = self.apps[request.url.host], sentinel.unused
        parts = {"app": app, "writer": unused, "payload": unused, "protocol": _PROTOCOL}
        message = make_mocked_request(request.method, request.url.path_qs, transport=_LINE, **parts)
        message._match_info, message.json = await app.router.resolve(message), json
        try:
            return await message.match_info.handler(message)
        except web.HTTPException as refusal:
            return refusal

    @asynccontextmanager
    async def request(self, method, url, params, json, **_):
        request = Request(
            method, URL(url).with_query(params), json, reply=self.loop.create_future()
        )
        if request.url.path != "/status":
            self.in_flight.append(request)
        elif request.url.host not in self.unreachable:
            request.reply.set_result(await self.answer(request))
        answer = await request.reply

        async def iter_any():
            yield answer.body or b""

        yield SimpleNamespace(status=answer.status, content=SimpleNamespace(iter_any=iter_any))

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        pass


_LINE = SimpleNamespace(get_extra_info=lambda _: None)
_PROTOCOL = SimpleNamespace(ssl_context=None, peername=None, sockname=None)
