# Round by round, the nodes of a hypercube even out along one dimension after another.

DIMENSIONS = len([bit for bit in range(32) if 1 << bit < n])

def propose(me, neighbours):
    bit = 1 << ((me.round - 1) % DIMENSIONS)
    for v in neighbours:
        if v.id == me.id + bit and not me.id & bit:
            return v
    return None
