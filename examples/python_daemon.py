"""A node daemon for the deterministic algorithm, written from the .proto files alone.

Usage: python3 python_daemon.py COORDINATOR [HOST], where peers reach this daemon at HOST.
It needs Python 3.11. It has none of the optional features, and neither TLS nor emulation.
"""

import asyncio
import hmac
import os
import socket
import sys
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from pathlib import Path
from typing import Any

import grpc

# grpcio-tools compiles the contract as it loads: from beside this file, or from the checkout.
sys.path += [str(folder / "proto") for folder in Path(__file__).resolve().parents[:2]]
control, control_services = grpc.protos_and_services("dynlb/v1/coordinator.proto")
peer, peer_services = grpc.protos_and_services("dynlb/v1/peer.proto")

TOKEN = os.environ.get("DYNLB_TOKEN")
AUTHORIZATION = [("authorization", f"Bearer {TOKEN}")] if TOKEN else []
OPTIONS = [("grpc.max_receive_message_length", 256 << 20), ("grpc.enable_http_proxy", 0)]


def pack(amounts: list[int]) -> dict[str, list[int]]:
    return {"low": [a % 2**64 for a in amounts], "high": [a >> 64 for a in amounts]}


def unpack(amounts: Any) -> list[int]:
    high = list(amounts.high) + [0] * len(amounts.low)
    return [h << 64 | low for low, h in zip(amounts.low, high)]


async def drain(queue: asyncio.Queue[Any]) -> AsyncIterator[Any]:
    while (message := await queue.get()) is not None:
        yield message


class Link:
    """Both directions of one Peer.Link call."""

    def __init__(self) -> None:
        self.outbox: asyncio.Queue[Any] = asyncio.Queue()
        self.inbox: asyncio.Queue[Any] = asyncio.Queue()

    async def read(self, stream: AsyncIterator[Any]) -> None:
        try:
            async for message in stream:
                self.inbox.put_nowait(message)
        except grpc.RpcError:
            pass
        self.inbox.put_nowait(None)


class PeerLost(Exception):
    """Its arguments are the peer's slot and the cause."""


