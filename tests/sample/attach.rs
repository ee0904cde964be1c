//! `mortile attach`, on small maps that lie on the tilted plane.
//!
//! The writers that make a map also make the one that attaching should give, so all but the DEMs is
//! compared byte for byte. The DEMs must hold the plane.

use mortile::garmin::{Dem, DemLevel, UNKNOWN};

use crate::common::{Folder, dem};
use crate::writers::garmin::tdb::{self, Detail};
use crate::writers::garmin::{Bounds, DEM_UNITS_PER_MAP_UNIT, Subfile, Tile, img};
use crate::{DEGREES_PER_UNIT, plane};

/// It lacks the detail flag, which attaching must set.
pub const WEST_TILE: Tile = Tile {
    number: 63_240_001,
    bounds: Bounds {
        north: 800,
        east: 1,
        south: -799,
        west: -900,
    },
    level_bits: &[24, 22, 20],
    has_detail_flag: false,
};

const EAST_TILE: Tile = Tile {
    number: 63_240_002,
    bounds: Bounds {
        north: 800,
        east: 900,
        south: -799,
        west: 1,
    },
    level_bits: &[24, 22, 20],
    has_detail_flag: true,
};

const OVERVIEW: Tile = Tile {
    number: 63_240_000,
    bounds: Bounds {
        north: 800,
        east: 900,
        south: -799,
        west: -900,
    },
    level_bits: &[17],
    has_detail_flag: false,
};

/// At 43°N, far from the plane.
const FAR_TILE: Tile = Tile {
    number: 63_240_003,
    bounds: Bounds {
        north: 2_000_900,
        east: 900,
        south: 2_000_000,
        west: 0,
    },
    ..EAST_TILE
};

// As in mkgmap, a tile that gets a DEM grows: north and west by one map unit, and then every side
// to a multiple of four.

const WEST_TILE_AFTER: Tile = Tile {
    bounds: Bounds {
        north: 804,
        east: 4,
        south: -800,
        west: -904,
    },
    has_detail_flag: true,
    ..WEST_TILE
};

const EAST_TILE_AFTER: Tile = Tile {
    bounds: Bounds {
        north: 804,
        east: 900,
        south: -800,
        west: 0,
    },
    ..EAST_TILE
};

const OVERVIEW_AFTER: Tile = Tile {
    bounds: Bounds {
        north: 804,
        east: 900,
        south: -800,
        west: -904,
    },
    ..OVERVIEW
};

/// The plane, and [`WEST_TILE`] as `tile.img`.
fn folder_with_tile() -> Folder {
    let folder = plane::folder();
    folder.write("tile.img", img::write(&WEST_TILE.subfiles()));
    folder
}

/// The plane, and the folder `map` with a TDB and an IMG for each tile.
fn folder_with_pc_map() -> Folder {
    let folder = plane::folder();
    folder.write("map/osmmap.tdb", original_tdb());
    folder.write("map/osmmap.img", img::write(&OVERVIEW.subfiles()));
    folder.write("map/63240001.img", img::write(&WEST_TILE.subfiles()));
    folder.write("map/63240002.img", img::write(&EAST_TILE.subfiles()));
    folder
}

fn original_tdb() -> Vec<u8> {
    let details = [WEST_TILE, EAST_TILE].map(|tile| Detail {
        tile,
        subfiles: tile.subfiles(),
    });
    tdb::write(&OVERVIEW, &details)
}

fn read_img(folder: &Folder, file: &str) -> Vec<Subfile> {
    img::read(&folder.read(file))
}

/// The bytes of a tile's DEM, among the subfiles of a container.
fn dem_of(tile: &Tile, subfiles: &[Subfile]) -> Vec<u8> {
    let name = format!("{}.DEM", tile.number);
    let found = subfiles.iter().find(|subfile| subfile.name == name);
    found.expect(&name).bytes.clone()
}

/// The subfiles that a tile should have, given the container in which it got its DEM.
fn with_dem(tile: &Tile, container: &[Subfile]) -> Vec<Subfile> {
    let mut subfiles = tile.subfiles();
    subfiles.push(tile.subfile("DEM", dem_of(tile, container)));
    subfiles
}

