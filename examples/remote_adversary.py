"""An adversary for remote.toml: the line through the nodes in order of load.

Usage: python3 remote_adversary.py [HOST:PORT]. Change NextGraph to make it your own.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

import grpc

# grpcio-tools compiles the contract as it loads, and looks for it on Python's path.
# It is beside this file after `dynlb init`, and one folder up in the checkout.
sys.path += [str(folder / "proto/dynlb/v1") for folder in Path(__file__).resolve().parents[:2]]
messages, services = grpc.protos_and_services("adversary.proto")


class SortedLine:
    def __init__(self) -> None:
        # A sweep plays several runs at once, so all state is kept by `request.run`.
        self.lines: dict[str, list[int]] = {}

    def NextGraph(self, request: Any, context: grpc.ServicerContext) -> Any:
        # The request also has the round, the seed, and the last round's edges and exchanges.
        loads = [Decimal(load) for load in request.loads]
        # The run's last line is nearly in order, and so is quick to sort. A resume may ask for a
        # round again, which here gives the same answer.
        line = self.lines.get(request.run, [])
        if len(line) != len(loads):
            line = self.lines[request.run] = list(range(len(loads)))
        line.sort(key=lambda node: (loads[node], node))
        edges = [messages.Edge(u=u, v=v) for u, v in pairwise(line)]
        return messages.NextGraphResponse(edges=edges)


def serve(address: str) -> None:
    # The default limit of 4 MiB would stop at about 100,000 nodes.
    options = [("grpc.max_receive_message_length", -1)]
    server = grpc.server(ThreadPoolExecutor(max_workers=1), options=options)
    services.add_AdversaryServicer_to_server(SortedLine(), server)
    port = server.add_insecure_port(address)
    server.start()
    print(f"listening on port {port}", flush=True)
    server.wait_for_termination()


if __name__ == "__main__":
    serve(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:7100")
