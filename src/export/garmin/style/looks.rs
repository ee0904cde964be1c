//! Reading the table `typ` of a style file, which gives types their colours, patterns and icons.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::file::read_code;
use crate::disk::toml_file::{Lines, Mistake, within};
use crate::disk::usage::Usage;
use crate::export::canvas::Colour;
use crate::export::garmin::roads::SPECIAL_TYPES;
use crate::export::style;
use crate::garmin::tre::BACKGROUND;
use crate::garmin::typ::{Bitmap, Font, FontSize, Icon, Look, Paint, Rgb, Typ};
use crate::garmin::vector::{Code, Shape, is_extended};

const WIDTHS: RangeInclusive<u8> = 1..=31;
/// The background has layer 0 to itself. An area that is given none lies above the ground.
const LAYERS: RangeInclusive<u8> = 1..=15;
const DEFAULT_LAYER: u8 = 4;
/// The side of a bitmap, in pixels.
const BITMAP_SIDE: usize = 32;
const MAX_ICON_SIDE: usize = 64;
const MAX_NAME_LETTERS: usize = 100;

/// The letters of a pattern or icon.
const INK: char = '#';
const WHITE: char = 'o';
const CLEAR: char = '.';

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub(super) struct TypEntries {
    area: Vec<Spanned<Entry>>,
    line: Vec<Spanned<Entry>>,
    point: Vec<Spanned<Entry>>,
}

/// One look as it is written, before it is checked.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    #[serde(rename = "type")]
    code: Spanned<i64>,
    colour: Spanned<String>,
    layer: Option<Spanned<i64>>,
    width: Option<Spanned<i64>>,
    border: Option<Spanned<String>>,
    pattern: Option<Spanned<String>>,
    ground: Option<Spanned<String>>,
    icon: Option<Spanned<String>>,
    name: Option<String>,
    label: Option<FontSize>,
    label_colour: Option<Spanned<String>>,
}

impl TypEntries {
    /// Makes the TYP for the `types` that the rules give, each with its shape and the rule's line.
    pub fn read(
        self,
        types: &[(Shape, Code, usize)],
        lines: &Lines,
        usage: &mut Usage,
    ) -> Result<Typ, Mistake> {
        let mut typ = Typ {
            polygons: read_looks(&self.area, Shape::Polygon, Entry::paint)?,
            lines: read_looks(&self.line, Shape::Line, Entry::paint)?,
            points: read_looks(&self.point, Shape::Point, Entry::icon)?,
            draw_order: BTreeMap::new(),
        };

        let mut layers = BTreeMap::new();
        for &(shape, code, line) in types {
            let has_look = match shape {
                Shape::Point => typ.points.contains_key(&code),
                Shape::Line => typ.lines.contains_key(&code),
                Shape::Polygon => typ.polygons.contains_key(&code),
            };
            if is_extended(code) && !has_look {
                usage.add(
                    line,
                    format!("the extended type {code:#X} has no look in `typ`, and will not show"),
                );
            }
            if shape == Shape::Polygon {
                layers.insert(code, DEFAULT_LAYER);
            }
        }

        for (shape, entries) in [
            (Shape::Polygon, &self.area),
            (Shape::Line, &self.line),
            (Shape::Point, &self.point),
        ] {
            for entry in entries {
                let code = read_code(&entry.get_ref().code, shape)?;
                let is_given = types
                    .iter()
                    .any(|&(own, given, _)| (own, given) == (shape, code));
                let needs_no_rule = match shape {
                    Shape::Point => false,
                    Shape::Line => SPECIAL_TYPES.contains(&code),
                    Shape::Polygon => code == Code::from(BACKGROUND),
                };
                if !is_given && !needs_no_rule {
                    usage.add(
                        lines.of(entry),
                        format!("no rule gives the type {code:#04X} that this look is for"),
                    );
                }
                if let Some(layer) = &entry.get_ref().layer {
                    layers.insert(code, within(layer, LAYERS)?);
                }
            }
        }

        layers.insert(BACKGROUND.into(), 0);
        for (code, layer) in layers {
            typ.draw_order.entry(layer).or_default().insert(code);
        }
        Ok(typ)
    }
}

