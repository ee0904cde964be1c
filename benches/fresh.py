#!/usr/bin/env python3
"""Times the jobs that keep a country fresh, beside its build. See docs/performance.md."""

import argparse
import shutil
from pathlib import Path

import peers
import scale

# One object in this many is edited in a day, which is 0.03%.
OBJECTS_PER_EDIT = 3333
NEW_CAFE = """<osmChange><create><node id="99000000000" lat="47.1" lon="9.53">
  <tag k="amenity" v="cafe"/><tag k="name" v="Neues Café"/>
</node></create></osmChange>"""


def edited(line: str, number: int) -> str:
    """Moves a node by 3 m. Of the ways and relations, it deletes a tenth and renames the rest."""
    name, tags, *rest = line.split(" ")
    if name.startswith("n"):
        lon, lat = rest
        return f"{name} v2 {tags} {lon} y{float(lat[1:]) + 0.00003:.7f}"
    if number % 10 == 0:
        return f"{name} v2 dD"

    kept = [tag for tag in tags[1:].split(",") if tag and not tag.startswith("name=")]
    return f"{name} v2 T{','.join([*kept, f'name=Neu{number}'])} {rest[0]}"


def make_day(extract: str) -> str:
    """A change file whose edits are scattered evenly over an extract."""
    day = extract.replace(".osm.pbf", "-day.osc.gz")
    if not Path(day).exists():
        text = f"osmium cat {extract} -f opl,add_metadata=false"
        lines = peers.shell(f"{text} | awk 'NR % {OBJECTS_PER_EDIT} == 0'").splitlines()
        edits = [edited(line, number) + "\n" for number, line in enumerate(lines)]
        Path("day.opl").write_text("".join(edits))
        peers.shell(f"osmium cat day.opl -o {day}")
    return day


def make_quarters(database: str) -> str:
    """Sixteen polygons that cut the roads into 4 × 4 boxes."""
    query = """SELECT min(west), min(south), max(east), max(north)
        FROM tile WHERE block = 'routing' AND level = 13"""
    row = peers.shell(f'{peers.MORTILE} sql {database} "{query}" --format csv')
    west, south, east, north = map(float, row.split()[-1].split(","))
    width, height = (east - west) / 4, (north - south) / 4

    files = []
    for index in range(16):
        x, y = west + index % 4 * width, south + index // 4 * height
        ring = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        corners = "".join(f"{lon} {lat}\n" for lon, lat in ring)
        files.append(f"part-{index}.poly")
        Path(files[-1]).write_text(f"part\n1\n{corners}END\nEND\n")
    return " ".join(files)


def run(extract: str, terrain: str) -> None:
    build = peers.measure(scale.build_command(f"{extract} {terrain}", "old.sqlite"), 1)
    print(f"| Build | {build.seconds:.3g} s | 1 | {build.mebibytes:.0f} MiB |")

    def report(job: str, command: str) -> None:
        shutil.copy("old.sqlite", "copy.sqlite")
        peers.shell("sync")
        timing = peers.measure(f"{peers.MORTILE} {command} --memory 512M", 1)
        share = timing.seconds / build.seconds
        cells = f"{timing.seconds:.3g} s | {share:.3f} | {timing.mebibytes:.0f} MiB"
        print(f"| {job} | {cells} |", flush=True)

    Path("cafe.osc").write_text(NEW_CAFE)
    for name, change in [("a café", "cafe.osc"), ("a day", make_day(extract))]:
        update = f"update copy.sqlite {extract} {change} --patch new.patch --force"
        report(f"`update` for {name}", update)
        kilobytes = peers.megabytes("new.patch") * 1000
        report(f"`apply` of its {kilobytes:.0f} kB", "apply copy.sqlite new.patch")

    polygons = make_quarters("old.sqlite")
    report("`split`", f"split old.sqlite --poly {polygons} -o parts.root --force")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("liechtenstein", type=Path, help="an OSM PBF extract")
    parser.add_argument("hgt", type=Path, help="N42E001.hgt at 3 arc seconds")
    parser.add_argument("--copies", type=int, nargs=2, default=[20, 8])
    parser.add_argument("--work", type=Path, default=peers.PROJECT / "target/peers")
    arguments = parser.parse_args()
    source, hgt = arguments.liechtenstein.resolve(), arguments.hgt.resolve()
    peers.enter_work_folder(arguments.work)

    terrain = scale.make_terrain(hgt, range(46, 49), range(9, 13))
    run(scale.make_country(source, *arguments.copies), terrain)


if __name__ == "__main__":
    main()
