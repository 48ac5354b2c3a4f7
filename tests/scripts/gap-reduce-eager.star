# Floods the extremes in every window of n rounds, and balances by those of the window before.

NOTE = ["role", "low", "high"]
MEMORY = ["heard_low", "heard_high", "low", "high"]
BALANCED, LIGHT, HEAVY = range(3)

def role(load, low, high):
    if 4 * max(load - low, 0) < high - low:
        return LIGHT
    return HEAVY if 4 * max(high - load, 0) < high - low else BALANCED

def announce(me):
    known = me.memory
    is_first = (me.round - 1) % n == 0
    return {
        "role": role(me.load, known.low, known.high),
        "low": me.load if is_first else known.heard_low,
        "high": me.load if is_first else known.heard_high,
    }

def remember(me, neighbours):
    low = min([v.note.low for v in neighbours + [me]])
    high = max([v.note.high for v in neighbours + [me]])
    changes = dict(heard_low = low, heard_high = high)
    if me.round % n == 0:
        changes.update(low = low, high = high)
    return changes

def propose(me, neighbours):
    v = max(neighbours, key = lambda v: v.load)
    return v if me.note.role == LIGHT and v.note.role == HEAVY and me.load < v.load else None
