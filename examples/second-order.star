# Second-order diffusion (Muthukrishnan, Ghosh and Schultz). An edge carries a share of its
# difference, as in plain diffusion, and keeps some of what it carried in the round before.

NOTE = ["degree"]
BETA = option("beta", 1500)    # in thousandths; 1000 is plain diffusion

def announce(me):
    return {"degree": me.degree}

def wanted(me, v, degree):
    shares = 1 + max(degree, v.note.degree)
    momentum = (BETA - 1000) * v.flow * shares
    return max(0, momentum + BETA * (me.load - v.load)) // (1000 * shares)

def send(me, neighbours):
    amounts = {v.id: wanted(me, v, len(neighbours)) for v in neighbours}
    total = sum(amounts.values())
    if total <= me.load:
        return amounts
    # Momentum can ask for more than the node has.
    return {id: amount * me.load // total for id, amount in amounts.items()}