fn distances_of(dem_bytes: &[u8]) -> Vec<i64> {
    let levels = Dem::from_bytes(dem_bytes).unwrap().levels;
    let layouts = levels.iter().map(|level| level.layout);
    layouts.map(|layout| layout.column_distance).collect()
}

#[track_caller]
fn assert_same_subfiles(actual: &[Subfile], expected: &[Subfile]) {
    for (actual, expected) in actual.iter().zip(expected) {
        assert_eq!(actual.name, expected.name);
        assert!(actual.bytes == expected.bytes, "{} differs", actual.name);
    }
    assert_eq!(actual.len(), expected.len());
}

/// Asserts that a DEM has a level for each of the tile's, and that each covers it with the plane.
#[track_caller]
fn assert_is_the_plane(dem_bytes: &[u8], tile: &Tile) {
    let levels = Dem::from_bytes(dem_bytes).unwrap().levels;

    assert_eq!(levels.len(), tile.level_bits.len());
    for level in &levels {
        assert_covers(level, tile.bounds);
        assert_samples_are_the_plane(level);
    }
}

#[track_caller]
fn assert_covers(level: &DemLevel, bounds: Bounds) {
    let layout = level.layout;
    let in_dem_units = |edge: i32| i64::from(edge * DEM_UNITS_PER_MAP_UNIT);

    assert!(layout.north >= in_dem_units(bounds.north), "{layout:?}");
    assert!(layout.east() >= in_dem_units(bounds.east), "{layout:?}");
    assert!(layout.south() <= in_dem_units(bounds.south), "{layout:?}");
    assert!(layout.west <= in_dem_units(bounds.west), "{layout:?}");
}

#[track_caller]
fn assert_samples_are_the_plane(level: &DemLevel) {
    let layout = level.layout;
    let heights = dem::heights(level);
    assert_eq!(heights.len(), layout.columns * layout.rows);

    for (index, height) in heights.into_iter().enumerate() {
        let column = (index % layout.columns) as i64;
        let row = (index / layout.columns) as i64;
        let lon = (layout.west + column * layout.column_distance) as f64 * DEGREES_PER_UNIT;
        let lat = (layout.north - row * layout.row_distance) as f64 * DEGREES_PER_UNIT;
        plane::assert_height(lat, lon, height.into());
    }
}

#[test]
fn tile_gets_the_terrain_at_a_stored_distance_for_each_of_its_levels() {
    let folder = folder_with_tile();

    folder.ok("attach plane.sqlite tile.img -o relief.img");

    let attached = dem_of(&WEST_TILE, &read_img(&folder, "relief.img"));
    assert_eq!(distances_of(&attached), [8192, 16_384, 32_768]);
    assert_is_the_plane(&attached, &WEST_TILE_AFTER);
    folder.ok("verify relief.img");
}

#[test]
fn tile_gets_the_terrain_at_the_given_distances() {
    let folder = folder_with_tile();

    folder.ok("attach plane.sqlite tile.img -o relief.img --dem-dists 3314,9942,9942");

    // Distances are rounded to multiples of 16.
    let attached = dem_of(&WEST_TILE, &read_img(&folder, "relief.img"));
    assert_eq!(distances_of(&attached), [3312, 9936, 9936]);
    assert_is_the_plane(&attached, &WEST_TILE_AFTER);
}

#[test]
fn tile_keeps_its_content_but_for_wider_bounds_and_the_detail_flag() {
    let folder = folder_with_tile();

    folder.ok("attach plane.sqlite tile.img -o relief.img");

    let subfiles = read_img(&folder, "relief.img");
    assert_same_subfiles(&subfiles, &with_dem(&WEST_TILE_AFTER, &subfiles));
}

#[test]
fn second_attach_replaces_the_dem_and_widens_no_further() {
    let folder = folder_with_tile();
    folder.ok("attach plane.sqlite tile.img -o once.img");
    folder.ok("attach plane.sqlite tile.img -o twice.img --dem-dists 1024,2048,4096");

    folder.ok("attach plane.sqlite twice.img -o twice.img --force");

    assert!(folder.read("twice.img") == folder.read("once.img"));
}

