//! A Garmin map on disk, in any of its forms: one IMG, or folders with a TDB and IMGs or loose subfiles.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::file_name;
use super::format::Format;
use crate::disk::directory_of;
use crate::error::{At, Error, Result};
use crate::garmin::img::{Img, SubfileName};
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;

/// No TRE, TDB or DEM is anywhere near this.
const MAX_SUBFILE_BYTES: u64 = 512 << 20;

pub(crate) struct GarminMap {
    /// The IMG file, or the folder that holds everything.
    pub root: PathBuf,
    pub tdbs: Vec<(PathBuf, Tdb)>,
    pub containers: Vec<(PathBuf, Img)>,
    pub tiles: Vec<MapTile>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Detail,
    Overview,
}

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

pub(crate) enum Home {
    /// The index of its container, and the name of its TRE there.
    Container(usize, SubfileName),
    /// The path of each subfile by its type, as in a `.gmap`.
    Loose(BTreeMap<String, PathBuf>),
}

impl MapTile {
    pub fn size_of(&self, kind: &str) -> Option<u64> {
        self.subfiles
            .iter()
            .find(|subfile| subfile.0 == kind)
            .map(|subfile| subfile.1)
    }

    pub fn number(&self) -> Option<u32> {
        map_number(&self.name)
    }
}

/// Garmin's own maps name a tile by an I and its number in hexadecimal.
fn map_number(name: &str) -> Option<u32> {
    name.strip_prefix('I')
        .map_or_else(|| name.parse(), |hex| u32::from_str_radix(hex, 16))
        .ok()
}

/// Every file under a folder, in the order of their paths.
pub(crate) fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders, mut visited) =
        (Vec::new(), vec![folder.to_owned()], HashSet::new());
    while let Some(folder) = folders.pop() {
        // Symbolic links can form a loop.
        if visited.insert(folder.canonicalize().at(&folder)?) {
            for entry in fs::read_dir(&folder).at(&folder)? {
                let path = entry.at(&folder)?.path();
                if path.is_dir() {
                    folders.push(path)
                } else if path.is_file() {
                    files.push(path)
                }
            }
        }
    }
    files.sort();
    Ok(files)
}

fn kind_of(path: &Path) -> String {
    let hidden = path
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    path.extension()
        .filter(|_| !hidden)
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_uppercase()
}

pub(crate) fn read_limited(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_SUBFILE_BYTES).read_to_end(&mut bytes))
        .at(path)?;
    Ok(bytes)
}

impl GarminMap {
    /// Whether a folder holds a map, going by names alone.
    pub fn is_in(folder: &Path) -> Result<bool> {
        Ok(files_under(folder)?
            .iter()
            .any(|file| kind_of(file) == "TDB"))
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut map = Self {
            root: path.to_owned(),
            tdbs: Vec::new(),
            containers: Vec::new(),
            tiles: Vec::new(),
        };
        if path.is_dir() {
            let files = files_under(path)?;
            files
                .iter()
                .filter(|file| kind_of(file) == "TDB")
                .try_for_each(|tdb| map.add_product(tdb, &files))?;
            if map.tdbs.is_empty() {
                return Err(Error::input(
                    path,
                    "this folder holds no TDB file; name an IMG in it instead",
                ));
            }
        } else {
            match Format::of(path)? {
                Format::GarminImg => map.add_container(path, None)?,
                Format::GarminTdb => {
                    map.root = directory_of(path).to_owned();
                    map.add_product(
                        &map.root.join(path.file_name().unwrap_or_default()),
                        &files_under(&map.root)?,
                    )?;
                }
                _ => {
                    return Err(Error::input(
                        path,
                        "this is not a Garmin map: an IMG, a TDB, or a folder with a TDB",
                    ));
                }
            }
        }
        if map.tiles.is_empty() {
            return Err(Error::input(path, "it holds no map tiles"));
        }
        Ok(map)
    }

    /// Adds a TDB, and the maps of it that lie in the files and folders beside it.
    fn add_product(&mut self, path: &Path, files: &[PathBuf]) -> Result<()> {
        self.tdbs
            .push((path.to_owned(), Tdb::read(&read_limited(path)?).at(path)?));
        let (tdb, folder) = (Some(self.tdbs.len() - 1), path.parent());
        for file in files
            .iter()
            .filter(|file| file.parent() == folder && kind_of(file) == "IMG")
        {
            self.add_container(file, tdb)?;
        }
        let mut loose: BTreeMap<PathBuf, BTreeMap<String, PathBuf>> = BTreeMap::new();
        for file in files
            .iter()
            .filter(|file| file.parent().and_then(Path::parent) == folder)
        {
            loose
                .entry(file.with_extension(""))
                .or_default()
                .insert(kind_of(file), file.clone());
        }
        for (stem, paths) in loose {
            let name = file_name(&stem);
            let sizes = paths
                .iter()
                .map(|(kind, path)| Ok((kind.clone(), path.metadata().at(path)?.len())));
            self.add_tile(name, sizes.collect::<Result<_>>()?, Home::Loose(paths), tdb)?;
        }
        Ok(())
    }

