# Uses all that a script that sends can: flows, signed notes and memory, service and draws. It never
# settles, and it sends uphill and both ways.

NOTE = ["surplus"]
MEMORY = ["inflow"]

def announce(me):
    return {"surplus": me.memory.inflow - me.service}

def remember(me, neighbours):
    return {"inflow": me.memory.inflow // 2 - sum([v.flow for v in neighbours])}

def send(me, neighbours):
    most = me.load // len(neighbours)
    return {
        v.id: min(most, max(0, (me.load - v.load + v.flow - v.note.surplus) // 4) + random(2 * unit))
        for v in neighbours
    }
