#!/usr/bin/env python3
"""Makes a country out of a small extract: a grid of copies whose roads are joined. See docs/performance.md.

Towns, addresses and junctions are as dense as in the extract. IDs are scattered as in real data: they span the range
of a planet file, and only a short *run* of them stays in one copy before the next run lies in another.

The copies of a run differ only in the numbers that their steps are counted from. So each run is encoded once, and
osmium packs the resulting stream into an ordinary PBF file.
"""
import argparse
import re
import struct
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

KINDS = "nwr"
PLANET_IDS = {"n": 12_000_000_000, "w": 1_300_000_000, "r": 19_000_000}
RUN_LENGTH = {"n": 256, "w": 16, "r": 1}
STEPS_PER_DEGREE = 10_000_000
# Neighbours are joined by one road of each of these classes, between the outermost nodes of the classes listed.
JOINS = {"primary": {"primary"}, "tertiary": {"secondary", "tertiary"}, "residential": {"residential", "unclassified"}}
ACCESS_KEYS = {"access", "vehicle", "motor_vehicle", "motorcar"}
# The distance between copies, in widths of the road network.
SPACING = 1.05
ROWS_PER_MOTORWAY = 4
COLUMNS_PER_MOTORWAY = 3
EAST, NORTH = 0, 1


class Member(NamedTuple):
    kind: str
    id: int
    role: str


class Object(NamedTuple):
    kind: str
    id: int
    tags: dict[str, str]
    members: list[Member]
    # Longitude and latitude in steps. Only nodes have them.
    place: tuple[int, ...] = ()


class Gate(NamedTuple):
    """The nodes at which a joining road enters and leaves a copy, going east or north."""

    entry: Object
    exit: Object


def read(extract: Path) -> list[Object]:
    """Reads the extract as OPL, which has an object a line, and writes unusual letters as %hex%."""

    def plain(text: str) -> str:
        return re.sub(r"%([0-9a-f]+)%", lambda code: chr(int(code[1], 16)), text)

    objects = []
    lines = subprocess.check_output(["osmium", "cat", extract, "-f", "opl,add_metadata=false"], text=True)
    for line in lines.rstrip("\n").split("\n"):
        name, *words = line.split(" ")
        fields = {word[0]: word[1:] for word in words}

        tags = {plain(key): plain(value) for key, value in re.findall(r"([^,=]*)=([^,]*)", fields["T"])}
        listed = re.findall(r"([nwr])(\d+)@?([^,]*)", fields.get("N") or fields.get("M", ""))
        members = [Member(kind, int(number), plain(role)) for kind, number, role in listed]
        place = tuple(round(float(fields[axis]) * STEPS_PER_DEGREE) for axis in "xy" if axis in fields)
        objects.append(Object(name[0], int(name[1:]), tags, members, place))
    return objects


def main_network(objects: list[Object]) -> list[Object]:
    """The public roads of the classes in JOINS that form the largest connected network."""
    classes = set().union(*JOINS.values())
    roads = [it for it in objects if it.kind == "w" and it.tags.get("highway") in classes]
    unvisited = {road.id: road for road in roads if ACCESS_KEYS.isdisjoint(road.tags)}

    roads_at = defaultdict(list)
    for road in unvisited.values():
        for node in road.members:
            roads_at[node.id].append(road.id)

    networks = []
    while unvisited:
        network = [unvisited.popitem()[1]]
        for road in network:
            met = (other for node in road.members for other in roads_at[node.id])
            network.extend(unvisited.pop(other) for other in met if other in unvisited)
        networks.append(network)
    return max(networks, key=len)


def outermost(nodes: Iterable[Object], axis: int) -> Gate:
    ordered = sorted(nodes, key=lambda node: (node.place[axis], node.id))
    return Gate(ordered[0], ordered[-1])


