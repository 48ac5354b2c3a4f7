# The line through the nodes in order of how often each has been the heaviest or the lightest.

def graph(loads, round, memory):
    streaks = memory.setdefault("streaks", [0] * n)
    streaks[loads.index(max(loads))] += 1
    streaks[loads.index(min(loads))] -= 1
    order = sorted(range(n), key = lambda v: (streaks[v], loads[v]))
    return zip(order, order[1:])
