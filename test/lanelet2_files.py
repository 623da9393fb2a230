"""Small Lanelet2 maps. Places are complex numbers."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest
from commonroad_files import tag

from contingency_planner.maps import load_map

pytest.importorskip("shapely", reason="needs the maps extra")

HALF = 1.75


def tags(**given):
    return "".join(tag("tag", k=key, v=value) for key, value in given.items())


class Osm:
    """Lanelets that meet share their nodes and ways. `mirrored` makes traffic keep left."""

    def __init__(self, mirrored=False):
        self.height_at = None
        self.mirrored, self._nodes, self._ways, self._relations = mirrored, {}, {}, []

    def place(self, point):
        return complex(point).conjugate() if self.mirrored else complex(point)

    def way(self, points, **given):
        places = [complex(round(p.real, 3), round(p.imag, 3)) for p in map(self.place, points)]
        nodes = tuple(self._nodes.setdefault(own, 1000 + len(self._nodes)) for own in places)
        known = self._ways.get(nodes) or self._ways.get(nodes[::-1])
        return (known or self._ways.setdefault(nodes, (5000 + len(self._ways), given)))[0]

    def lanelet(self, name, centre, rules=(), line="solid", facing=None, half=HALF, **given):
        centre = np.array(centre, dtype=complex)
        aside = 1j * half * np.exp(1j * np.angle(np.gradient(centre)) if facing is None else facing)
        bounds = [self.way(centre + s * aside, type="line_thin", subtype=line) for s in (1, -1)]
        left, right = bounds[:: -1 if self.mirrored else 1]
        members = {"left": [left], "right": [right], "regulatory_element": rules}
        self.relation(name, members, **{"type": "lanelet", "subtype": "road"} | given)

    def rule(self, name, subtype, **members):
        self.relation(name, members, type="regulatory_element", subtype=subtype)

    def relation(self, name, members, **given):
        listed = [tag("member", role=role, ref=n) for role, own in members.items() for n in own]
        self._relations.append(tag("relation", *listed, tags(**given), id=name))

    def _height(self, place):
        return {"ele": self.height_at(place)} if self.height_at else {}

    def text(self):
        nodes = [
            tag(
                "node",
                tags(local_x=own.real, local_y=own.imag, **self._height(own)),
                id=name,
                lat="",
                lon="",
            )
            for own, name in self._nodes.items()
        ]
        ways = [
            tag("way", *(tag("nd", ref=n) for n in own), tags(**given), id=name)
            for own, (name, given) in self._ways.items()
        ]
        return tag("osm", "\n".join(nodes + ways + self._relations))

    def loaded(self, folder):
        (folder / "map.osm").write_text(self.text())
        return load_map(folder / "map.osm")


def junction(rule=None, mirrored=False, crossing=False):
    """The ego comes on lanelet 1 from the west, to a line at x = −10.

    It goes on by 2 to 3, or turns across the oncoming 7, 8, 9 by 10 to 6. 4, 5, 6 run north.
    """
    osm, line = Osm(mirrored), [-10 - 3.5j, -10]
    rules = [50] if rule else []
    eastwards, northwards = np.array([-90, -8, 8, 90]) - HALF * 1j, np.array([-90, -8, 8, 90]) * 1j
    for first, points in ((1, eastwards), (4, northwards + HALF), (7, -eastwards)):
        for index in range(3):
            own = rules if first + index == 1 else ()
            osm.lanelet(first + index, points[index : index + 2], own, speed_limit=36)
    angles = np.linspace(0, math.pi / 2, 12)
    turn = [-8 + 8j + cmath.rect(8 + HALF, own - math.pi / 2) for own in angles]
    osm.lanelet(10, turn, facing=1j * angles, speed_limit=36)
    if rule == "light":
        osm.rule(50, "traffic_light", ref_line=[osm.way(line)])
    elif rule == "stop":
        sign = osm.way([-10 - 5j, -10 - 6j], subtype="stop_sign")
        osm.rule(50, "traffic_sign", refers=[sign], ref_line=[osm.way(line)])
    elif rule:
        ours, theirs = ("yield", "right_of_way")[:: 1 if rule == "yield" else -1]
        osm.rule(50, "right_of_way", **{ours: [2], theirs: [5]})
    if crossing:
        osm.lanelet(20, [-40 - 5j, -40 + 5j], subtype="crosswalk")
    return osm


def fork(slow_kmh=18, depth=15):
    """Lanelets 1 and 2 lie side by side. 1 leads to 5 by the slow 3, and 2 by 4."""
    osm = Osm()
    osm.lanelet(1, [0, 100], line="dashed", speed_limit=36)
    osm.lanelet(2, [3.5j, 100 + 3.5j], line="dashed", speed_limit=36)
    shares = np.linspace(0, 1, 30)
    dip = -1j * depth * np.sin(math.pi * shares) ** 2 + 3.5j * (3 * shares**2 - 2 * shares**3)
    slopes = 1j * np.angle(np.gradient(100 * shares + dip)) * (shares % 1 > 0)
    osm.lanelet(3, 100 + 100 * shares + dip, facing=slopes, speed_limit=slow_kmh)
    osm.lanelet(4, [100 + 3.5j, 200 + 3.5j], speed_limit=54)
    osm.lanelet(5, [200 + 3.5j, 260 + 3.5j], speed_limit=36)
    return osm


def campus(mirrored=False, lay_by_m=30, rules=()):
    """A two-way street along x. Lanelets 1 to 5 run east on y = 0, and 25 to 21 run west.

    On y = −3 lie the shoulder 11 beside 1, the lay-by 13 beside 3, and the shoulder 15 beside 5.
    Beside 4 is a car park, with spaces at x = 107, 110 and 113 whose middles are on y = −8.
    The `rules` hold on 5.
    """
    osm, ends = Osm(mirrored), [-20, 25, 80 - lay_by_m, 80, 125, 200]
    for name, span in enumerate(pairwise(ends), 1):
        osm.lanelet(name, span, rules * (name == 5), line="dashed", speed_limit=30)
        if name % 2:
            shoulder = {"subtype": "road_shoulder", "speed_limit": 20, "half": 1.25}
            osm.lanelet(10 + name, np.array(span) - 3j, **shoulder)
        osm.lanelet(20 + name, np.array(span[::-1]) + 3.5j, line="dashed", speed_limit=30)
    osm.way([98 - 1.75j, 122 - 1.75j, 122 - 11j, 98 - 11j], type="parking_lot", area="yes")
    for x in (107, 110, 113):
        osm.way([x - 5.5j, x - 10.5j], type="parking_space", width=3)
    return osm
