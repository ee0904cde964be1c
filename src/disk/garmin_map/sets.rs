//! Which tiles and indexes belong together. A folder may hold several products, and further copies
//! of their tiles that are of another date.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::files::kind_of;
use super::{GarminMap, Home, Subfile, read_limited};
use crate::disk::files_under;
use crate::error::Result;

/// The tiles that a program or device reads together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum TileSet {
    /// Those that the TDB with this index stands for.
    Listed(usize),
    /// Those in the container with this index, such as a `gmapsupp.img`.
    Contained(usize),
}

/// An MDR, and the sets whose tiles it may list.
pub(crate) struct StoredIndex {
    pub file: PathBuf,
    pub bytes: Vec<u8>,
    pub sets: Vec<TileSet>,
}

/// The set of each tile of a map. A stray copy in loose files has none.
pub(crate) fn tile_sets(map: &GarminMap) -> Vec<Option<TileSet>> {
    let listed = (0..map.tdbs.len()).flat_map(|tdb| map.tiles_listed_by(tdb).into_values());
    let listed: HashSet<_> = listed.map(std::ptr::from_ref).collect();

    let sets = map.tiles.iter().map(|tile| match tile.home {
        _ if listed.contains(&std::ptr::from_ref(tile)) => tile.tdb.map(TileSet::Listed),
        Home::Container(index, _) => Some(TileSet::Contained(index)),
        Home::Loose(_) => None,
    });
    sets.collect()
}

/// The indexes of a map. That of a `gmapsupp.img` in a folder is left out, since only those of its
/// tiles are opened that a TDB lists.
pub(crate) fn indexes(map: &GarminMap) -> Result<Vec<StoredIndex>> {
    let mut indexes = Vec::new();

    for (index, (file, img)) in map.containers.iter().enumerate() {
        let mut sets = products_beside(map, file, 1);
        if map.tdbs.is_empty() {
            sets.push(TileSet::Contained(index));
        } else if img.subfiles.iter().any(|it| it.name.kind() == "TRE") {
            continue;
        }

        for listed in img.subfiles.iter().filter(|it| it.name.kind() == "MDR") {
            let subfile = Subfile {
                stem: &listed.name.stem(),
                kind: "MDR",
                home: &Home::Container(index, listed.name),
                size: Some(listed.size),
            };
            indexes.push(StoredIndex {
                file: file.clone(),
                bytes: subfile.read(map)?,
                sets: sets.clone(),
            });
        }
    }

    // In a `.gmap`, the index and each TDB lie in a folder of their own.
    if map.root.is_dir() {
        for file in files_under(&map.root)? {
            let sets = products_beside(map, &file, 2);
            if kind_of(&file) == "MDR" && !sets.is_empty() {
                let bytes = read_limited(&file)?;
                indexes.push(StoredIndex { file, bytes, sets });
            }
        }
    }
    Ok(indexes)
}

/// The sets of the TDBs that share a folder with a file, so many levels up.
fn products_beside(map: &GarminMap, file: &Path, levels: usize) -> Vec<TileSet> {
    let folder = file.ancestors().nth(levels);
    let is_beside = |&index: &usize| map.tdbs[index].0.ancestors().nth(levels) == folder;

    let tdbs = (0..map.tdbs.len()).filter(is_beside);
    tdbs.map(TileSet::Listed).collect()
}
