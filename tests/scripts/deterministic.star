MATCHING = False

def farthest(me, nodes):
    return max(nodes, key = lambda v: abs(v.load - me.load))

def propose(me, neighbours):
    v = farthest(me, neighbours)
    return v if v.load != me.load else None

def accept(me, proposers):
    return farthest(me, proposers)

def amount(heavy, light):
    return (heavy.load - light.load) // 4
