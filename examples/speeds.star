# Diffusion between machines of different speeds. It evens out the time that each needs to drain
# its queue, load / service, so a machine that is twice as fast ends up with twice the load.

NOTE = ["service", "degree"]

def announce(me):
    if me.service == 0:
        fail("every node must serve some load; set workload.service")
    return {"service": me.service, "degree": me.degree}

def share(me, v):
    # Moving all of `even` would give the two the same time to drain.
    even = (me.load * v.note.service - v.load * me.service) // (me.service + v.note.service)
    return max(0, even) // max(me.note.degree, v.note.degree)

def send(me, neighbours):
    return {v.id: share(me, v) for v in neighbours}
