//! Finding the tiles of a map.
//!
//! Each TDB stands for a product, whose subfiles lie in the IMGs beside it or loose in the folders
//! beside it. Subfiles are grouped by name. A group is a tile if it has a TRE, and if the TDB lists
//! its number. An IMG that is given alone has no TDB, so every group with a TRE counts.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use super::files::kind_of;
use super::{GarminMap, Home, MapTile, Role, Subfile, map_number, read_limited, size_among};
use crate::disk::listing::file_name;
use crate::disk::signature::Signature;
use crate::disk::{directory_of, files_under};
use crate::error::{At, Error, Result};
use crate::garmin::img::Img;
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;

impl GarminMap {
    /// Whether a folder holds a map, going by names alone.
    pub fn is_in(folder: &Path) -> Result<bool> {
        let files = files_under(folder)?;
        Ok(files.iter().any(|file| kind_of(file) == "TDB"))
    }

    /// Opens an IMG, a TDB, or a folder with TDBs at any depth.
    pub fn open(path: &Path) -> Result<Self> {
        let map = if path.is_dir() {
            Self::open_folder(path)?
        } else {
            Self::open_file(path)?
        };

        if map.tiles.is_empty() {
            return Err(Error::input(path, "it holds no map tiles"));
        }
        Ok(map)
    }

    fn open_folder(folder: &Path) -> Result<Self> {
        let files = files_under(folder)?;

        let mut map = Self::empty(folder);
        for file in &files {
            if kind_of(file) == "TDB" {
                map.add_product(file, &files)?;
            }
        }

        if map.tdbs.is_empty() {
            let cause = "this folder holds no TDB file; name an IMG in it instead";
            return Err(Error::input(folder, cause));
        }
        Ok(map)
    }

    fn open_file(path: &Path) -> Result<Self> {
        let signature = Signature::of(path)?;
        if signature == Some(Signature::GarminImg) {
            let mut map = Self::empty(path);
            map.add_container(path, read_img(path)?, None)?;
            Ok(map)
        } else if signature == Some(Signature::GarminTdb) {
            // The TDB's path must start like those of the files that are found beside it.
            let folder = directory_of(path);
            let tdb_path = folder.join(path.file_name().unwrap_or_default());

            let mut map = Self::empty(folder);
            map.add_product(&tdb_path, &files_under(folder)?)?;
            Ok(map)
        } else {
            let cause = "this is not a Garmin map: an IMG, a TDB, or a folder with a TDB";
            Err(Error::input(path, cause))
        }
    }

    fn empty(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            tdbs: Vec::new(),
            containers: Vec::new(),
            tiles: Vec::new(),
        }
    }

    /// Adds a TDB, and the maps of it that lie in the files and folders beside it.
    fn add_product(&mut self, tdb_path: &Path, files: &[PathBuf]) -> Result<()> {
        let tdb = Tdb::read(&read_limited(tdb_path)?).at(tdb_path)?;
        let tdb_index = self.tdbs.len();
        self.tdbs.push((tdb_path.to_owned(), tdb));

        let folder = tdb_path.parent();
        for file in files {
            if file.parent() == folder
                && kind_of(file) == "IMG"
                && !is_work_file(file)
                && let Some(img) = read_if_container(file)?
            {
                self.add_container(file, img, Some(tdb_index))?;
            }
        }

        let is_in_subfolder = |file: &&PathBuf| file.parent().and_then(Path::parent) == folder;
        for (stem, paths) in by_stem_and_kind(files.iter().filter(is_in_subfolder)) {
            self.add_if_tile(Group::loose(&stem, paths)?, Some(tdb_index))?;
        }
        Ok(())
    }

    /// Adds a container and the tiles in it.
    fn add_container(&mut self, path: &Path, img: Img, tdb_index: Option<usize>) -> Result<()> {
        let groups = Group::all_in(&img, self.containers.len());
        self.containers.push((path.to_owned(), img));

        for group in groups {
            self.add_if_tile(group, tdb_index)?;
        }
        Ok(())
    }

    /// Adds a group of subfiles, if they are a map tile, and one of the TDB's if there is a TDB.
    fn add_if_tile(&mut self, group: Group, tdb_index: Option<usize>) -> Result<()> {
        let listed_role = tdb_index.and_then(|index| self.listed_role(index, &group.name));
        if tdb_index.is_some() && listed_role.is_none() {
            return Ok(());
        }
        let Some(tre) = group.read_tre(self)? else {
            return Ok(());
        };

        let role = match listed_role {
            Some(role) => role,
            None if tre.looks_detailed() => Role::Detail,
            None => Role::Overview,
        };
        self.tiles.push(MapTile {
            name: group.name,
            home: group.home,
            subfiles: group.subfiles,
            tre,
            role,
            tdb: tdb_index,
        });
        Ok(())
    }

    /// What a TDB lists the tile of this name as, if it lists it.
    fn listed_role(&self, tdb_index: usize, name: &str) -> Option<Role> {
        let (_, tdb) = &self.tdbs[tdb_index];
        let number = map_number(name)?;

        if tdb.details().any(|detail| detail.number == number) {
            Some(Role::Detail)
        } else if tdb.overviews().any(|overview| overview == number) {
            Some(Role::Overview)
        } else {
            None
        }
    }
}

