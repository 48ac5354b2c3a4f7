"""The deterministic algorithm on a ring, over DISROPT's MPI communicator.

Rank 0 hands out the neighbours and collects the loads; every other rank is a node.
Takes a number of rounds, plays that many five times, and prints the median rounds per second.
"""

import statistics
import sys
import time

from disropt.communicators import MPICommunicator
from mpi4py import MPI

WARM_UP_ROUNDS = 5
REPEATS = 5


def play_round(links: MPICommunicator, load: float, neighbours: list[int]) -> float:
    loads: dict[int, float] = links.neighbors_exchange(load, neighbours, neighbours, False)
    ranked = sorted(neighbours, key=lambda other: (-abs(loads[other] - load), other))
    offers = {other: other == ranked[0] for other in neighbours}
    heard = links.neighbors_exchange(offers, neighbours, neighbours, True)
    proposers = [other for other in ranked if heard[other]]
    replies = {other: other == proposers[0] for other in proposers}
    accepted = links.neighbors_exchange(replies, ranked[:1], proposers, True)[ranked[0]]
    partners = proposers[:1] + (ranked[:1] if accepted else [])
    return load + sum(loads[other] - load for other in partners) / 4


def main(rounds: int) -> None:
    everyone, links = MPI.COMM_WORLD, MPICommunicator()
    nodes = list(range(1, everyone.size))
    views = [[], *([nodes[i - 1], nodes[(i + 1) % len(nodes)]] for i in range(len(nodes)))]
    load, rates = float(everyone.rank), []
    for length in [WARM_UP_ROUNDS] + [rounds] * REPEATS:
        began = time.perf_counter()
        for _ in range(length):
            neighbours = everyone.scatter(views if everyone.rank == 0 else None)
            if neighbours:
                load = play_round(links, load, neighbours)
            everyone.gather(load)
        rates.append(length / (time.perf_counter() - began))
    if everyone.rank == 0:
        print(statistics.median(rates[1:]))


if __name__ == "__main__":
    main(int(sys.argv[1]))
