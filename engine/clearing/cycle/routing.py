"""Moving power between areas: as much as the borders allow, and by the shortest ways."""

from collections import deque
from math import inf

from engine.clearing.cycle.problem import Room


class Network:
    """Borders as pairs of opposite arcs, 2b forward and 2b + 1 backward, with the room that each has left."""

    def __init__(self, room: Room, areas: int) -> None:
        self.room = room
        self.left: list[int] = []
        self.head: list[int] = []
        self.arcs: list[list[tuple[int, int]]] = [[] for _ in range(areas)]
        self.export = [0] * areas
        borders = zip(room.origin, room.destination, room.lowest, room.highest, strict=True)
        for border, (origin, destination, lowest, highest) in enumerate(borders):
            self.head += (destination, origin)
            if lowest == highest:
                self.left += (0, 0)
                self.export[origin] += lowest
                self.export[destination] -= lowest
            else:
                self.left += (highest, -lowest)
                self.arcs[origin].append((2 * border, destination))
                self.arcs[destination].append((2 * border + 1, origin))

    def flow(self, border: int) -> int:
        return self.room.highest[border] - self.left[2 * border]

    def spread(self, excess: dict[int, int]) -> set[int]:
        """Send excesses to deficits within these areas. Return the areas behind full borders with excess left."""
        left, export = self.left, self.export
        while True:
            queue = [area for area, amount in excess.items() if amount > 0]
            via = dict.fromkeys(queue, -1)
            for area in queue:
                for arc, neighbour in self.arcs[area]:
                    if left[arc] and neighbour not in via and neighbour in excess:
                        via[neighbour] = arc
                        queue.append(neighbour)
            if not (short := [area for area in queue if excess[area] < 0]):
                return set(queue)
            for area in short:
                source, amount = _send(area, via, self.head, left, excess)
                export[source] += amount
                export[area] -= amount


def _send(sink: int, via: dict[int, int], head: list[int], left: list[int], excess: dict[int, int]) -> tuple[int, int]:
    """Send all that fits along the path that `via` traces back from a deficit. Return its source and the amount."""
    path, source, amount = [], sink, -excess[sink]
    while (arc := via[source]) >= 0:
        path.append(arc)
        if left[arc] < amount:
            amount = left[arc]
        source = head[arc ^ 1]
    if amount := min(amount, excess[source]):
        for arc in path:
            left[arc] -= amount
            left[arc ^ 1] += amount
        excess[source] -= amount
        excess[sink] += amount
    return source, amount


def cheapest_flows(excess: dict[int, int], links: list[tuple[int, int, int, int]]) -> list[int]:
    """What each one-way link (from, to, capacity, cost) carries when all excess reaches the deficits at least cost.

    Successive shortest paths: every path of one shortest-path tree may be used before the next tree is needed.
    """
    head: list[int] = []
    left: list[int] = []
    arcs: dict[int, list[tuple[int, int, int]]] = {node: [] for node in excess}
    for origin, destination, capacity, cost in links:
        arcs[origin].append((len(head), destination, cost))
        arcs[destination].append((len(head) + 1, origin, -cost))
        head += (destination, origin)
        left += (capacity, 0)
    while sources := [node for node, amount in excess.items() if amount > 0]:
        distance, via, queue = dict.fromkeys(sources, 0), dict.fromkeys(sources, -1), deque(sources)
        while queue:
            node = queue.popleft()
            here = distance[node]
            for arc, neighbour, cost in arcs[node]:
                if left[arc] and here + cost < distance.get(neighbour, inf):
                    distance[neighbour], via[neighbour] = here + cost, arc
                    queue.append(neighbour)
        sinks = sorted((distance[node], node) for node in distance if excess[node] < 0)
        if not sinks:
            raise AssertionError("an excess that was routed once has no way out")
        for _, sink in sinks:
            _send(sink, via, head, left, excess)
    return left[1::2]
