EVERY_EDGE = True
NOTE = ["degree"]

def announce(me):
    return {"degree": me.degree}

def amount(heavy, light):
    return (heavy.load - light.load) // (1 + max(heavy.note.degree, light.note.degree))