fn read_looks<P>(
    entries: &[Spanned<Entry>],
    shape: Shape,
    picture: impl Fn(&Entry, Shape) -> Result<P, Mistake>,
) -> Result<BTreeMap<Code, Look<P>>, Mistake> {
    let mut looks = BTreeMap::new();
    for spanned in entries {
        let entry = spanned.get_ref();
        if let Some(cause) = entry.misplaced_key(shape) {
            return Err(Mistake::at(spanned, cause));
        }

        let printable = |name: &String| {
            name.chars()
                .filter(|letter| !letter.is_control())
                .take(MAX_NAME_LETTERS)
                .collect()
        };
        let look = Look {
            picture: picture(entry, shape)?,
            name: entry.name.as_ref().map(printable),
            font: entry.font(shape)?,
        };
        if looks.insert(read_code(&entry.code, shape)?, look).is_some() {
            return Err(Mistake::at(&entry.code, "this type has a look already"));
        }
    }
    Ok(looks)
}

impl Entry {
    /// Why a key can have no effect, if there is such a key.
    fn misplaced_key(&self, shape: Shape) -> Option<&'static str> {
        let is_solid_line = shape == Shape::Line && self.pattern.is_none();

        if self.layer.is_some() && shape != Shape::Polygon {
            Some("only an area has a `layer`")
        } else if (self.width.is_some() || self.border.is_some()) && !is_solid_line {
            Some("only a line without a `pattern` has a `width` or a `border`")
        } else if self.ground.is_some() && self.pattern.is_none() {
            Some("only a `pattern` has a `ground`")
        } else if shape == Shape::Point && self.pattern.is_some() {
            Some("a point has an `icon`, and no `pattern`")
        } else if shape != Shape::Point && self.icon.is_some() {
            Some("only a point has an `icon`")
        } else {
            None
        }
    }

    fn font(&self, shape: Shape) -> Result<Option<Font>, Mistake> {
        let colour = read_optional_colour(self.label_colour.as_ref(), shape)?;
        let size = self.label.unwrap_or_default();
        Ok((self.label.is_some() || colour.is_some()).then_some(Font { size, colour }))
    }

    fn paint(&self, shape: Shape) -> Result<Paint, Mistake> {
        let ink = read_colour(&self.colour, shape)?;

        Ok(match &self.pattern {
            Some(pattern) => Paint::Pattern(Bitmap {
                ink,
                ground: read_optional_colour(self.ground.as_ref(), shape)?,
                rows: read_pattern(pattern, shape)?,
            }),
            None => Paint::Solid {
                ink,
                width: self
                    .width
                    .as_ref()
                    .map_or(Ok(1), |width| within(width, WIDTHS))?,
                border: read_optional_colour(self.border.as_ref(), shape)?,
            },
        })
    }

    /// The icon with a white halo, which keeps it legible on any ground.
    fn icon(&self, shape: Shape) -> Result<Icon, Mistake> {
        let icon = self
            .icon
            .as_ref()
            .ok_or_else(|| Mistake::at(&self.code, "a point needs an `icon`"))?;
        let rows = read_rows(icon, &[INK, WHITE, CLEAR])?;
        if rows.len().max(rows[0].len()) > MAX_ICON_SIDE {
            return Err(Mistake::at(
                icon,
                &format!("an icon has at most {MAX_ICON_SIDE} pixels a side"),
            ));
        }

        let letter = |x: isize, y: isize| {
            rows.get(y as usize)
                .and_then(|row| row.get(x as usize))
                .map_or(CLEAR, |&letter| letter)
        };
        let touches_ink = |x: isize, y: isize| {
            [(-1, 0), (1, 0), (0, -1), (0, 1)]
                .into_iter()
                .any(|(right, down)| letter(x + right, y + down) == INK)
        };
        let pixel = |x: isize, y: isize| match letter(x, y) {
            INK => Some(0),
            WHITE => Some(1),
            _ => touches_ink(x, y).then_some(1),
        };

        let row = |y: isize| (-1..=rows[0].len() as isize).map(|x| pixel(x, y)).collect();
        Ok(Icon {
            colours: vec![read_colour(&self.colour, shape)?, [0xFF; 3]],
            rows: (-1..=rows.len() as isize).map(row).collect(),
        })
    }
}

