# Selfish migration of whole tokens (Berenbrink and others). Each token looks at one random node,
# its own or a neighbour. If it would gain by moving, it moves with probability 1 - there / here.
# All tokens decide at once, so too many may pick the same node, and the gap can rise.

def send(me, neighbours):
    if unit != 1:
        fail('tokens are whole; set loads.unit = "integral"')
    places = neighbours + [me]
    moving = {}
    for token in range(me.load):
        v = places[random(len(places))]
        if v.load + 1 < me.load and random(me.load) >= v.load:
            moving[v.id] = moving.get(v.id, 0) + 1
    return moving
