#!/usr/bin/env python3
"""Relays loopback connections, and holds all that passes for half of a round trip.

usage: distance.py ROUND_TRIP_MS PORT...

It prints the port that leads to each PORT, and ends when its input does.
"""
import asyncio
import collections
import selectors
import sys


class End(asyncio.Protocol):
    """One side of a relayed connection. What arrives here leaves at the other."""

    def __init__(self, delay, other=None, port=None):
        self.delay, self.other, self.port, self.held = delay, other, port, collections.deque()

    def connection_made(self, transport):
        self.transport = transport
        if self.port:
            transport.pause_reading()
            self.dialling = asyncio.ensure_future(self.dial())

    async def dial(self):
        try:
            _, self.other = await asyncio.get_running_loop().create_connection(lambda: End(self.delay, self), "127.0.0.1", self.port)
            self.transport.resume_reading()
        except OSError:
            self.transport.close()

    def data_received(self, data):
        self.held.append(data)
        asyncio.get_running_loop().call_later(self.delay, lambda: self.other.transport.write(self.held.popleft()))

    def connection_lost(self, _):
        if self.other:
            asyncio.get_running_loop().call_later(self.delay, self.other.transport.close)


async def main():
    loop, delay = asyncio.get_running_loop(), float(sys.argv[1]) / 2000
    servers = [await loop.create_server(lambda port=int(port): End(delay, port=port), "127.0.0.1", 0) for port in sys.argv[2:]]
    print(*(server.sockets[0].getsockname()[1] for server in servers), flush=True)
    await loop.run_in_executor(None, sys.stdin.read)


if __name__ == "__main__":
    # select() keeps to a microsecond, where epoll rounds up to a millisecond.
    asyncio.SelectorEventLoop(selectors.SelectSelector()).run_until_complete(main())