def find_gates(objects: list[Object], axis: int, side_roads: int) -> list[tuple[str, Gate]]:
    """The class and gate of each joining road. Each side road has a strip of the network of its own."""
    nodes = {it.id: it for it in objects if it.kind == "n"}
    two_way = [road for road in main_network(objects) if {"oneway", "junction"}.isdisjoint(road.tags)]

    def nodes_of(classes: set[str]) -> list[Object]:
        ids = {node.id for road in two_way if road.tags["highway"] in classes for node in road.members}
        return [nodes[it] for it in ids if it in nodes]

    gates = [(highway, outermost(nodes_of(classes), axis)) for highway, classes in JOINS.items()]

    across = sorted(nodes_of(set().union(*JOINS.values())), key=lambda node: (node.place[1 - axis], node.id))
    for strip in range(side_roads):
        start, end = (len(across) * edge // side_roads for edge in (strip, strip + 1))
        gates.append(("unclassified", outermost(across[start:end], axis)))
    return gates


class Country:
    """Where each copy lies, and which IDs it has. Copies are counted row by row from the south-west."""

    def __init__(self, objects: list[Object], columns: int, rows: int, side_roads: int) -> None:
        self.columns = columns
        self.rows = rows
        self.gates = [find_gates(objects, axis, side_roads) for axis in (EAST, NORTH)]
        self.spacing = [round(SPACING * self.network_width(axis)) for axis in (EAST, NORTH)]

        # Members that the extract lacks need IDs too.
        self.ranks: dict[str, dict[int, int]] = {kind: {} for kind in KINDS}
        for it in chain(objects, *(it.members for it in objects)):
            self.ranks[it.kind].setdefault(it.id, len(self.ranks[it.kind]))

        self.ids_per_run = {}
        for kind, length in RUN_LENGTH.items():
            runs = columns * rows * (len(self.ranks[kind]) // length + 1)
            self.ids_per_run[kind] = max(length, PLANET_IDS[kind] // runs)

    def network_width(self, axis: int) -> int:
        ends = [node.place[axis] for _, gate in self.gates[axis] for node in gate]
        return max(ends) - min(ends)

    def id(self, original: Object | Member, copy: int) -> int:
        kind = original.kind
        run, within = divmod(self.ranks[kind][original.id], RUN_LENGTH[kind])
        return 1 + (run * self.columns * self.rows + copy) * self.ids_per_run[kind] + within

    def place(self, node: Object, copy: int, axis: int) -> int:
        row, column = divmod(copy, self.columns)
        return node.place[axis] + (column, row)[axis] * self.spacing[axis]

    def joins(self) -> Iterator[tuple[str, list[int]]]:
        """The class and the two nodes of each road between neighbours."""
        hub = dict(self.gates[EAST])["primary"].exit
        for copy in range(self.columns * self.rows):
            row, column = divmod(copy, self.columns)
            neighbours = []
            if column + 1 < self.columns:
                neighbours.append((EAST, copy + 1, row % ROWS_PER_MOTORWAY == 1))
            if row + 1 < self.rows:
                neighbours.append((NORTH, copy + self.columns, column % COLUMNS_PER_MOTORWAY == 1))

            for axis, neighbour, has_motorway in neighbours:
                for highway, gate in self.gates[axis]:
                    yield highway, [self.id(gate.exit, copy), self.id(gate.entry, neighbour)]
                if has_motorway:
                    yield "motorway", [self.id(hub, copy), self.id(hub, neighbour)]


def varint(value: int) -> bytes:
    groups = bytearray()
    while value >= 0x80:
        groups.append(value & 0x7F | 0x80)
        value >>= 7
    groups.append(value)
    return bytes(groups)


def signed(value: int) -> bytes:
    return varint(value << 1 ^ value >> 63)


def steps(values: Iterable[int]) -> bytes:
    """All values but the first, each as its difference from the one before."""
    return b"".join(signed(value - before) for before, value in pairwise(values))


def number_field(number: int, value: int) -> bytes:
    return varint(number << 3) + varint(value)


def field(number: int, content: bytes) -> bytes:
    return varint(number << 3 | 2) + varint(len(content)) + content


def frame(kind: bytes, message: bytes) -> bytes:
    blob = field(1, message)
    header = field(1, kind) + number_field(3, len(blob))
    return struct.pack(">I", len(header)) + header + blob


class Block:
    """A `PrimitiveBlock` in the making. The field numbers are those of OSM's osmformat.proto."""

    def __init__(self) -> None:
        self.strings = {"": 0}
        self.groups: list[bytes] = []

    def indices(self, texts: Iterable[str]) -> bytes:
        return b"".join(varint(self.strings.setdefault(text, len(self.strings))) for text in texts)

    def tags(self, tags: dict[str, str]) -> bytes:
        return field(2, self.indices(tags)) + field(3, self.indices(tags.values()))

    def add_nodes(self, run: list[Object], copies: range, country: Country) -> None:
        tags = b"".join(self.indices([*chain(*node.tags.items()), ""]) for node in run)
        ids = steps(country.id(node, 0) for node in run)
        lons, lats = (steps(node.place[axis] for node in run) for axis in (EAST, NORTH))

        for copy in copies:
            dense = field(1, signed(country.id(run[0], copy)) + ids)
            dense += field(8, signed(country.place(run[0], copy, NORTH)) + lats)
            dense += field(9, signed(country.place(run[0], copy, EAST)) + lons)
            self.groups.append(field(2, dense + field(10, tags)))

    def add_ways(self, run: list[Object], copies: range, country: Country) -> None:
        shared = [(way, self.tags(way.tags), steps(country.id(node, 0) for node in way.members)) for way in run]

        for copy in copies:
            for way, tags, later_nodes in shared:
                nodes = signed(country.id(way.members[0], copy)) + later_nodes
                self.add_way(country.id(way, copy), tags, nodes)

    def add_way(self, way_id: int, tags: bytes, nodes: bytes) -> None:
        self.groups.append(field(3, number_field(1, way_id) + tags + field(8, nodes)))

    def add_relations(self, run: list[Object], copies: range, country: Country) -> None:
        for copy in copies:
            for relation in run:
                message = number_field(1, country.id(relation, copy)) + self.tags(relation.tags)
                message += field(8, self.indices(member.role for member in relation.members))
                message += field(9, steps([0, *(country.id(member, copy) for member in relation.members)]))
                message += field(10, bytes(KINDS.index(member.kind) for member in relation.members))
                self.groups.append(field(4, message))

    def finish(self) -> bytes:
        strings = b"".join(field(1, text.encode()) for text in self.strings)
        return frame(b"OSMData", field(1, strings) + b"".join(field(2, group) for group in self.groups))


def frames(objects: list[Object], country: Country) -> Iterator[bytes]:
    yield frame(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))

    for kind, add in zip(KINDS, [Block.add_nodes, Block.add_ways, Block.add_relations]):
        of_kind = [it for it in objects if it.kind == kind]
        for start in range(0, len(of_kind), RUN_LENGTH[kind]):
            block = Block()
            add(block, of_kind[start : start + RUN_LENGTH[kind]], range(country.columns * country.rows), country)
            yield block.finish()

        if kind == "w":
            block = Block()
            for way_id, (highway, nodes) in enumerate(country.joins(), PLANET_IDS["w"] + 1):
                block.add_way(way_id, block.tags({"highway": highway, "oneway": "no"}), steps([0, *nodes]))
            yield block.finish()


def make(extract: Path, columns: int, rows: int, output: Path, side_roads: int = 0) -> None:
    objects = read(extract)
    country = Country(objects, columns, rows, side_roads)

    command = ["osmium", "cat", "-F", "pbf", "-f", "pbf,add_metadata=false", "--output-header=sorting=Type_then_ID"]
    with subprocess.Popen([*command, "--overwrite", "-o", output], stdin=subprocess.PIPE) as osmium:
        assert osmium.stdin
        osmium.stdin.writelines(frames(objects, country))
    if osmium.returncode != 0:
        raise SystemExit("osmium failed")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("extract", type=Path, help="a small OSM file, sorted by type and ID")
    parser.add_argument("columns", type=int)
    parser.add_argument("rows", type=int)
    parser.add_argument("output", type=Path)
    parser.add_argument("--side-roads", type=int, default=0, help="join neighbours by so many roads more than three")
    make(**vars(parser.parse_args()))
