//! ESRI ASCII grids. The text is parsed once, into floats that can be read by window.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::plain::{Encoding, Plain};
use super::{Description, HeightUnit, Placement, VerticalDatum};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Parsed, Result};
use crate::input::Item;
use crate::input::crs::Crs;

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
const MAX_WORD_BYTES: usize = 400;

pub(super) fn open(item: Item, scratch: &Arc<Scratch>) -> Result<Description> {
    let mut spool = Spool::new(scratch);
    let (placement, nodata) = parse(item.text()?, &mut spool).at(&item.label)?;
    let (horizontal, vertical) = match item
        .projection
        .as_deref()
        .map(|text| text.split_once(",VERTCS["))
    {
        Some(Some((horizontal, vertical))) => (Some(horizontal), Some(vertical)),
        _ => (item.projection.as_deref(), None),
    };
    let quoted = |text: &str| text.split('"').nth(1).map(str::to_owned);
    let datum = match vertical {
        // ESRI gives ellipsoidal heights a horizontal datum.
        Some(text) if text.contains("SPHEROID[") => VerticalDatum::Ellipsoid,
        _ => vertical
            .and_then(quoted)
            .map_or(VerticalDatum::Undeclared, VerticalDatum::Named),
    };
    let storage = Storage::Spool(spool.close()?);
    Ok(Description {
        placement,
        crs: horizontal.map(Crs::parse).transpose(),
        unit: vertical.and_then(|text| {
            quoted(text.split_once("UNIT[")?.1)?
                .parse::<HeightUnit>()
                .ok()
        }),
        scale: 1.0,
        offset: 0.0,
        nodata,
        datum,
        cells: Box::new(Plain {
            label: item.label,
            storage,
            encoding: Encoding::NativeF32,
            columns: placement.columns,
        }),
    })
}

/// Writes a grid's values to `floats`, and returns its placement and its value for voids.
pub(crate) fn parse(
    text: impl BufRead,
    floats: &mut impl Write,
) -> Parsed<(Placement, Option<f32>)> {
    let (mut words, mut header) = (
        Words {
            text,
            word: Vec::new(),
            line: 1,
        },
        HashMap::new(),
    );
    while words.advance()? {
        let Some(key) = KEYS
            .into_iter()
            .find(|key| key.as_bytes().eq_ignore_ascii_case(&words.word))
        else {
            break;
        };
        words.advance()?;
        header.insert(key, words.number()?);
    }
    let placement = placement(&header)?.check()?;
    let expected = placement.columns * placement.rows;
    let mut count = 0;
    while !words.word.is_empty() && count <= expected {
        floats
            .write_all(&(words.number()? as f32).to_ne_bytes())
            .map_err(|error| error.to_string())?;
        count += 1;
        words.advance()?;
    }
    match count.cmp(&expected) {
        std::cmp::Ordering::Less => Err(format!(
            "it has {count} of its {expected} values; the file may be incomplete"
        )),
        std::cmp::Ordering::Greater => Err(format!(
            "it has more than the {expected} values that its header declares"
        )),
        std::cmp::Ordering::Equal => Ok((
            placement,
            header.get("nodata_value").map(|&value| value as f32),
        )),
    }
}

fn placement(header: &HashMap<&str, f64>) -> Parsed<Placement> {
    let get = |key: &str| {
        header
            .get(key)
            .copied()
            .ok_or_else(|| format!("its header lacks {key}"))
    };
    let (dx, dy) = (
        get("dx").or(get("cellsize"))?,
        get("dy").or(get("cellsize"))?,
    );
    let (columns, rows) = (get("ncols")?, get("nrows")?);
    if columns.fract() != 0.0 || rows.fract() != 0.0 || dx <= 0.0 || dy <= 0.0 {
        return Err("ncols and nrows must be whole numbers, and the cell size positive".into());
    }
    let west = get("xllcenter").or(get("xllcorner").map(|corner| corner + dx / 2.0))?;
    let south = get("yllcenter").or(get("yllcorner").map(|corner| corner + dy / 2.0))?;
    Ok(Placement {
        columns: columns as usize,
        rows: rows as usize,
        origin: [west, south + (rows - 1.0) * dy],
        step: [dx, -dy],
    })
}

/// The words of a text, however its lines are broken.
struct Words<R> {
    text: R,
    /// Empty at the end.
    word: Vec<u8>,
    line: usize,
}

impl<R: BufRead> Words<R> {
    fn advance(&mut self) -> Parsed<bool> {
        // DOS ends a text with Ctrl-Z.
        let is_blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == 0x1A;
        self.word.clear();
        loop {
            let buffer = self
                .text
                .fill_buf()
                .map_err(|error: io::Error| error.to_string())?;
            let blanks = if self.word.is_empty() {
                buffer.iter().take_while(is_blank).count()
            } else {
                0
            };
            let end = blanks
                + buffer[blanks..]
                    .iter()
                    .take_while(|byte| !is_blank(byte))
                    .count();
            self.line += buffer[..blanks]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            self.word.extend_from_slice(&buffer[blanks..end]);
            let done = end < buffer.len() || buffer.is_empty();
            self.text.consume(end);
            if self.word.len() > MAX_WORD_BYTES {
                return Err(format!(
                    "line {}: this is too long to be a number",
                    self.line
                ));
            } else if done {
                return Ok(!self.word.is_empty());
            }
        }
    }

    /// Values are separated by blanks, so a comma within one can only be a decimal comma, as ArcGIS writes in Europe.
    fn number(&self) -> Parsed<f64> {
        let word = String::from_utf8_lossy(&self.word);
        let number = word.parse().or_else(|_| word.replacen(',', ".", 1).parse());
        number.map_err(|_| format!("line {}: \"{word}\" is not a number", self.line))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn grid_reads_the_same_however_it_is_laid_out(
            values in prop::collection::vec(-500.0..9000.0_f32, 6),
            blank in "( |\t|\r\n|\n|\r){1,3}",
            buffer in 1..40_usize,
            cut in 0..60_usize,
        ) {
            let header = "NCOLS 3 nrows 2 xllCorner 10 yllcenter 20 cellsize 2,5".split(' ').map(str::to_owned);
            let text = header.chain(values.iter().map(f32::to_string)).collect::<Vec<_>>().join(&blank);
            let mut floats = Vec::new();
            let (placement, _) = parse(io::BufReader::with_capacity(buffer, text.as_bytes()), &mut floats).unwrap();
            prop_assert_eq!((placement.origin, placement.step), ([11.25, 22.5], [2.5, -2.5]));
            prop_assert_eq!(floats.as_slice(), bytemuck::cast_slice::<f32, u8>(&values));
            prop_assert!(parse(&text.as_bytes()[..cut], &mut io::sink()).is_err());
        }
    }
}
