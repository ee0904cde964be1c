//! The files beside a raster or a shapefile that say what its own format cannot.
//!
//! They are found by name, in the raster's folder on disk or in its archive.

use std::path::{Path, PathBuf};

use super::item::{ending, without_compression};
use super::text;
use crate::disk::Storage;
use crate::error::{At, Result};

/// These endings take the place of the raster's own.
const PROJECTION: &[&str] = &["prj"];
const HEADER: &[&str] = &["hdr"];
const WORLD: &[&str] = &["tfw", "tifw", "tiffw", "blw", "bilw", "bpw", "bqw", "wld"];
const TABLE: &[&str] = &["dbf"];
const CODE_PAGE: &[&str] = &["cpg"];
/// These follow the raster's whole name.
const AUXILIARY: &str = "aux.xml";
const MASK: &str = "msk";

/// Overviews and statistics of a raster, and the lesser parts of a shapefile.
const NEEDLESS: &[&str] = &["ovr", "stx", "shx", "sbn", "sbx", "qix", "qpj"];

/// A longer text is cut off here.
const MAX_TEXT_BYTES: u64 = 16 << 20;

/// Finds the file of a name, if there is one.
pub(super) type Lookup<'a> = &'a dyn Fn(&Path) -> Option<Storage>;

#[derive(Default)]
pub(super) struct Sidecars {
    /// The text of the `.prj` file.
    pub projection: Option<String>,
    /// The text of the `.hdr` file.
    pub header: Option<String>,
    /// The text of the world file.
    pub world: Option<String>,
    /// The text of GDAL's `.aux.xml` file.
    pub auxiliary: Option<String>,
    /// GDAL's `.msk` file, which is a TIFF.
    pub mask: Option<Storage>,
    /// A shapefile's `.dbf` file, and the text of its `.cpg` file.
    pub table: Option<Storage>,
    pub code_page: Option<String>,
}

impl Sidecars {
    pub fn of(raster: &Path, lookup: Lookup<'_>) -> Result<Self> {
        let text_of = |paths: Vec<PathBuf>| -> Result<Option<String>> {
            for path in paths {
                if let Some(storage) = lookup(&path) {
                    let file = std::io::Read::take(storage.open().at(&path)?, MAX_TEXT_BYTES);
                    return text::read(file).map(Some).at(&path);
                }
            }
            Ok(None)
        };

        Ok(Self {
            projection: text_of(replacing(raster, PROJECTION))?,
            header: text_of(replacing(raster, HEADER))?,
            world: text_of(replacing(raster, WORLD))?,
            auxiliary: text_of(following(raster, AUXILIARY))?,
            mask: following(raster, MASK).iter().find_map(|path| lookup(path)),
            table: replacing(raster, TABLE)
                .iter()
                .find_map(|path| lookup(path)),
            code_page: text_of(replacing(raster, CODE_PAGE))?,
        })
    }
}

/// Every path at which a raster may have a sidecar.
pub(crate) fn sidecar_paths(raster: &Path) -> Vec<PathBuf> {
    let endings = [PROJECTION, HEADER, WORLD, TABLE, CODE_PAGE].concat();
    let following_name = [following(raster, AUXILIARY), following(raster, MASK)];
    [replacing(raster, &endings), following_name.concat()].concat()
}

/// Whether a file only tells more of another one, and so needs no mention of its own.
pub(super) fn is_sidecar(path: &Path) -> bool {
    let ending = ending(path);
    let mut kinds = [
        PROJECTION,
        HEADER,
        WORLD,
        TABLE,
        CODE_PAGE,
        &[MASK],
        NEEDLESS,
    ]
    .into_iter();
    let name = path.to_string_lossy().to_ascii_lowercase();

    kinds.any(|endings| endings.contains(&ending.as_str())) || name.ends_with(AUXILIARY)
}

/// Whether a sidecar is of a kind that is never read.
pub(super) fn is_needless(path: &Path) -> bool {
    NEEDLESS.contains(&ending(path).as_str())
}

fn replacing(raster: &Path, endings: &[&str]) -> Vec<PathBuf> {
    let raster = without_compression(raster);
    let endings = endings.iter().flat_map(|ending| spellings(ending));
    endings
        .map(|ending| raster.with_extension(ending))
        .collect()
}

fn following(raster: &Path, ending: &str) -> Vec<PathBuf> {
    let raster = without_compression(raster);
    let endings = spellings(ending).into_iter();
    endings.map(|it| raster.with_added_extension(it)).collect()
}

/// `prj`, `PRJ` and `Prj`.
fn spellings(ending: &str) -> [String; 3] {
    let (first, rest) = ending.split_at(1);
    let capitalised = first.to_ascii_uppercase() + rest;
    [ending.to_owned(), ending.to_ascii_uppercase(), capitalised]
}