#[test]
fn masked_container_stays_masked() {
    const MASK: u8 = 0x5A;
    let folder = folder_with_tile();
    folder.write("masked.img", img::masked(&folder.read("tile.img"), MASK));

    folder.ok("attach plane.sqlite masked.img -o relief.img");

    let subfiles = img::read(&img::masked(&folder.read("relief.img"), MASK));
    assert_same_subfiles(&subfiles, &with_dem(&WEST_TILE_AFTER, &subfiles));
    assert_is_the_plane(&dem_of(&WEST_TILE, &subfiles), &WEST_TILE_AFTER);
}

#[test]
fn gmapsupp_gets_a_dem_after_each_tile_and_keeps_its_other_subfiles() {
    let folder = plane::folder();
    let map_list = vec![Subfile {
        name: "MAKEGMAP.MPS".into(),
        bytes: b"V\x06\0Maps\0\0".to_vec(),
    }];
    let original = [WEST_TILE.subfiles(), EAST_TILE.subfiles(), map_list.clone()].concat();
    folder.write("gmapsupp.img", img::write(&original));

    folder.ok("attach plane.sqlite gmapsupp.img -o relief.img");

    let subfiles = read_img(&folder, "relief.img");
    let west = with_dem(&WEST_TILE_AFTER, &subfiles);
    let east = with_dem(&EAST_TILE_AFTER, &subfiles);
    assert_same_subfiles(&subfiles, &[west, east, map_list].concat());
    assert_is_the_plane(&dem_of(&WEST_TILE, &subfiles), &WEST_TILE_AFTER);
    assert_is_the_plane(&dem_of(&EAST_TILE, &subfiles), &EAST_TILE_AFTER);
}

#[test]
fn tile_outside_the_terrain_is_named_and_left_alone() {
    let folder = plane::folder();
    let original = [FAR_TILE.subfiles(), WEST_TILE.subfiles()].concat();
    folder.write("gmapsupp.img", img::write(&original));

    let warnings = folder.warnings("attach plane.sqlite gmapsupp.img -o relief.img");

    assert!(warnings.contains("63240003 lies outside"), "{warnings}");
    let subfiles = read_img(&folder, "relief.img");
    let expected = [FAR_TILE.subfiles(), with_dem(&WEST_TILE_AFTER, &subfiles)].concat();
    assert_same_subfiles(&subfiles, &expected);
}

#[test]
fn each_tile_of_a_tdb_gets_its_dem() {
    let folder = folder_with_pc_map();

    folder.ok("attach plane.sqlite map/osmmap.tdb -o relief");

    for tile in [WEST_TILE_AFTER, EAST_TILE_AFTER] {
        let subfiles = read_img(&folder, &format!("relief/{}.img", tile.number));
        assert_same_subfiles(&subfiles, &with_dem(&tile, &subfiles));
        assert_is_the_plane(&dem_of(&tile, &subfiles), &tile);
    }
    folder.ok("verify relief");
}

#[test]
fn tdb_gets_the_new_bounds_the_size_of_each_dem_and_a_new_checksum() {
    let folder = folder_with_pc_map();

    folder.ok("attach plane.sqlite map -o relief");

    let details = [WEST_TILE_AFTER, EAST_TILE_AFTER].map(|tile| {
        let container = read_img(&folder, &format!("relief/{}.img", tile.number));
        let subfiles = with_dem(&tile, &container);
        Detail { tile, subfiles }
    });
    // The record of the overview map keeps its old bounds.
    let expected = tdb::write(&OVERVIEW, &details);
    assert_eq!(folder.read("relief/osmmap.tdb"), expected);
}

