//! Sidecar files: those beside a raster or a shapefile that say what its own format cannot.
//!
//! They are found by name, in the raster's folder on disk or in its archive.

use std::path::{Path, PathBuf};

use super::item::{ending, without_compression};
use crate::disk::{Storage, text};
use crate::error::{At, Result};

/// The endings of sidecars that take the place of the raster's own.
const PROJECTION: &[&str] = &["prj"];
const HEADER: &[&str] = &["hdr"];
const WORLD: &[&str] = &["tfw", "tifw", "tiffw", "blw", "bilw", "bpw", "bqw", "wld"];
const TABLE: &[&str] = &["dbf"];
const CODE_PAGE: &[&str] = &["cpg"];
const SHAPE_INDEX: &[&str] = &["shx"];
const REPLACING: [&[&str]; 6] = [PROJECTION, HEADER, WORLD, TABLE, CODE_PAGE, SHAPE_INDEX];
/// The endings of sidecars that follow the raster's whole name.
const AUXILIARY: &str = "aux.xml";
const MASK: &str = "msk";

/// The endings of sidecars that are never read: overviews and statistics of a raster, and the
/// lesser parts of a shapefile.
const NEEDLESS: &[&str] = &["ovr", "stx", "sbn", "sbx", "qix", "qpj"];

/// A longer text is cut off here.
const MAX_TEXT_BYTES: u64 = 16 << 20;

/// Finds the file of a name, if there is one.
pub(super) type Lookup<'a> = &'a dyn Fn(&Path) -> Option<Storage>;

/// The sidecar files that were found for one raster or shapefile.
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
    /// A shapefile's `.shx` and `.dbf` files, and the text of its `.cpg` file.
    pub shape_index: Option<Storage>,
    pub table: Option<Storage>,
    pub code_page: Option<String>,
}

impl Sidecars {
    pub fn of(raster: &Path, lookup: Lookup<'_>) -> Result<Self> {
        let first_of = |paths: Vec<PathBuf>| paths.iter().find_map(|path| lookup(path));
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
            mask: first_of(following(raster, MASK)),
            shape_index: first_of(replacing(raster, SHAPE_INDEX)),
            table: first_of(replacing(raster, TABLE)),
            code_page: text_of(replacing(raster, CODE_PAGE))?,
        })
    }
}

/// Every path at which a raster may have a sidecar.
pub(crate) fn sidecar_paths(raster: &Path) -> Vec<PathBuf> {
    let endings = REPLACING.concat();
    let following_name = [following(raster, AUXILIARY), following(raster, MASK)];
    [replacing(raster, &endings), following_name.concat()].concat()
}

/// Whether a file only tells more of another one, and so needs no mention of its own.
pub(super) fn is_sidecar(path: &Path) -> bool {
    let ending = ending(path);
    let mut kinds = REPLACING.into_iter().chain([&[MASK], NEEDLESS]);
    let name = path.to_string_lossy().to_ascii_lowercase();

    kinds.any(|endings| endings.contains(&ending.as_str())) || name.ends_with(AUXILIARY)
}

/// Whether a sidecar is of a kind that is never read.
pub(super) fn is_needless(path: &Path) -> bool {
    NEEDLESS.contains(&ending(path).as_str())
}

/// The paths that have one of the endings in place of the raster's own, as `a.prj` for `a.tif`.
fn replacing(raster: &Path, endings: &[&str]) -> Vec<PathBuf> {
    let raster = without_compression(raster);
    let endings = endings.iter().flat_map(|ending| spellings(ending));
    endings
        .map(|ending| raster.with_extension(ending))
        .collect()
}

/// The paths that have the ending after the raster's whole name, as `a.tif.msk` for `a.tif`.
fn following(raster: &Path, ending: &str) -> Vec<PathBuf> {
    let raster = without_compression(raster);
    let endings = spellings(ending).into_iter();
    endings
        .map(|ending| raster.with_added_extension(ending))
        .collect()
}

/// An ending in lower case, in upper case and capitalised: `prj`, `PRJ` and `Prj`.
fn spellings(ending: &str) -> [String; 3] {
    let (first, rest) = ending.split_at(1);
    let capitalised = first.to_ascii_uppercase() + rest;
    [ending.to_owned(), ending.to_ascii_uppercase(), capitalised]
}