    fn add_container(&mut self, path: &Path, tdb: Option<usize>) -> Result<()> {
        let img = match Img::read(&mut File::open(path).at(path)?) {
            // What is damaged may be one of the TDB's maps, but what is no container at all is not.
            Err(_) if tdb.is_some() && !matches!(Format::of(path), Ok(Format::GarminImg)) => {
                return Ok(());
            }
            img => img.at(path)?,
        };
        let mut stems: Vec<SubfileName> = Vec::new();
        let mut members: BTreeMap<String, Vec<(String, u64)>> = BTreeMap::new();
        for subfile in &img.subfiles {
            let sizes = members.entry(subfile.name.stem()).or_default();
            stems.extend(sizes.is_empty().then_some(subfile.name.with_kind(b"TRE")));
            sizes.push((subfile.name.kind(), subfile.size));
        }
        self.containers.push((path.to_owned(), img));
        for tre in stems {
            let subfiles = members.remove(&tre.stem()).unwrap_or_default();
            self.add_tile(
                tre.stem(),
                subfiles,
                Home::Container(self.containers.len() - 1, tre),
                tdb,
            )?;
        }
        Ok(())
    }

    /// Adds a group of subfiles, if they are a map tile, and one of the TDB's if there is a TDB.
    fn add_tile(
        &mut self,
        name: String,
        subfiles: Vec<(String, u64)>,
        home: Home,
        tdb: Option<usize>,
    ) -> Result<()> {
        let number = map_number(&name);
        let listed = match tdb.map(|index| &self.tdbs[index].1) {
            Some(tdb) if tdb.details().any(|detail| Some(detail.number) == number) => {
                Some(Role::Detail)
            }
            Some(tdb) if tdb.overviews().any(|overview| Some(overview) == number) => {
                Some(Role::Overview)
            }
            Some(_) => return Ok(()),
            None => None,
        };
        let tre = Tre {
            bounds: [0; 4],
            resolutions: Vec::new(),
            has_detail_flag: false,
        };
        let mut tile = MapTile {
            name,
            home,
            subfiles,
            tre,
            role: Role::Detail,
            tdb,
        };
        if tile.size_of("GMP").is_some() {
            return Err(Error::input(
                &self.label(&tile, "GMP"),
                "this map is in the NT format, which mortile does not read or change",
            ));
        }
        if tile.size_of("TRE").is_some() {
            tile.tre = Tre::read(&self.read(&tile, "TRE")?).at(&self.label(&tile, "TRE"))?;
            tile.role = listed.unwrap_or(if tile.tre.looks_detailed() {
                Role::Detail
            } else {
                Role::Overview
            });
            self.tiles.push(tile);
        }
        Ok(())
    }

    /// The file on disk that holds a subfile, or would hold it.
    pub fn file_of(&self, tile: &MapTile, kind: &str) -> PathBuf {
        match &tile.home {
            Home::Container(index, _) => self.containers[*index].0.clone(),
            Home::Loose(paths) => {
                let beside_tre = || paths.get("TRE").map(|tre| tre.with_extension(kind));
                paths
                    .get(kind)
                    .cloned()
                    .or_else(beside_tre)
                    .unwrap_or_default()
            }
        }
    }

    /// What to call a subfile in messages.
    pub fn label(&self, tile: &MapTile, kind: &str) -> PathBuf {
        match tile.home {
            Home::Container(..) => self
                .file_of(tile, kind)
                .join(format!("{}.{kind}", tile.name)),
            Home::Loose(_) => self.file_of(tile, kind),
        }
    }

    pub fn read(&self, tile: &MapTile, kind: &str) -> Result<Vec<u8>> {
        let path = self.file_of(tile, kind);
        if tile
            .size_of(kind)
            .is_some_and(|size| size > MAX_SUBFILE_BYTES)
        {
            return Err(Error::input(
                &self.label(tile, kind),
                "the subfile is larger than the limit of 512 MiB",
            ));
        }
        let Home::Container(index, _) = tile.home else {
            return read_limited(&path);
        };
        let (img, mut bytes) = (&self.containers[index].1, Vec::new());
        if let Some(subfile) = img
            .subfiles
            .iter()
            .find(|s| s.name.kind() == kind && s.name.stem() == tile.name)
        {
            img.reader(File::open(&path).at(&path)?, subfile)
                .read_to_end(&mut bytes)
                .at(&path)?;
        }
        Ok(bytes)
    }
}
