//! What a map is called, the numbers that derive from that, its code page and its credits.

use std::collections::BTreeSet;
use std::ops::{Range, RangeFrom};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::territory::Territory;
use super::{GarminOptions, label};
use crate::disk::file_stem;
use crate::error::{Error, Result};
use crate::export::dem::invalid_request;
use crate::export::naming::language_codes;
use crate::garmin::code_page::CodePage;
use crate::garmin::product::Product;
use crate::nds::{Rect, degrees};
use crate::store::{BuildingBlock, Database, Format, Source};

/// The default family IDs. Garmin's own maps, and most that are made with mkgmap, have lower ones.
const FAMILIES: Range<u64> = 10_000..32_768;
/// A map's tiles are numbered on from a hundred times one of these, which gives eight digits.
const TILE_HUNDREDS: Range<u64> = 100_000..900_000;
/// The longest name for which the header of an IMG has room.
const MAX_NAME_LETTERS: usize = 50;
/// This many names, spread over the whole map, are enough to choose a code page by.
const SAMPLED_NAMES: usize = 20_000;

const PROGRAM_CREDIT: &str = "Map made with mortile";

/// The name and the numbers by which devices and programs tell a map from others.
pub(super) struct Identity {
    pub product: Product,
    /// The tile number of the overview. The numbers of the detail tiles follow it.
    pub first_number: u32,
}

impl Identity {
    /// `cut` is the box around the map, if that shows only a part of the database.
    pub fn new(
        database: &Database,
        territory: &Territory,
        cut: Option<Rect>,
        options: &GarminOptions,
        output: &Path,
    ) -> Result<Self> {
        let name = match &options.name {
            Some(name) => checked_name(name)?,
            None => default_name(database, cut, options, output)?,
        };
        if options.family_id == Some(0) {
            return Err(Error::invalid("a family ID lies between 1 and 65535"));
        }

        // An overlay is installed beside the map that it is named after.
        let key = format!("{} {}", name.to_lowercase(), options.overlay);
        let family = options.family_id.unwrap_or(pick(FAMILIES, &key) as u16);
        let first_number = 100 * pick(TILE_HUNDREDS, &format!("{key} {family}")) as u32;

        let code_page = match options.code_page {
            Some(number) => CodePage::with_number(number).map_err(invalid_request)?,
            None if options.overlay => CodePage::fitting_most(std::slice::from_ref(&name)),
            None => CodePage::fitting_most(&sample_names(database, territory, options, &name)?),
        };

        let credits = credits(database, territory, options)?;
        let product = Product {
            name,
            family,
            code_page,
            notice: credits.join("; "),
            copyrights: [vec![PROGRAM_CREDIT.to_owned()], credits].concat(),
        };
        Ok(Self {
            product,
            first_number,
        })
    }

    /// The numbers of the detail tiles.
    pub const fn tile_numbers(&self) -> RangeFrom<u32> {
        self.first_number + 1..
    }
}

/// Hashes a text to a number in a range, so that the same text always gives the same number.
fn pick(range: Range<u64>, text: &str) -> u64 {
    let digest = Sha256::digest(text);
    let hash = (digest[..8].iter()).fold(0, |hash, &byte| hash << 8 | u64::from(byte));
    range.start + hash % (range.end - range.start)
}

fn checked_name(given: &str) -> Result<String> {
    let name = label::printable(given);
    if !(1..=MAX_NAME_LETTERS).contains(&name.chars().count()) {
        let cause = format!("a map's name has between 1 and {MAX_NAME_LETTERS} letters");
        return Err(Error::invalid(cause));
    }
    Ok(name)
}

/// The name of the output file. Many maps are called `gmapsupp.img`, so such a map is named for
/// what it shows.
fn default_name(
    database: &Database,
    cut: Option<Rect>,
    options: &GarminOptions,
    output: &Path,
) -> Result<String> {
    let stem = |path: &Path| label::printable(&file_stem(path));
    let mut name = stem(output);
    let mut suffix = String::new();

    if name.is_empty() || name.eq_ignore_ascii_case("gmapsupp") {
        name = match database.sole_region()? {
            Some(region) => label::printable(&region.metadata.name),
            None => stem(database.path()),
        };
        if let Some(rect) = cut {
            let edges = rect.edges().map(|edge| format!("{:.3}", degrees(edge)));
            suffix += &format!(" {}", edges.join(","));
        }
        if options.overlay {
            suffix += " contours";
        }
    }

    let start: String = name.chars().take(MAX_NAME_LETTERS - suffix.len()).collect();
    Ok(start + &suffix)
}

/// The map's own name, and some of the names on it that need more than ASCII.
fn sample_names(
    database: &Database,
    territory: &Territory,
    options: &GarminOptions,
    own: &str,
) -> Result<Vec<String>> {
    // The codes have no quotes in them.
    let codes = options
        .language
        .as_deref()
        .map(language_codes)
        .transpose()?;
    let translations = codes
        .iter()
        .flatten()
        .map(|code| format!("json_extract(other_names, '$.\"{code}\"'), "));
    let translations: String = translations.collect();

    let mut sample = vec![own.to_owned()];
    for &rect in &territory.boxes {
        for region in database.regions(BuildingBlock::Names, rect)? {
            let region = region?;
            let table = database
                .declaration(BuildingBlock::Names)
                .table_in(region.format);
            // The features of an older format have only their local names.
            let translations = if region.format < Format::THIRD {
                ""
            } else {
                &translations
            };

            let sql = format!(
                "SELECT coalesce({translations}name, '') AS shown FROM {table}
                 WHERE x BETWEEN ?1 AND ?3 AND y BETWEEN ?2 AND ?4 AND kind != 'address'
                    AND length(shown) != length(CAST(shown AS BLOB))"
            );
            sample.extend(region.query(&sql, rect.edges(), |row| row.get(0))?);
        }
    }

    let stride = sample.len().div_ceil(SAMPLED_NAMES);
    Ok(sample.into_iter().step_by(stride).collect())
}

/// The credits that the sources ask for, and one that names the sources that ask for none. The list
/// is never empty.
fn credits(
    database: &Database,
    territory: &Territory,
    options: &GarminOptions,
) -> Result<Vec<String>> {
    let mut sources: Vec<Source> = Vec::new();
    for &rect in &territory.boxes {
        for &block in options.blocks() {
            sources.extend(database.sources(block, rect)?);
        }
    }

    let mut credits = BTreeSet::new();
    let mut uncredited = BTreeSet::new();
    for source in &sources {
        let is_terrain = source.spacing.is_some();
        match &source.attribution {
            _ if options.overlay && !is_terrain => false,
            Some(credit) => credits.insert(label::printable(credit)),
            None => uncredited.insert(label::printable(&source.name)),
        };
    }

    let mut credits: Vec<String> = credits.into_iter().collect();
    match (uncredited.first(), uncredited.len()) {
        (Some(first), 1) => credits.push(format!("Data from {first}")),
        (Some(first), count) => credits.push(format!("Data from {first} and {} more", count - 1)),
        (None, _) if credits.is_empty() => credits.push(PROGRAM_CREDIT.to_owned()),
        (None, _) => {}
    }
    Ok(credits)
}
