//! Putting the tiles together, as an IMG for a device or as a `.gmap` folder for a PC.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::Path;

use super::job::Job;
use super::overview::make_overview;
use super::split::WAY_OUT;
use super::tile::EncodedTile;
use crate::disk::garmin_map::is_map_file;
use crate::disk::{Extent, Output, Pending, Scratch, files_under};
use crate::error::{At, Error, Result};
use crate::export::dem::invalid_request;
use crate::garmin::img::{Img, SubfileName};
use crate::garmin::mdr::{Audience, Index};
use crate::garmin::product::{
    INDEX_FOLDER, INDEX_STEM, MDX_FILE, OVERVIEW_FOLDER, PRODUCT_FOLDER, TDB_FILE,
};
use crate::garmin::tdb::{Listing, Tdb};
use crate::garmin::vector::set_number;

/// A subfile of the map.
struct Subfile<'a> {
    stem: String,
    kind: &'static str,
    content: Content<'a>,
}

enum Content<'a> {
    InMemory(Vec<u8>),
    Stored(&'a Scratch, Extent),
}

impl Subfile<'_> {
    fn file_name(&self) -> String {
        format!("{}.{}", self.stem, self.kind)
    }

    const fn size(&self) -> u64 {
        match &self.content {
            Content::InMemory(bytes) => bytes.len() as u64,
            Content::Stored(_, extent) => extent.length as u64,
        }
    }

    fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.content {
            Content::InMemory(bytes) => Ok(bytes.into()),
            Content::Stored(scratch, extent) => Ok(scratch.read(*extent)?.into()),
        }
    }
}

/// The tiles and the TYP file of a map, ready to be written.
pub(super) struct Package<'a> {
    pub job: &'a Job<'a>,
    pub scratch: &'a Scratch,
    /// The detail tiles, in the order of their numbers.
    pub tiles: &'a [EncodedTile],
    pub typ: Option<Vec<u8>>,
}

impl<'a> Package<'a> {
    /// Writes the map as one IMG, and returns its size.
    pub fn write_img(&self, pending: &Pending) -> Result<u64> {
        let identity = &self.job.identity;
        let numbers = identity.tile_numbers().take(self.tiles.len());
        let mps = identity.product.mps(numbers).map_err(invalid_request)?;

        let mut subfiles = vec![Subfile {
            stem: "MAKEGMAP".into(),
            kind: "MPS",
            content: Content::InMemory(mps),
        }];
        for (tile, number) in self.tiles.iter().zip(identity.tile_numbers()) {
            subfiles.extend(self.subfiles_of(tile, number));
        }
        subfiles.extend(self.typ_subfile());
        subfiles.extend(self.index_subfiles(&self.family_stem(), Audience::Device)?);

        let entry = |subfile: &Subfile<'_>| {
            (
                SubfileName::new(&subfile.stem, subfile.kind),
                subfile.size(),
            )
        };
        let entries: Vec<(SubfileName, u64)> = subfiles.iter().map(entry).collect();
        let img = Img::for_device(&identity.product.name, self.job.created);
        let plan = img.map_err(invalid_request)?.plan(&entries);
        let (head, block_size) = plan.map_err(|_| too_large(pending.name()))?;

