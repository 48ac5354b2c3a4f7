# Each node offers load to its lightest neighbour, and takes load from its heaviest proposer.

MATCHING = False               # a node may do both in one round
PERCENT = option("percent", 50)

def propose(me, neighbours):   # they come in order of id, and there is at least one
    lightest = min(neighbours, key = lambda v: v.load)
    return lightest if lightest.load < me.load else None

def accept(me, proposers):
    return max(proposers, key = lambda v: v.load)

def amount(heavy, light):
    return (heavy.load - light.load) * PERCENT // 100