#[test]
fn overview_map_gets_one_coarse_level_and_no_detail_flag() {
    let folder = folder_with_pc_map();

    folder.ok("attach plane.sqlite map -o relief");

    let subfiles = read_img(&folder, "relief/osmmap.img");
    assert_same_subfiles(&subfiles, &with_dem(&OVERVIEW_AFTER, &subfiles));
    let attached = dem_of(&OVERVIEW, &subfiles);
    assert_eq!(distances_of(&attached), [131_072]);
    let level = &Dem::from_bytes(&attached).unwrap().levels[0];
    assert_covers(level, OVERVIEW_AFTER.bounds);
    assert!(!dem::heights(level).contains(&UNKNOWN));
}

#[test]
fn gmap_gets_a_dem_file_beside_each_tre() {
    let folder = plane::folder();
    folder.write("map.gmap/Product1/osmmap.tdb", original_tdb());
    for tile in [OVERVIEW, WEST_TILE, EAST_TILE] {
        for Subfile { name, bytes } in tile.subfiles() {
            folder.write(&format!("map.gmap/Product1/{}/{name}", tile.number), bytes);
        }
    }

    folder.ok("attach plane.sqlite map.gmap -o relief.gmap");

    for tile in [WEST_TILE_AFTER, EAST_TILE_AFTER] {
        let number = tile.number;
        let home = format!("relief.gmap/Product1/{number}");
        for Subfile { name, bytes } in tile.subfiles() {
            assert!(folder.read(&format!("{home}/{name}")) == bytes, "{name}");
        }
        assert_is_the_plane(&folder.read(&format!("{home}/{number}.DEM")), &tile);
    }
    folder.ok("verify relief.gmap");
}

#[test]
fn further_copies_of_a_tile_do_not_reach_the_tdb() {
    let folder = folder_with_pc_map();
    folder.ok("attach plane.sqlite map -o expected");
    let coarse_copy = Tile {
        level_bits: &[17],
        ..WEST_TILE
    };
    let copy = img::write(&coarse_copy.subfiles());
    folder.write("map/ovm_63240001.img", &copy);
    folder.write("map/0-backup.img", &copy);

    folder.is_content("attach plane.sqlite map -o relief");

    assert!(folder.read("relief/osmmap.tdb") == folder.read("expected/osmmap.tdb"));
    assert!(folder.read("relief/ovm_63240001.img") == copy);
    folder.ok("verify relief");
}

#[test]
fn dem_of_no_bytes_is_no_dem() {
    let folder = plane::folder();
    let mut subfiles = WEST_TILE.subfiles();
    subfiles.push(WEST_TILE.subfile("DEM", Vec::new()));
    folder.write("tile.img", img::write(&subfiles));

    let info = folder.ok("info tile.img");
    folder.ok("attach plane.sqlite tile.img -o relief.img");

    assert!(info.contains("no DEM"), "{info}");
    let subfiles = read_img(&folder, "relief.img");
    assert_same_subfiles(&subfiles, &with_dem(&WEST_TILE_AFTER, &subfiles));
}

#[test]
fn tile_at_sea_gets_the_missing_height_at_the_distances_of_the_others() {
    let folder = plane::folder();
    let original = [FAR_TILE.subfiles(), WEST_TILE.subfiles()].concat();
    folder.write("gmapsupp.img", img::write(&original));

    folder.ok("attach plane.sqlite gmapsupp.img -o relief.img --missing-height 7");

    let attached = dem_of(&FAR_TILE, &read_img(&folder, "relief.img"));
    assert_eq!(distances_of(&attached), [8192, 16_384, 32_768]);
    for level in Dem::from_bytes(&attached).unwrap().levels {
        assert!(dem::heights(&level).iter().all(|&height| height == 7));
    }
}

#[test]
fn map_that_misses_the_terrain_is_refused_even_with_a_missing_height() {
    let folder = plane::folder();
    folder.write("far.img", img::write(&FAR_TILE.subfiles()));

    let attach = "attach plane.sqlite far.img -o relief.img --missing-height 0";

    folder.fails(attach, &["outside the terrain"]);
}

#[test]
fn fault_of_the_original_is_passed_on_with_a_warning() {
    let folder = folder_with_pc_map();
    std::fs::remove_file(folder.path("map/63240002.img")).unwrap();

    folder.warns(
        "attach plane.sqlite map -o relief",
        &["63240002", "missing"],
    );
}
