//! Unpacking inputs from zip, tar, gzip and bzip2, which may be nested.
//!
//! A plain file is read where it lies. Packed data is unpacked once into scratch space, because
//! readers need to seek and to read twice. Its name and first bytes tell whether it is worth that.
//! What comes out is opened in turn, so an archive may hold archives.
//!
//! A member that is of no use, or damaged, is noted and costs the others nothing. Limits on each
//! member and on their sum keep a decompression bomb from filling the disk.

use std::collections::HashMap;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;

use super::Item;
use super::archive::{self, Member, Packed, PackedFile, Visit};
use super::format::Format;
use super::item::{ending, is_hidden};
use super::open_error::{OpenError, Unsuitable, Unused};
use super::progress_reader::ProgressReader;
use super::raster::{hgt, products};
use super::sidecars::{Lookup, Sidecars, is_needless, is_sidecar};
use crate::disk::{HEAD_BYTES, Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::nds::Rect;
use crate::progress::{Phase, WeakPhase};

/// Anything but an HGT tile may unpack to this, or to [`MAX_RATIO`] times its packed size.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;
const MAX_RATIO: u64 = 200;
/// All that is in one file may unpack to this many times its size. Deflate reaches 1,032 at most.
const MAX_TOTAL_RATIO: u64 = 1100;
/// How deep archives and compressions may nest. It is enough for a gzipped file in a zip in a
/// gzipped tar.
const MAX_LAYERS: usize = 4;
/// How much is unpacked between two checks of the limits.
const STEP_BYTES: u64 = 1 << 20;

/// What a file holds.
#[derive(Default)]
pub(crate) struct Contents {
    pub items: Vec<Item>,
    pub unused: Vec<Unused>,
}

/// Which data sets are worth unpacking.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    All,
    RastersIn(Rect),
}

impl Wanted {
    /// The footprint of an HGT tile whose name alone shows that it lies outside the region.
    pub fn tile_outside(self, name: &Path) -> Option<Rect> {
        match self {
            Self::All => None,
            Self::RastersIn(region) => hgt::footprint(name).filter(|tile| !tile.intersects(region)),
        }
    }
}

/// The size of a file that [`unpack`] would unpack. A bad path gives `None`, and [`unpack`] reports
/// it later. A pipe is not read, since that would consume its bytes.
pub(crate) fn size_if_packed(path: &Path) -> Option<u64> {
    let metadata = path.metadata().ok()?;
    let is_packed = metadata.is_file() && Format::of(path).ok()?.is_packed();
    is_packed.then_some(metadata.len())
}

/// The data sets in a file that the user has named. If it is packed, `phase` is told of its bytes
/// as they are read.
pub(crate) fn unpack(path: &Path, scratch: &Arc<Scratch>, phase: &Phase) -> Result<Contents> {
    match unpack_wanted(path, scratch, Wanted::All, phase) {
        // A pattern such as `*.tif` names the quality layers along with the heights.
        Err(OpenError::Unsuitable(unused))
            if matches!(unused.reason, Unsuitable::ProductLayer { .. }) =>
        {
            Ok(Contents {
                items: Vec::new(),
                unused: vec![unused],
            })
        }
        outcome => Ok(outcome?),
    }
}

/// The data sets in a file, for a caller that passes over unsuitable ones.
pub(super) fn unpack_wanted(
    path: &Path,
    scratch: &Arc<Scratch>,
    wanted: Wanted,
    phase: &Phase,
) -> Result<Contents, OpenError> {
    let metadata = path.metadata().at(path)?;
    if !metadata.is_file() {
        let cause = "this is not a regular file; inputs are read twice, so save it first";
        return Err(Error::input(path, cause).into());
    }

    let mut unpacker = Unpacker {
        file: path,
        scratch,
        wanted,
        phase,
        bytes_left: MAX_UNPACKED_BYTES.max(metadata.len().saturating_mul(MAX_TOTAL_RATIO)),
        contents: Contents::default(),
    };
    unpacker.check_name(path)?;

    let mut head = Vec::new();
    let storage = Storage::file(path);
    let file = storage.open().at(path)?;
    file.take(HEAD_BYTES).read_to_end(&mut head).at(path)?;

    let content = Content {
        format: unpacker.recognise(&head, path, Some(metadata.len()))?,
        label: path.to_owned(),
        storage,
        layers: 0,
    };
    unpacker.open(content, &|path| path.is_file().then(|| Storage::file(path)))?;
    Ok(unpacker.contents)
}

/// Bytes of a known format, which may be an archive.
struct Content {
    label: PathBuf,
    format: Format,
    storage: Storage,
    /// How many archives and compressions were around it.
    layers: usize,
}

