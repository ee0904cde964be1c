//! The record in a TYP file that says how one type looks. Night colours are not written.
//!
//! Pixels go in rows from the top, and fill each byte from its lowest bit.

use crate::garmin::bytes::Writer;
use crate::garmin::code_page::CodePage;

/// Red, green and blue.
pub(crate) type Rgb = [u8; 3];

/// The colour schemes: which colours follow the first byte of a line or polygon.
const INK_AND_GROUND: u8 = 0;
const INK_ALONE: u8 = 6;
/// The mode of an image in which the index after the last colour is transparent.
const WITH_TRANSPARENCY: u8 = 0x10;
/// The language of a name that serves all.
const ANY_LANGUAGE: u8 = 0;
/// Names of so many bytes or more have their size in two.
const LEAST_LONG_NAMES: usize = 128;

/// How a type looks. `P` is its picture.
#[derive(Debug, Clone)]
pub(crate) struct Look<P> {
    pub picture: P,
    /// What a viewer calls a feature of the type that has no label.
    pub name: Option<String>,
    pub font: Option<Font>,
}

/// The picture of a line or polygon.
#[derive(Debug, Clone)]
pub(crate) enum Paint {
    /// A polygon uses only the ink. A line has a width in pixels, and may have a border of one.
    Solid {
        ink: Rgb,
        width: u8,
        border: Option<Rgb>,
    },
    Pattern(Bitmap),
}

/// Rows of 32 pixels, which repeat. A polygon has 32 rows, and a line up to 31.
#[derive(Debug, Clone)]
pub(crate) struct Bitmap {
    pub ink: Rgb,
    /// The colour of the bits that are 0. Without one, they are transparent.
    pub ground: Option<Rgb>,
    /// The lowest bit is on the left.
    pub rows: Vec<u32>,
}

/// The picture of a point, with at most 255 pixels a side and 254 colours.
#[derive(Debug, Clone)]
pub(crate) struct Icon {
    pub colours: Vec<Rgb>,
    /// The index of each pixel's colour, or `None` where it is transparent.
    pub rows: Vec<Vec<Option<u8>>>,
}

/// How the labels of a type are written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Font {
    pub size: FontSize,
    pub colour: Option<Rgb>,
}

#[derive(Debug, Clone, Copy, Default, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FontSize {
    #[default]
    Default = 0,
    /// No label is drawn.
    None = 1,
    Small = 2,
    Normal = 3,
    Large = 4,
}

impl<P> Look<P> {
    /// The flags that announce a name and a font, each of which has its bit.
    fn flags(&self, [name_bit, font_bit]: [u8; 2]) -> u8 {
        name_bit * u8::from(self.name.is_some()) + font_bit * u8::from(self.font.is_some())
    }

    fn write_name_and_font(&self, record: &mut Writer<'_>, page: &CodePage) {
        const HAS_COLOUR: u8 = 8;

        if let Some(name) = &self.name {
            let name = page.encode(name);
            record.size(1 + name.len() + 1, LEAST_LONG_NAMES);
            record.u8(ANY_LANGUAGE);
            record.text(&name);
        }
        if let Some(Font { size, colour }) = self.font {
            record.u8(size as u8 + HAS_COLOUR * u8::from(colour.is_some()));
            write_colours(record, colour);
        }
    }
}

impl Look<Paint> {
    pub(super) fn write_polygon(&self, record: &mut Writer<'_>, page: &CodePage) {
        const HAS_PATTERN: u8 = 8;

        let flags = self.flags([0x10, 0x20]);
        match &self.picture {
            Paint::Solid { ink, .. } => {
                record.u8(INK_ALONE | flags);
                write_colours(record, [*ink]);
            }
            Paint::Pattern(bitmap) => {
                record.u8(scheme(bitmap.ground) | HAS_PATTERN | flags);
                bitmap.write(record);
            }
        }
        self.write_name_and_font(record, page);
    }

    pub(super) fn write_line(&self, record: &mut Writer<'_>, page: &CodePage) {
        let flags = self.flags([1, 4]);
        match self.picture {
            Paint::Solid { ink, width, border } => {
                record.bytes(&[scheme(border), flags]);
                write_colours(record, [ink].into_iter().chain(border));
                record.u8(width);
                if border.is_some() {
                    record.u8(width + 2);
                }
            }
            Paint::Pattern(ref bitmap) => {
                record.bytes(&[scheme(bitmap.ground) + 8 * bitmap.rows.len() as u8, flags]);
                bitmap.write(record);
            }
        }
        self.write_name_and_font(record, page);
    }
}

impl Look<Icon> {
    pub(super) fn write_point(&self, record: &mut Writer<'_>, page: &CodePage) {
        let Icon { colours, rows } = &self.picture;
        let width = rows.first().map_or(0, Vec::len);
        let transparent = colours.len() as u8;
        // With 4 or 16 indexes, the format takes more bits than it needs.
        let bits = match colours.len() + 1 {
            ..=3 => 2,
            4..=15 => 4,
            _ => 8,
        };

        record.bytes(&[1 | self.flags([4, 8]), width as u8, rows.len() as u8]);
        record.bytes(&[transparent, WITH_TRANSPARENCY]);
        write_colours(record, colours.iter().copied());
        for pixels in rows.iter().flat_map(|row| row.chunks(8 / bits)) {
            let indexes = pixels.iter().map(|pixel| pixel.unwrap_or(transparent));
            record.u8(indexes
                .enumerate()
                .map(|(place, index)| index << (bits * place))
                .sum());
        }
        self.write_name_and_font(record, page);
    }
}

impl Bitmap {
    fn write(&self, record: &mut Writer<'_>) {
        write_colours(record, [self.ink].into_iter().chain(self.ground));
        for &row in &self.rows {
            record.u32(row);
        }
    }
}

const fn scheme(ground: Option<Rgb>) -> u8 {
    if ground.is_some() {
        INK_AND_GROUND
    } else {
        INK_ALONE
    }
}

fn write_colours(record: &mut Writer<'_>, colours: impl IntoIterator<Item = Rgb>) {
    for [red, green, blue] in colours {
        record.bytes(&[blue, green, red]);
    }
}
