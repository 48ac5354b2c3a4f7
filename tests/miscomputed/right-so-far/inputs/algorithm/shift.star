def propose(me, neighbours):
    return neighbours[0] if me.id == 0 else None

def amount(heavy, light):
    return 1 if 1 << (28 + heavy.round) > 0 else 2
