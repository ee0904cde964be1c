//! A Garmin map on disk, in any of its forms: one IMG, or folders with a TDB and IMGs or loose
//! subfiles.
//!
//! Whatever the form, a [`GarminMap`] is a list of tiles, each of which knows its [`Home`]. Opening
//! a map ([`open`]) reads only the TDBs, the containers' directories and the TREs. Any other
//! subfile is read when it is asked for, by its tile and its type, such as "DEM".

mod files;
mod open;
mod sets;

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

pub(crate) use files::{is_map_file, read_limited};
pub(crate) use sets::{TileSet, indexes, tile_sets};

use crate::error::{At, Error, Result};
use crate::garmin::img::{Img, SubfileName};
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;
use crate::garmin::vector::{Census, TileFiles};

/// No TRE, TDB or DEM is anywhere near this.
const MAX_SUBFILE_BYTES: u64 = 512 << 20;

/// An opened map: its product files (TDBs), its IMG containers and the tiles that they hold.
pub(crate) struct GarminMap {
    /// The IMG file, or the folder that holds everything.
    pub root: PathBuf,
    pub tdbs: Vec<(PathBuf, Tdb)>,
    pub containers: Vec<(PathBuf, Img)>,
    /// A tile that the folder holds in several forms is listed once for each.
    pub tiles: Vec<MapTile>,
}

/// What a tile is to its map.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// One of the tiles with the map's content.
    Detail,
    /// The coarse map over all of them, which PC programs show when zoomed out.
    Overview,
}

/// The subfiles that share a name, among them a TRE.
pub(crate) struct MapTile {
    /// The name that its subfiles share, which is usually its number.
    pub name: String,
    pub home: Home,
    /// The type and size of each subfile.
    pub subfiles: Vec<(String, u64)>,
    pub tre: Tre,
    pub role: Role,
    /// The index of the TDB that lists it.
    pub tdb: Option<usize>,
}

/// Where the subfiles of a tile lie.
pub(crate) enum Home {
    /// The index of its container, and the name of its TRE there.
    Container(usize, SubfileName),
    /// The path of each subfile by its type, as in a `.gmap`.
    Loose(BTreeMap<String, PathBuf>),
}

impl MapTile {
    /// The size of its subfile of this type, if it has one.
    pub fn size_of(&self, kind: &str) -> Option<u64> {
        size_among(&self.subfiles, kind)
    }

    /// Whether it has a DEM. MapTk gives every tile one of 0 bytes, which does not count.
    pub fn has_dem(&self) -> bool {
        self.size_of("DEM").is_some_and(|bytes| bytes > 0)
    }

    /// The number by which a TDB lists it.
    pub fn number(&self) -> Option<u32> {
        map_number(&self.name)
    }

    fn subfile<'a>(&'a self, kind: &'a str) -> Subfile<'a> {
        Subfile {
            stem: &self.name,
            kind,
            home: &self.home,
            size: self.size_of(kind),
        }
    }
}

/// The size of the subfile of this type, in a list of types and sizes.
fn size_among(subfiles: &[(String, u64)], kind: &str) -> Option<u64> {
    let (_, size) = subfiles.iter().find(|(listed, _)| listed == kind)?;
    Some(*size)
}

/// The number in a tile's name. Garmin's own maps write it as an I and hexadecimal digits.
fn map_number(name: &str) -> Option<u32> {
    match name.strip_prefix('I') {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok(),
        None => name.parse().ok(),
    }
}

impl GarminMap {
    /// The tile that each record of a TDB stands for, by its number.
    ///
    /// A folder may have further copies of a tile, as in a gmapsupp.img. PC programs read the file
    /// that is named after the tile. Failing that, a copy that has a file to itself counts.
    pub fn tiles_listed_by(&self, tdb_index: usize) -> HashMap<u32, &MapTile> {
        let mut copies: Vec<&MapTile> = self.tiles.iter().collect();
        copies.retain(|tile| tile.tdb == Some(tdb_index));

        let mut tiles_in_file: HashMap<PathBuf, usize> = HashMap::new();
        for tile in &copies {
            *tiles_in_file.entry(self.file_of(tile, "TRE")).or_default() += 1;
        }
        copies.sort_by_cached_key(|tile| {
            let file = self.file_of(tile, "TRE");
            let is_named_otherwise = file.file_stem() != Some(tile.name.as_ref());
            (is_named_otherwise, tiles_in_file[&file] > 1)
        });

        let mut listed = HashMap::new();
        for tile in copies {
            if let Some(number) = tile.number() {
                listed.entry(number).or_insert(tile);
            }
        }
        listed
    }