/// The work on one file on disk.
struct Unpacker<'a> {
    file: &'a Path,
    scratch: &'a Arc<Scratch>,
    wanted: Wanted,
    phase: &'a Phase,
    /// How much more may be unpacked.
    bytes_left: u64,
    contents: Contents,
}

impl<'a> Unpacker<'a> {
    /// Adds what is in `content`. `beside` finds the files next to it.
    fn open(&mut self, content: Content, beside: Lookup<'_>) -> Result<(), OpenError> {
        if content.layers > MAX_LAYERS {
            let cause = format!("archives nest deeper than the limit of {MAX_LAYERS}");
            return Err(Error::input(&content.label, cause).into());
        }

        match content.format {
            Format::Zip => Ok(self.open_archive(&content, archive::walk_zip)?),
            Format::Tar => Ok(self.open_archive(&content, archive::walk_tar)?),
            Format::Gzip | Format::Bzip2 => {
                let inner = self.decompress(&content)?;
                self.open(inner, beside)
            }
            format => {
                self.contents.items.push(Item {
                    phase: Default::default(),
                    file: self.file.to_owned(),
                    sidecars: Sidecars::of(&content.label, beside)?,
                    label: content.label,
                    format,
                    storage: content.storage,
                });
                Ok(())
            }
        }
    }

    /// Opens an archive or a compressed file. Only the bytes of the file on disk count as progress.
    fn read_packed<'b>(&self, content: &'b Content) -> Result<PackedFile<'b>>
    where
        'a: 'b,
    {
        let reader = content.storage.open().at(&content.label)?;
        let phase = match content.layers {
            0 => self.phase.downgrade(),
            _ => WeakPhase::default(),
        };
        Ok(BufReader::new(ProgressReader { reader, phase }))
    }

    fn decompress(&mut self, content: &Content) -> Result<Content, OpenError> {
        let file = self.read_packed(content)?;
        let packed_bytes = file.get_ref().reader.length;

        let mut decoder: Box<dyn Read> = if content.format == Format::Gzip {
            Box::new(MultiGzDecoder::new(file))
        } else {
            Box::new(MultiBzDecoder::new(file))
        };
        let packed = Packed {
            stream: &mut decoder,
            packed_bytes,
            declared_bytes: None,
        };
        self.unpack_data(packed, &content.label, content.layers + 1)
    }

    /// Opens each member of an archive. All are unpacked first, since a sidecar may come after its
    /// raster.
    fn open_archive(
        &mut self,
        archive: &Content,
        walk: fn(PackedFile<'_>, &Path, Visit<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut members = Members::default();
        walk(self.read_packed(archive)?, &archive.label, &mut |member| {
            let label = member.label.clone();
            let outcome = self.unpack_member(member, archive.layers + 1, &mut members);
            self.note(outcome, &label)
        })?;

        let data = members.take_data();
        let beside = |path: &Path| members.sidecar(path);
        for content in data {
            let label = content.label.clone();
            let outcome = self.open(content, &beside);
            self.note(outcome, &label)?;
        }
        Ok(())
    }

    fn unpack_member(
        &mut self,
        Member { label, content }: Member<'_>,
        layers: usize,
        members: &mut Members,
    ) -> Result<(), OpenError> {
        if is_hidden(&label) || is_needless(&label) {
            return Ok(());
        }

        if is_sidecar(&label) {
            let storage = self.spool(Vec::new(), content.at(&label)?, &label)?;
            members.add_sidecar(label, storage);
        } else {
            self.check_name(&label)?;
            let slot = members.slot_for(&label);
            *slot = Some(self.unpack_data(content.at(&label)?, &label, layers)?);
        }
        Ok(())
    }

    /// Notes why a member is passed over, if it is.
    fn note(&mut self, outcome: Result<(), OpenError>, label: &Path) -> Result<()> {
        if let Err(error) = outcome {
            self.contents.unused.push(error.into_unused(label)?);
        }
        Ok(())
    }

    /// Refuses what its name alone shows to be unwanted.
    fn check_name(&self, label: &Path) -> Result<(), OpenError> {
        if let Some(product) = products::of_side_layer(label) {
            return Err(Unsuitable::ProductLayer { product }.at(label));
        }
        if let Some(tile) = self.wanted.tile_outside(label) {
            return Err(Unsuitable::Outside(tile).at(label));
        }
        Ok(())
    }

    /// The format, if it is a wanted one.
    fn recognise(&self, head: &[u8], label: &Path, size: Option<u64>) -> Result<Format, OpenError> {
        let format = Format::sniff(head, label, size)?;
        if format == Format::Shapefile && ending(label) == "shx" {
            return Err(
                Error::input(label, "this is the index of a shapefile; name the .shp").into(),
            );
        }

        let is_no_raster = format.is_vector() || format.is_garmin_map();
        if is_no_raster && matches!(self.wanted, Wanted::RastersIn(_)) {
            return Err(Unsuitable::NoRaster.at(label));
        }
        if format == Format::GeoJson && label != self.file && is_metadata(head) {
            return Err(Unsuitable::Notes.at(label));
        }
        Ok(format)
    }

    /// Unpacks a stream, unless its first bytes show that it is of no use.
    fn unpack_data(
        &mut self,
        packed: Packed<'_>,
        label: &Path,
        layers: usize,
    ) -> Result<Content, OpenError> {
        let mut head = Vec::new();
        refill(&mut head, packed.stream, HEAD_BYTES).at(label)?;

        let format = self.recognise(&head, label, packed.declared_bytes)?;
        if format.is_garmin_map() {
            let cause = "a Garmin map cannot be read while packed; unpack it first";
            return Err(Error::input(label, cause).into());
        }

        Ok(Content {
            label: label.to_owned(),
            format,
            storage: self.spool(head, packed, label)?,
            layers,
        })
    }

    /// Copies what is in `buffer` and the rest of a stream into scratch space, within the limits.
    fn spool(&mut self, mut buffer: Vec<u8>, packed: Packed<'_>, label: &Path) -> Result<Storage> {
        let own_limit = if hgt::has_ending(label) {
            hgt::MAX_BYTES
        } else {
            MAX_UNPACKED_BYTES.max(packed.packed_bytes.saturating_mul(MAX_RATIO))
        };
        if packed.declared_bytes > Some(own_limit.min(self.bytes_left)) {
            return Err(too_large(label));
        }

        let mut spool = Spool::new(self.scratch);
        loop {
            spool.push(&buffer)?;
            self.bytes_left = self.bytes_left.saturating_sub(buffer.len() as u64);
            if spool.len() > own_limit || self.bytes_left == 0 {
                return Err(too_large(label));
            }

            refill(&mut buffer, packed.stream, STEP_BYTES).at(label)?;
            if buffer.is_empty() {
                return Ok(spool.close()?.into());
            }
        }
    }
}