class Epoch:
    """One Assign: some nodes, and the links to other daemons."""

    def __init__(self, assign: Any, updates: asyncio.Queue[Any]) -> None:
        self.assign, self.updates = assign, updates
        self.silence = assign.links.silence_us / 1e6
        own = [v for v in range(assign.parameters.nodes) if self.slot_of(v) == assign.slot]
        self.loads = dict(zip(own, unpack(assign.loads)))
        self.links: dict[int, Link] = {}
        self.tasks: set[asyncio.Task[None]] = set()
        self.report: Any = None

    def slot_of(self, node: int) -> int:
        return int(node * self.assign.daemons // self.assign.parameters.nodes)

    def tell(self, **kind: Any) -> None:
        self.updates.put_nowait(control.Update(epoch=self.assign.epoch, **kind))

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        async def guarded() -> None:
            try:
                await work
            except PeerLost as lost:
                slot, cause = lost.args
                self.tell(fault={"peers": [slot], "detail": f"daemon {slot} {cause}"})

        task = asyncio.create_task(guarded())
        self.tasks.add(task)
        task.add_done_callback(self.tasks.discard)
        return task

    def close(self, slots: Iterable[int]) -> None:
        for slot in self.links.keys() & slots:
            self.links.pop(slot).outbox.put_nowait(None)

    def end(self) -> None:
        self.close(list(self.links))
        for task in self.tasks:
            task.cancel()

    async def connect(self, connect: Any) -> None:
        self.close(connect.close)
        opened = [asyncio.Event() for _ in connect.dial]
        for dial, event in zip(connect.dial, opened):
            self.spawn(self.dial(dial, event))
        for event in opened:
            await event.wait()
        self.tell(ready={})

    async def dial(self, dial: Any, opened: asyncio.Event) -> None:
        names = {"dynlb-epoch": self.assign.epoch, "dynlb-to": dial.slot}
        if not dial.probe:
            names["dynlb-from"] = self.assign.slot
        metadata = [(key, str(value)) for key, value in names.items()] + AUTHORIZATION
        link = Link()
        async with grpc.aio.insecure_channel(dial.address, OPTIONS) as channel:
            call = peer_services.PeerStub(channel).Link(drain(link.outbox), metadata=metadata)
            try:
                await asyncio.wait_for(call.initial_metadata(), self.silence)
                await call.wait_for_connection()
            except (TimeoutError, grpc.RpcError):
                raise PeerLost(dial.slot, f"cannot be reached at {dial.address}") from None
            if not dial.probe:
                self.links[dial.slot] = link
            opened.set()
            await link.read(call)

    async def beat(self, links: list[Link]) -> None:
        while True:
            await asyncio.sleep(self.silence / 4)
            for link in links:
                link.outbox.put_nowait(peer.PeerMessage(round=self.report.round, heartbeat={}))

    async def receive(self, slot: int, kind: str) -> Any:
        while True:
            try:
                message = await asyncio.wait_for(self.links[slot].inbox.get(), self.silence)
            except TimeoutError:
                raise PeerLost(slot, "has gone silent") from None
            if message is None:
                raise PeerLost(slot, "closed its link")
            if message.HasField("heartbeat"):
                continue
            if message.round != self.report.round or not message.HasField(kind):
                raise PeerLost(slot, f"sent something else where {kind} were due")
            self.report.messages += 1
            self.report.bytes += 5 + message.ByteSize()
            return getattr(message, kind)

    async def play(self, start: Any) -> None:
        own, loads = self.loads.keys(), dict(self.loads)
        neighbours: dict[int, list[int]] = {v: [] for v in own}
        crossing: dict[int, list[tuple[int, int]]] = {}  # by peer: (our node, its node)
        for u, v in zip(start.edges.ends[::2], start.edges.ends[1::2]):
            for near, far in (u, v), (v, u):
                if near in own:
                    neighbours[near].append(far)
                    if far not in own:
                        crossing.setdefault(self.slot_of(far), []).append((near, far))
        for slot in crossing.keys() - self.links.keys():
            raise PeerLost(slot, "has no link")
        self.report = report = control.Report(round=start.round)
        beating = self.spawn(self.beat([self.links[slot] for slot in crossing]))

        def send(slot: int, **kind: Any) -> None:
            self.links[slot].outbox.put_nowait(peer.PeerMessage(round=start.round, **kind))

        def peers_with(test: Callable[[int, int], bool]) -> list[int]:
            return [slot for slot, edges in crossing.items() if any(test(*e) for e in edges)]

        def where(slot: int, test: Callable[[int, int], bool]) -> dict[str, list[int]]:
            return {"positions": [i for i, edge in enumerate(crossing[slot]) if test(*edge)]}

        def farthest(me: int, nodes: list[int]) -> int:
            return min(nodes, key=lambda v: (-abs(loads[v] - loads[me]), v), default=me)

        began = time.monotonic_ns()
        for slot, edges in crossing.items():
            send(slot, announcements=pack([loads[near] for near, _ in edges]))
        for slot, edges in crossing.items():
            announced = unpack(await self.receive(slot, "announcements"))
            loads.update(zip((far for _, far in edges), announced))
        announced_at = time.monotonic_ns()

        choices = ((me, farthest(me, neighbours[me])) for me in own)
        proposals = {(me, v) for me, v in choices if loads[me] != loads[v]}
        unequal = peers_with(lambda near, far: loads[near] != loads[far])
        for slot in unequal:
            send(slot, proposals=where(slot, lambda near, far: (near, far) in proposals))
        for slot in unequal:
            for position in (await self.receive(slot, "proposals")).positions:
                near, far = crossing[slot][position]
                proposals.add((far, near))
        proposed_at = time.monotonic_ns()

        def is_open(u: int, v: int) -> bool:
            return (u, v) in proposals and (v, u) not in proposals

        accepted = {(u, v) for u, v in proposals if (v, u) in proposals}
        for me in own:
            if proposers := [v for v in neighbours[me] if (v, me) in proposals]:
                accepted.add((farthest(me, proposers), me))
        for slot in peers_with(lambda near, far: is_open(far, near)):
            send(slot, answers=where(slot, lambda near, far: (far, near) in accepted))
        for slot in peers_with(is_open):
            answers = await self.receive(slot, "answers")
            accepted.update(crossing[slot][position] for position in answers.positions)
        beating.cancel()

        for pair in accepted:
            light, heavy = sorted(pair, key=loads.__getitem__)
            amount = (loads[heavy] - loads[light]) // 4
            for node, change in (light, amount), (heavy, -amount):
                if node in own:
                    self.loads[node] += change
        changed = [v for v in own if self.loads[v] != loads[v]]
        result = control.Report(
            nodes=changed,
            loads=pack([self.loads[v] for v in changed]),
            exchanges={"ends": [v for pair in sorted(accepted) if pair[0] in own for v in pair]},
            loads_us=(announced_at - began) // 1000,
            proposals_us=(proposed_at - announced_at) // 1000,
            answers_us=(time.monotonic_ns() - proposed_at) // 1000,
        )
        report.MergeFrom(result)
        self.tell(report=report)


class Daemon:
    epoch: Epoch | None = None

    async def Link(self, stream: AsyncIterator[Any], context: Any) -> None:
        metadata, epoch = dict(context.invocation_metadata()), self.epoch
        if not all(hmac.compare_digest(metadata.get(k, ""), v) for k, v in AUTHORIZATION):
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "wrong token")
        called = metadata.get("dynlb-epoch"), metadata.get("dynlb-to")
        if epoch is None or called != (str(epoch.assign.epoch), str(epoch.assign.slot)):
            await context.abort(grpc.StatusCode.FAILED_PRECONDITION, "another epoch is here")
        elif "dynlb-from" in metadata:
            link = epoch.links[int(metadata["dynlb-from"])] = Link()
            await context.send_initial_metadata(())
            epoch.spawn(link.read(stream))
            async for message in drain(link.outbox):
                await context.write(message)

    async def follow(self, commands: AsyncIterator[Any], updates: asyncio.Queue[Any]) -> None:
        async for command in commands:
            if command.HasField("finish"):
                return
            if command.HasField("assign"):
                if self.epoch:
                    self.epoch.end()
                self.epoch, links = Epoch(command.assign, updates), command.assign.links
                emulates = links.delay_us or links.jitter_us or links.bytes_per_unit
                if command.assign.parameters.algorithm != "deterministic" or emulates:
                    detail = "it plays only deterministic, with no emulated delay or payload"
                    self.epoch.tell(fault={"detail": detail, "fatal": True})
                else:
                    self.epoch.tell(ready={})
            elif self.epoch and command.HasField("connect"):
                self.epoch.spawn(self.epoch.connect(command.connect))
            elif self.epoch and command.HasField("start"):
                self.epoch.spawn(self.epoch.play(command.start))
        sys.exit("the coordinator left before the run was over")


async def serve(coordinator: str, host: str = "127.0.0.1") -> None:
    daemon, server = Daemon(), grpc.aio.server(options=OPTIONS)
    peer_services.add_PeerServicer_to_server(daemon, server)
    address = f"{host}:{server.add_insecure_port(f'{host}:0')}"
    await server.start()
    updates: asyncio.Queue[Any] = asyncio.Queue()
    hello = {"protocol_version": 1, "address": address, "host_name": socket.gethostname()}
    updates.put_nowait(control.Update(hello=hello))
    try:
        async with grpc.aio.insecure_channel(coordinator, OPTIONS) as channel:
            join = control_services.CoordinatorStub(channel).Join
            commands = join(drain(updates), metadata=AUTHORIZATION, wait_for_ready=True)
            await daemon.follow(commands, updates)
    except grpc.aio.AioRpcError as error:
        sys.exit(f"{coordinator}: {error.details()}")
    finally:
        if daemon.epoch:
            daemon.epoch.end()
        await server.stop(0)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    asyncio.run(serve(*sys.argv[1:]))