    /// The file on disk that holds a tile's subfile of some type, or would hold it.
    pub fn file_of(&self, tile: &MapTile, kind: &str) -> PathBuf {
        tile.subfile(kind).file(self)
    }

    /// What to call a tile's subfile in messages.
    pub fn label(&self, tile: &MapTile, kind: &str) -> PathBuf {
        tile.subfile(kind).label(self)
    }

    /// The bytes of a subfile.
    pub fn read(&self, tile: &MapTile, kind: &str) -> Result<Vec<u8>> {
        tile.subfile(kind).read(self)
    }

    /// The points, lines, polygons and roads of a tile, unless its TRE has no room for any.
    pub fn census(&self, tile: &MapTile) -> Result<Option<Census>> {
        let tre = self.read(tile, "TRE")?;
        if !Census::is_possible(&tre) {
            return Ok(None);
        }

        let read = |kind: &str| match tile.size_of(kind) {
            Some(_) => self.read(tile, kind),
            None => Err(Error::input(
                &self.file_of(tile, "TRE"),
                format!("the tile has no {kind}"),
            )),
        };
        let read_if_any = |kind: &str| {
            let size = tile.size_of(kind).filter(|&bytes| bytes > 0);
            size.map(|_| self.read(tile, kind)).transpose()
        };
        let census = Census::of(TileFiles {
            tre: &tre,
            rgn: &read("RGN")?,
            lbl: &read("LBL")?,
            net: read_if_any("NET")?.as_deref(),
            nod: read_if_any("NOD")?.as_deref(),
        });
        census.map(Some).at(&self.file_of(tile, "TRE"))
    }
}

/// All that it takes to find a subfile. This is known before its tile has been read.
struct Subfile<'a> {
    stem: &'a str,
    kind: &'a str,
    home: &'a Home,
    /// `None` if the subfile does not exist.
    size: Option<u64>,
}

impl Subfile<'_> {
    /// The path of the subfile's container, or of its own file. A loose subfile that does not exist
    /// belongs beside the TRE.
    fn file(&self, map: &GarminMap) -> PathBuf {
        match self.home {
            Home::Container(index, _) => {
                let (path, _) = &map.containers[*index];
                path.clone()
            }
            Home::Loose(paths) => match (paths.get(self.kind), paths.get("TRE")) {
                (Some(path), _) => path.clone(),
                (None, Some(tre)) => tre.with_extension(self.kind),
                (None, None) => PathBuf::new(),
            },
        }
    }

    /// The subfile's path, as if a container were a folder.
    fn label(&self, map: &GarminMap) -> PathBuf {
        let file = self.file(map);
        match self.home {
            Home::Container(..) => file.join(format!("{}.{}", self.stem, self.kind)),
            Home::Loose(_) => file,
        }
    }

    fn read(&self, map: &GarminMap) -> Result<Vec<u8>> {
        if self.size.is_some_and(|size| size > MAX_SUBFILE_BYTES) {
            let cause = "the subfile is larger than the limit of 512 MiB";
            return Err(Error::input(&self.label(map), cause));
        }

        match self.home {
            Home::Container(index, _) => self.read_from(&map.containers[*index]),
            Home::Loose(_) => read_limited(&self.file(map)),
        }
    }

    /// The subfile's bytes in a container. They are empty if the container does not list it.
    fn read_from(&self, (path, img): &(PathBuf, Img)) -> Result<Vec<u8>> {
        let is_this = |name: SubfileName| name.kind() == self.kind && name.stem() == self.stem;

        let mut bytes = Vec::new();
        if let Some(listed) = img.subfiles.iter().find(|listed| is_this(listed.name)) {
            let file = File::open(path).at(path)?;
            img.reader(file, listed).read_to_end(&mut bytes).at(path)?;
        }
        Ok(bytes)
    }
}