/// The unpacked members of one archive. Of two with one name, as `tar -u` leaves them, the later
/// counts.
#[derive(Default)]
struct Members {
    /// `None` for a member that has been replaced, or could not be unpacked.
    data: Vec<Option<Content>>,
    data_places: HashMap<PathBuf, usize>,
    sidecars: HashMap<PathBuf, Storage>,
    /// The labels of the sidecars, by their spelling in lower case.
    spellings: HashMap<String, PathBuf>,
}

impl Members {
    /// The empty place for a member, which is that of any earlier one of its name.
    fn slot_for(&mut self, label: &Path) -> &mut Option<Content> {
        let place = *self
            .data_places
            .entry(label.to_owned())
            .or_insert(self.data.len());
        self.data.resize_with(self.data_places.len(), || None);
        self.data[place] = None;
        &mut self.data[place]
    }

    fn take_data(&mut self) -> Vec<Content> {
        self.data.drain(..).flatten().collect()
    }

    fn add_sidecar(&mut self, label: PathBuf, storage: Storage) {
        self.spellings.insert(lowercase(&label), label.clone());
        self.sidecars.insert(label, storage);
    }

    /// The sidecar of just this name, or else one that differs from it in case.
    fn sidecar(&self, path: &Path) -> Option<Storage> {
        let in_any_case = || self.sidecars.get(self.spellings.get(&lowercase(path))?);
        self.sidecars.get(path).or_else(in_any_case).cloned()
    }
}

fn lowercase(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// Whether JSON tells about a download, as a STAC item does, and holds no features of its own.
fn is_metadata(head: &[u8]) -> bool {
    let opening = crate::disk::text::preview(head);
    let has_features = opening.contains("\"Feature") || opening.contains("\"coordinates\"");
    !has_features || opening.contains("\"stac_version\"")
}

/// Replaces the bytes in `buffer` with the next `count`, or with as many as are left.
fn refill(buffer: &mut Vec<u8>, stream: &mut dyn Read, count: u64) -> Parsed<()> {
    buffer.clear();
    match stream.take(count).read_to_end(buffer) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!(
            "it cannot be unpacked ({error}); the download may be incomplete"
        )),
    }
}

fn too_large(label: &Path) -> Error {
    let cause = "it unpacks to more than the limit: \
        256 MiB for HGT, else 1 GiB or 200 times its packed size; unpack it first";
    Error::input(label, cause)
}