/// Whether this is one of the files from which mkgmap makes the overview, and which it leaves
/// behind. Their subfiles bear the numbers of the detail tiles.
fn is_work_file(path: &Path) -> bool {
    file_name(path).to_ascii_lowercase().starts_with("ovm_")
}

fn read_img(path: &Path) -> Result<Img> {
    let mut file = File::open(path).at(path)?;
    Img::read(&mut file).at(path)
}

/// Reads a file beside a TDB that is named like a container.
///
/// What is damaged may be one of the TDB's maps, and is an error. What is no container at all is
/// not one of them, and gives `None`.
fn read_if_container(path: &Path) -> Result<Option<Img>> {
    let mut file = File::open(path).at(path)?;
    match Img::read(&mut file).at(path) {
        Ok(img) => Ok(Some(img)),
        Err(error) if matches!(Signature::of(path), Ok(Some(Signature::GarminImg))) => Err(error),
        Err(_) => Ok(None),
    }
}

/// Sorts files by their path without its extension, and then by their type.
fn by_stem_and_kind<'a>(
    files: impl Iterator<Item = &'a PathBuf>,
) -> BTreeMap<PathBuf, BTreeMap<String, PathBuf>> {
    let mut stems: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for file in files {
        let kinds = stems.entry(file.with_extension("")).or_default();
        kinds.insert(kind_of(file), file.clone());
    }
    stems
}

/// Subfiles that share a name. They may be a tile, or something else, such as a search index.
struct Group {
    name: String,
    home: Home,
    /// The type and size of each subfile.
    subfiles: Vec<(String, u64)>,
}

impl Group {
    /// The groups in a container, in the order of their first subfiles.
    fn all_in(img: &Img, container_index: usize) -> Vec<Self> {
        let mut groups = Vec::new();
        let mut index_by_name = HashMap::new();
        for subfile in &img.subfiles {
            let name = subfile.name.stem();
            let index = *index_by_name.entry(name.clone()).or_insert(groups.len());
            if index == groups.len() {
                groups.push(Self {
                    name,
                    home: Home::Container(container_index, subfile.name.with_kind(b"TRE")),
                    subfiles: Vec::new(),
                });
            }

            let kind = subfile.name.kind();
            groups[index].subfiles.push((kind, subfile.size));
        }
        groups
    }

    /// The group of the loose files with this stem, which are given by their type.
    fn loose(stem: &Path, paths: BTreeMap<String, PathBuf>) -> Result<Self> {
        let mut subfiles = Vec::new();
        for (kind, path) in &paths {
            let size = path.metadata().at(path)?.len();
            subfiles.push((kind.clone(), size));
        }

        Ok(Self {
            name: file_name(stem),
            home: Home::Loose(paths),
            subfiles,
        })
    }

    /// The group's TRE, if it has one. A tile in the NT format, which has a GMP, is refused.
    fn read_tre(&self, map: &GarminMap) -> Result<Option<Tre>> {
        if let Some(gmp) = self.subfile("GMP") {
            let cause = "this map is in the NT format, which mortile does not read or change";
            return Err(Error::input(&gmp.label(map), cause));
        }
        let Some(subfile) = self.subfile("TRE") else {
            return Ok(None);
        };

        let tre = Tre::read(&subfile.read(map)?).at(&subfile.label(map))?;
        Ok(Some(tre))
    }

    fn subfile<'a>(&'a self, kind: &'a str) -> Option<Subfile<'a>> {
        let size = size_among(&self.subfiles, kind)?;
        Some(Subfile {
            stem: &self.name,
            kind,
            home: &self.home,
            size: Some(size),
        })
    }
}
