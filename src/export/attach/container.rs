//! Writing an IMG container anew, with some subfiles replaced or added.
//!
//! The new header and directory are planned from the sizes alone. The subfiles then follow in
//! order, each streamed from the original or taken from scratch space.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::change::Change;
use crate::disk::garmin_map::{GarminMap, Home};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Result};
use crate::garmin::img::{Img, Subfile, SubfileName};

/// How much is copied at a time, unless a block is larger. This and the block size are powers of
/// two, so only the last chunk of a subfile needs padding.
const CHUNK_BYTES: u64 = 1 << 20;

/// The containers that change, by their paths.
pub(super) type Rewrites<'a> = BTreeMap<&'a Path, Rewrite<'a>>;

/// A container as it will be written.
pub(super) struct Rewrite<'a> {
    original_path: &'a Path,
    original: &'a Img,
    /// The new header and directory.
    head: Vec<u8>,
    block_size: u64,
    entries: Vec<Entry<'a>>,
}

/// A subfile of the new container.
struct Entry<'a> {
    name: SubfileName,
    content: Content<'a>,
}

/// Where the bytes of a subfile come from.
enum Content<'a> {
    Made(Extent),
    Kept(&'a Subfile),
}

impl Content<'_> {
    fn size(&self) -> u64 {
        match self {
            Self::Made(extent) => extent.length as u64,
            Self::Kept(subfile) => subfile.size,
        }
    }
}

/// Plans each container in which a tile changes. It fails if one would outgrow the format.
pub(super) fn plan_all<'a>(map: &'a GarminMap, changes: &[Change<'_>]) -> Result<Rewrites<'a>> {
    let mut rewrites = Rewrites::new();
    for (index, (path, img)) in map.containers.iter().enumerate() {
        let made = subfiles_made_for(index, changes);
        if !made.is_empty() {
            rewrites.insert(path, Rewrite::plan(path, img, made)?);
        }
    }
    Ok(rewrites)
}

/// The new TREs and DEMs that belong in the container with this index.
fn subfiles_made_for(container: usize, changes: &[Change<'_>]) -> Vec<Entry<'static>> {
    let mut made = Vec::new();
    for change in changes {
        if let Home::Container(home, tre_name) = change.tile.home
            && home == container
        {
            made.push(Entry {
                name: tre_name,
                content: Content::Made(change.tre),
            });
            made.push(Entry {
                name: tre_name.with_kind(b"DEM"),
                content: Content::Made(change.dem),
            });
        }
    }
    made
}

/// Puts a subfile in the place of the one with its name, or else after its tile's other subfiles.
fn replace_or_insert<'a>(entries: &mut Vec<Entry<'a>>, new: Entry<'a>) {
    if let Some(old) = entries.iter_mut().find(|old| old.name == new.name) {
        *old = new;
        return;
    }

    let tre_of = |entry: &Entry<'_>| entry.name.with_kind(b"TRE");
    let last_of_tile = entries.iter().rposition(|old| tre_of(old) == tre_of(&new));
    let place = last_of_tile.map_or(entries.len(), |last| last + 1);
    entries.insert(place, new);
}

impl<'a> Rewrite<'a> {
    fn plan(original_path: &'a Path, original: &'a Img, made: Vec<Entry<'a>>) -> Result<Self> {
        let kept = |subfile: &'a Subfile| Entry {
            name: subfile.name,
            content: Content::Kept(subfile),
        };
        let mut entries: Vec<Entry<'a>> = original.subfiles.iter().map(kept).collect();
        for entry in made {
            replace_or_insert(&mut entries, entry);
        }

        let sizes: Vec<(SubfileName, u64)> = entries
            .iter()
            .map(|entry| (entry.name, entry.content.size()))
            .collect();
        let (head, block_size) = original.plan(&sizes).at(original_path)?;

        Ok(Self {
            original_path,
            original,
            head,
            block_size,
            entries,
        })
    }

    /// Writes the container to `file`, which messages call `name`.
    pub fn write(&self, scratch: &Scratch, file: &mut dyn Write, name: &Path) -> Result<()> {
        let mut original_file = File::open(self.original_path).at(self.original_path)?;
        let mut writer = BlockWriter {
            rewrite: self,
            file,
            name,
            chunk: Vec::new(),
        };

        writer.copy(self.head.as_slice())?;
        for entry in &self.entries {
            match entry.content {
                Content::Made(extent) => writer.copy(scratch.read(extent)?.as_slice())?,
                Content::Kept(subfile) => {
                    writer.copy(self.original.reader(&mut original_file, subfile))?;
                }
            }
        }
        Ok(())
    }
}

/// Writes the parts of a container, each from the start of a block.
struct BlockWriter<'a> {
    rewrite: &'a Rewrite<'a>,
    file: &'a mut dyn Write,
    name: &'a Path,
    chunk: Vec<u8>,
}

impl BlockWriter<'_> {
    /// Writes all that a reader has, padded to whole blocks and masked like the original.
    fn copy(&mut self, mut reader: impl Read) -> Result<()> {
        let source = self.rewrite.original_path;
        let block_size = self.rewrite.block_size;
        let mask = self.rewrite.original.mask;

        loop {
            self.chunk.clear();
            let mut next_chunk = reader.by_ref().take(block_size.max(CHUNK_BYTES));
            let length = next_chunk.read_to_end(&mut self.chunk).at(source)?;
            if length == 0 {
                return Ok(());
            }

            let padded_length = length.next_multiple_of(block_size as usize);
            self.chunk.resize(padded_length, 0);
            for byte in &mut self.chunk {
                *byte ^= mask;
            }
            self.file.write_all(&self.chunk).at(self.name)?;
        }
    }
}
