# The lighter half of the nodes forms one clique and the heavier half another. The few edges
# between the two join the nodes whose loads are closest.

BRIDGES = option("bridges", 1)

def clique(nodes):
    return [(u, v) for u in nodes for v in nodes if u < v]

def graph(loads, round):
    order = sorted(range(n), key = lambda v: loads[v])
    light, heavy = order[:n // 2], order[n // 2:]
    return clique(light) + clique(heavy) + zip(reversed(light), heavy)[:BRIDGES]