        pending.fill(|file| {
            let mut size = write_blocks(file, &head, block_size).at(pending.name())?;
            for subfile in &subfiles {
                size += write_blocks(file, &subfile.bytes()?, block_size).at(pending.name())?;
            }
            Ok(size)
        })
    }

    /// Writes the map and its overview as a `.gmap` folder, and returns the size of all its files.
    pub fn write_gmap(&self, pending: &Pending) -> Result<u64> {
        let identity = &self.job.identity;
        let overview = make_overview(self.job, self.tiles, self.scratch)?;

        let mut size = 0;
        let mut write = |name: &Path, bytes: &[u8]| {
            size += bytes.len() as u64;
            pending
                .create_within(name)?
                .write_all(bytes)
                .at(pending.name())
        };
        let product_folder = Path::new(PRODUCT_FOLDER);
        let mut write_tile = |folder: &str, tile: &EncodedTile, number: u32| -> Result<Listing> {
            for subfile in self.subfiles_of(tile, number) {
                let name = product_folder.join(folder).join(subfile.file_name());
                write(&name, &subfile.bytes()?)?;
            }
            Ok(Listing {
                number,
                bounds: tile.bounds.edges(),
                subfiles: tile.sizes().collect(),
            })
        };

        let overview = write_tile(OVERVIEW_FOLDER, &overview, identity.first_number)?;
        let mut details = Vec::new();
        for (tile, number) in self.tiles.iter().zip(identity.tile_numbers()) {
            details.push(write_tile(&number.to_string(), tile, number)?);
        }
        let tdb = Tdb::new(&identity.product, &overview, &details).to_bytes();
        write(
            &product_folder.join(TDB_FILE),
            &tdb.map_err(invalid_request)?,
        )?;

        let mut beside = Vec::new();
        if self.has_index() {
            for subfile in self.index_subfiles(INDEX_STEM, Audience::Pc)? {
                write(
                    &Path::new(INDEX_FOLDER).join(subfile.file_name()),
                    &subfile.bytes()?,
                )?;
            }
            let numbers: Vec<u32> = details.iter().map(|tile| tile.number).collect();
            write(MDX_FILE.as_ref(), &identity.product.mdx(&numbers))?;
            beside.extend([
                ("IDX", MDX_FILE.to_owned()),
                ("MDR", INDEX_FOLDER.to_owned()),
            ]);
        }
        if let Some(typ) = self.typ_subfile() {
            write(typ.file_name().as_ref(), &typ.bytes()?)?;
            beside.push(("TYP", typ.file_name()));
        }
        let info = identity.product.info_xml(&beside);
        write("Info.xml".as_ref(), info.as_bytes())?;
        Ok(size)
    }

    fn subfiles_of(&self, tile: &EncodedTile, number: u32) -> Vec<Subfile<'a>> {
        let subfile = |kind: &'static str, content: Content<'a>| Subfile {
            stem: number.to_string(),
            kind,
            content,
        };
        let mut tre = tile.tre.clone();
        set_number(&mut tre, number);

        let mut subfiles = vec![subfile("TRE", Content::InMemory(tre))];
        for &(kind, extent) in &tile.others {
            subfiles.push(subfile(kind, Content::Stored(self.scratch, extent)));
        }
        subfiles
    }

    /// Whether the map has anything to search for, in a code page that an index can have.
    pub fn has_index(&self) -> bool {
        let has_entries = self.tiles.iter().any(|tile| !tile.entries.is_empty());
        has_entries && self.job.identity.product.code_page.is_single_byte()
    }

    /// The index and the sort table, as far as the map has them.
    fn index_subfiles(&self, stem: &str, audience: Audience) -> Result<Vec<Subfile<'a>>> {
        let Job {
            identity,
            sort,
            created,
            ..
        } = self.job;
        let code_page = identity.product.code_page;
        let entries = self.tiles.iter().map(|tile| &tile.entries);
        let index = Index {
            tiles: &Vec::from_iter(identity.tile_numbers().zip(entries)),
            audience,
            code_page,
            sort,
            created: *created,
        };

        let mut files = Vec::new();
        if self.has_index() {
            files.push(("MDR", index.write().map_err(invalid_request)?));
        }
        if code_page.is_single_byte() {
            files.push(("SRT", sort.srt(*created).map_err(invalid_request)?));
        }
        let subfile = |(kind, bytes)| Subfile {
            stem: stem.to_owned(),
            kind,
            content: Content::InMemory(bytes),
        };
        Ok(files.into_iter().map(subfile).collect())
    }

    /// The name of the subfiles that belong to the whole map. A device mixes up those of one name.
    fn family_stem(&self) -> String {
        format!("{:08}", self.job.identity.product.family)
    }

    fn typ_subfile(&self) -> Option<Subfile<'a>> {
        Some(Subfile {
            stem: self.family_stem(),
            kind: "TYP",
            content: Content::InMemory(self.typ.clone()?),
        })
    }
}

/// Writes bytes, pads them to whole blocks, and returns the padded size.
fn write_blocks(file: &mut impl Write, bytes: &[u8], block_size: u64) -> io::Result<u64> {
    let padded_size = (bytes.len() as u64).next_multiple_of(block_size);
    io::copy(&mut bytes.chain(io::repeat(0)).take(padded_size), file)
}

pub(super) fn too_large(output: &Path) -> Error {
    let cause = format!("the map would pass the 4 GiB that a device takes in one file; {WAY_OUT}");
    Error::input(output, cause)
}

/// Begins a `.gmap`, unless it would replace anything but an earlier map.
pub(super) fn begin_gmap(output: &Output) -> Result<Pending> {
    let pending = output.begin_folder()?;

    let old = output.path();
    let is_replaceable = |file: &Path| {
        let name = file.file_name().unwrap_or_default();
        is_map_file(file) || name == ".DS_Store"
    };
    if old.exists() && !(old.is_dir() && files_under(old)?.iter().all(|file| is_replaceable(file)))
    {
        let cause = "the output is a folder, and replaces only an empty folder or a Garmin map";
        return Err(Error::input(old, cause));
    }
    Ok(pending)
}
