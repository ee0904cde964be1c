//! ESRI ASCII grids (`.asc`), which GDAL calls AAIGrid.
//!
//! A grid is a header of keys and numbers, and then its values in rows from the north. Line breaks
//! mean nothing. The text is parsed once, into floats in scratch space that can be read by window.

mod words;

use std::cmp::Ordering;
use std::collections::HashMap;
use std::io::{BufRead, Write};
use std::sync::Arc;

use self::words::Words;
use super::raw::{Encoding, RawCells};
use super::{Description, Placement};
use crate::disk::{Scratch, Spool};
use crate::error::{At, Parsed, Result};
use crate::input::Item;

/// The keys that a header may have, in any order and any case.
pub(crate) const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub(super) fn open(item: Item, scratch: &Arc<Scratch>) -> Result<Description> {
    let mut spool = Spool::new(scratch);
    let text = item.text()?;
    let Grid { placement, nodata } = parse(text, &mut spool).at(&item.label)?;

    let cells = RawCells {
        label: item.label,
        storage: spool.close()?.into(),
        encoding: Encoding::NativeF32,
        columns: placement.columns,
    };
    Ok(Description {
        nodata,
        ..Description::of(placement, Box::new(cells))
    })
}

/// What a grid's header says.
pub(crate) struct Grid {
    placement: Placement,
    nodata: Option<f32>,
}

/// Reads a grid, and writes its values to `floats` as [`Encoding::NativeF32`].
pub(crate) fn parse(text: impl BufRead, floats: &mut impl Write) -> Parsed<Grid> {
    let mut words = Words::new(text)?;

    let header = Header::read(&mut words)?;
    let placement = header.placement()?;
    placement.check()?;

    copy_values(&mut words, placement.columns * placement.rows, floats)?;
    Ok(Grid {
        placement,
        nodata: header.nodata(),
    })
}

/// Writes the remaining words as floats, and checks that there are as many as `expected`.
fn copy_values(
    words: &mut Words<impl BufRead>,
    expected: usize,
    floats: &mut impl Write,
) -> Parsed<()> {
    let mut count = 0;
    // One value too many is enough to know.
    while !words.is_at_end() && count <= expected {
        let bytes = (words.number()? as f32).to_ne_bytes();
        floats
            .write_all(&bytes)
            .map_err(|error| error.to_string())?;
        count += 1;
        words.advance()?;
    }

    match count.cmp(&expected) {
        Ordering::Equal => Ok(()),
        Ordering::Less => Err(format!(
            "it has {count} of its {expected} values; the file may be incomplete"
        )),
        Ordering::Greater => Err(format!(
            "it has more than the {expected} values that its header declares"
        )),
    }
}

/// The number given for each of the [`KEYS`] that a grid has.
struct Header {
    numbers: HashMap<&'static str, f64>,
}

impl Header {
    /// Reads keys and their numbers, up to the first word that is no key.
    fn read(words: &mut Words<impl BufRead>) -> Parsed<Self> {
        let mut numbers = HashMap::new();
        while let Some(key) = KEYS.into_iter().find(|key| words.is_at(key)) {
            words.advance()?;
            numbers.insert(key, words.number()?);
            words.advance()?;
        }
        Ok(Self { numbers })
    }

    fn placement(&self) -> Parsed<Placement> {
        let cell_width = self.get("dx").or_else(|_| self.get("cellsize"))?;
        let cell_height = self.get("dy").or_else(|_| self.get("cellsize"))?;
        let columns = self.get("ncols")?;
        let rows = self.get("nrows")?;

        let has_fraction = columns.fract() != 0.0 || rows.fract() != 0.0;
        if has_fraction || cell_width <= 0.0 || cell_height <= 0.0 {
            return Err("ncols and nrows must be whole numbers, and the cell size positive".into());
        }

        let west = self.lower_left_centre("xllcenter", "xllcorner", cell_width)?;
        let south = self.lower_left_centre("yllcenter", "yllcorner", cell_height)?;
        let north = south + (rows - 1.0) * cell_height;
        Ok(Placement {
            columns: columns as usize,
            rows: rows as usize,
            origin: [west, north],
            step: [cell_width, -cell_height],
        })
    }

    /// One coordinate of the lower left cell's centre. The header may give its corner instead.
    fn lower_left_centre(&self, centre_key: &str, corner_key: &str, side: f64) -> Parsed<f64> {
        match self.numbers.get(centre_key) {
            Some(&centre) => Ok(centre),
            None => Ok(self.get(corner_key)? + side / 2.0),
        }
    }

    fn nodata(&self) -> Option<f32> {
        self.numbers.get("nodata_value").map(|&value| value as f32)
    }

    fn get(&self, key: &str) -> Parsed<f64> {
        let number = self.numbers.get(key).copied();
        number.ok_or_else(|| format!("its header lacks {key}"))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, BufReader};

    use proptest::prelude::*;

    use super::*;

    /// A grid of 3 × 2 values, with `blank` between all its words.
    fn grid_text(values: &[f32], blank: &str) -> String {
        let header = "NCOLS 3 nrows 2 xllCorner 10 yllcenter 20 cellsize 2,5";
        let header_words = header.split(' ').map(str::to_owned);
        let value_words = values.iter().map(f32::to_string);

        let words: Vec<String> = header_words.chain(value_words).collect();
        words.join(blank)
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn grid_reads_the_same_however_it_is_laid_out(
            values in prop::collection::vec(-500.0..9000.0_f32, 6),
            blank in "( |\t|\r\n|\n|\r){1,3}",
            buffer_bytes in 1..40_usize,
            cut in 0..60_usize,
        ) {
            let text = grid_text(&values, &blank);
            let reader = BufReader::with_capacity(buffer_bytes, text.as_bytes());
            let mut floats = Vec::new();

            let whole = parse(reader, &mut floats).unwrap();
            let cut_short = parse(&text.as_bytes()[..cut], &mut io::sink());

            prop_assert_eq!(whole.placement.origin, [11.25, 22.5]);
            prop_assert_eq!(whole.placement.step, [2.5, -2.5]);
            prop_assert_eq!(floats.as_slice(), bytemuck::cast_slice::<f32, u8>(&values));
            prop_assert!(cut_short.is_err());
        }
    }
}