/// The rows of a bitmap, in which a pattern is repeated.
fn read_pattern(pattern: &Spanned<String>, shape: Shape) -> Result<Vec<u32>, Mistake> {
    let rows = read_rows(pattern, &[INK, CLEAR])?;
    let height = if shape == Shape::Polygon {
        BITMAP_SIDE
    } else {
        rows.len()
    };

    let repeats = BITMAP_SIDE.is_multiple_of(rows[0].len()) && height.is_multiple_of(rows.len());
    if !repeats || (shape == Shape::Line && height >= BITMAP_SIDE) {
        let cause = "a pattern is 1, 2, 4, 8, 16 or 32 pixels wide. An area's is so high too, and a line's up to 31";
        return Err(Mistake::at(pattern, cause));
    }

    let bits = |row: &Vec<char>| {
        let pixels = row.iter().cycle().take(BITMAP_SIDE).enumerate();
        pixels
            .map(|(place, &letter)| u32::from(letter == INK) << place)
            .sum()
    };
    Ok(rows.iter().cycle().take(height).map(bits).collect())
}

/// The rows of a picture, which white space parts. There is at least one, and all are of one length.
fn read_rows(picture: &Spanned<String>, letters: &[char]) -> Result<Vec<Vec<char>>, Mistake> {
    let rows = picture.get_ref().split_whitespace();
    let rows: Vec<Vec<char>> = rows.map(|row| row.chars().collect()).collect();

    let is_sound = |row: &Vec<char>| {
        row.len() == rows[0].len() && row.iter().all(|letter| letters.contains(letter))
    };
    if rows.is_empty() || !rows.iter().all(is_sound) {
        let letters = String::from_iter(letters);
        return Err(Mistake::at(
            picture,
            &format!("this needs rows of one length, made of the letters {letters}"),
        ));
    }
    Ok(rows)
}

fn read_optional_colour(
    written: Option<&Spanned<String>>,
    shape: Shape,
) -> Result<Option<Rgb>, Mistake> {
    written
        .map(|written| read_colour(written, shape))
        .transpose()
}

/// A colour such as `#B0241C`, or that which pictures give a class.
fn read_colour(written: &Spanned<String>, shape: Shape) -> Result<Rgb, Mistake> {
    let text = written.get_ref();
    let is_hexadecimal =
        |digits: &&str| digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());

    let colour = match text.strip_prefix('#').filter(is_hexadecimal) {
        Some(digits) => Colour::from_str_radix(digits, 16)
            .ok()
            .map(|rgb| rgb << 8 | 0xFF),
        None => colour_of_class(text, shape),
    };
    let unknown = || {
        Mistake::at(
            written,
            &format!(
                "\"{text}\" is neither a colour such as #B0241C nor a class that pictures draw"
            ),
        )
    };
    colour.map(style::on_background).ok_or_else(unknown)
}

/// A class such as `water` has both an area and a line. The one of the look's own shape counts.
fn colour_of_class(class: &str, shape: Shape) -> Option<Colour> {
    let class = match class {
        "background" => return Some(style::BACKGROUND),
        "casing" => return Some(style::CASING_COLOUR),
        "contour" => return Some(style::INTERMEDIATE_CONTOUR.colour),
        "index_contour" => return Some(style::INDEX_CONTOUR.colour),
        "other" => style::OTHER,
        class => class,
    };

    let of_area = style::area_styles()
        .find(|style| style.class == class)
        .map(|style| style.colour);
    let of_line = style::line_styles()
        .find(|style| style.class == class)
        .map(|style| style.pen_at(1.0).colour);
    if shape == Shape::Polygon {
        of_area.or(of_line)
    } else {
        of_line.or(of_area)
    }
}
