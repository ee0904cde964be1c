//! Address interpolation: the numbers along a way with `addr:interpolation`, evenly spaced between
//! those of its nodes.
//!
//! A way knows only the IDs of its nodes. So the houses that lie on one are picked out as all pass
//! by, and meet the way in a sorter.

use super::NameSink;
use super::house::House;
use super::numbering::{MAX_NUMBERS, interpolation_step};
use super::postal::Postal;
use crate::blocks::SourceId;
use crate::blocks::names::with_plain_digits;
use crate::error::Parsed;
use crate::geometry::grid::{Grid, Point};
use crate::nds::Position;
use crate::zserio::{Reader, Writer};

/// A way along which numbers are interpolated.
pub(in crate::pipeline) struct Interpolation<'a> {
    pub way: i64,
    /// Its value of `addr:interpolation`.
    pub rule: &'a str,
    /// Its own `addr:street`, which may be empty.
    pub street: &'a str,
    pub nodes: Vec<(i64, Point)>,
}

/// A record of the join, whose key is the ID of a way.
pub(super) enum Party<'a> {
    Way(Interpolation<'a>),
    House(House<'a>),
}

impl<'a> Party<'a> {
    pub fn write_record(&self, writer: &mut Writer) {
        writer.byte(matches!(self, Self::Way(_)).into());
        match self {
            Self::House(house) => house.write_record(writer),
            Self::Way(line) => {
                writer.plain(line.way);
                writer.string(line.rule);
                writer.string(line.street);
                writer.list(&line.nodes, |writer, &(id, point)| {
                    writer.plain(id);
                    writer.plain(point);
                });
            }
        }
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        if !reader.flag()? {
            return House::read_record(reader).map(Self::House);
        }
        Ok(Self::Way(Interpolation {
            way: reader.plain()?,
            rule: reader.string()?,
            street: reader.string()?,
            nodes: reader.list(|reader| Ok((reader.plain()?, reader.plain()?)))?,
        }))
    }
}

/// Adds the houses between those on one way.
pub(super) fn interpolate(parties: Vec<Party<'_>>, sink: &mut NameSink<'_>) {
    let mut line = None;
    let mut houses = rustc_hash::FxHashMap::default();
    for party in parties {
        match party {
            Party::Way(way) => line = Some(way),
            Party::House(house) => drop(houses.insert(house.source, house)),
        }
    }
    let Some(line) = line else {
        return;
    };

    let mut numbered = Vec::new();
    for (index, &(node, _)) in line.nodes.iter().enumerate() {
        numbered.extend(
            houses
                .get(&SourceId::node(node))
                .map(|house| (index, house)),
        );
    }
    for &[(start, first), (end, last)] in numbered.array_windows() {
        let points = line.nodes[start..=end].iter();
        let shape: Vec<Position> = points
            .map(|&(_, point)| Grid::DETAIL.position(point))
            .collect();
        add_between(&line, [first, last], &shape, sink);
    }
}

fn add_between(
    line: &Interpolation<'_>,
    [first, last]: [&House<'_>; 2],
    shape: &[Position],
    sink: &mut NameSink<'_>,
) {
    let street = match line.street {
        "" if first.postal.street != last.postal.street => return,
        "" => first.postal.street,
        own => own,
    };

    for (number, fraction) in numbers_between(first.postal.number, last.postal.number, line.rule) {
        let postal = Postal {
            street,
            number: &number,
            ..first.postal
        };
        let position = position_along(shape, fraction);
        let mut house = House::further(SourceId::way(line.way), postal, position.into());
        house.extras.is_interpolated = true;
        sink.add_interpolated(&house);
    }
}

/// The numbers between two, each with the fraction of the way at which it lies.
fn numbers_between(first: &str, last: &str, rule: &str) -> Vec<(String, f64)> {
    let Some(((from, from_letter), (to, to_letter))) =
        number_and_letter(first).zip(number_and_letter(last))
    else {
        return Vec::new();
    };

    if rule == "alphabetic" && from == to {
        let with_letter = |code: u32| format!("{from}{}", char::from(b'a' - 1 + code as u8));
        return steps_between(from_letter, to_letter, 1, with_letter);
    }
    let fits_rule = |number: u32| match rule {
        "even" => number.is_multiple_of(2),
        "odd" => !number.is_multiple_of(2),
        _ => true,
    };
    match interpolation_step(rule) {
        Some(step) if fits_rule(from) && fits_rule(to) => {
            steps_between(from, to, step, |number| number.to_string())
        }
        _ => Vec::new(),
    }
}

fn steps_between(
    from: u32,
    to: u32,
    step: u32,
    spell: impl Fn(u32) -> String,
) -> Vec<(String, f64)> {
    let width = from.abs_diff(to);
    if width / step > MAX_NUMBERS {
        return Vec::new();
    }

    let at_offset = |offset: u32| {
        let number = if from < to {
            from + offset
        } else {
            from - offset
        };
        (spell(number), f64::from(offset) / f64::from(width))
    };
    (step..width)
        .step_by(step as usize)
        .map(at_offset)
        .collect()
}

/// The number and the letter of a text such as `7b`. The letter counts from 1, and is 0 if absent.
fn number_and_letter(text: &str) -> Option<(u32, u32)> {
    let text = with_plain_digits(text).to_ascii_lowercase();
    match text.as_bytes().last()? {
        &letter @ b'a'..=b'z' => {
            let number = text[..text.len() - 1].trim().parse().ok()?;
            Some((number, u32::from(letter - b'a') + 1))
        }
        _ => Some((text.parse().ok()?, 0)),
    }
}

fn position_along(shape: &[Position], fraction: f64) -> Position {
    let length_m = |&[from, to]: &[Position; 2]| from.distance_to(to);

    let mut left_m = fraction * shape.array_windows().map(length_m).sum::<f64>();
    for segment @ &[from, to] in shape.array_windows() {
        if left_m < length_m(segment) {
            return from.towards(to, left_m / length_m(segment));
        }
        left_m -= length_m(segment);
    }
    shape[shape.len() - 1]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn between(first: &str, last: &str, rule: &str) -> Vec<String> {
        let numbers = numbers_between(first, last, rule).into_iter();
        numbers
            .map(|(number, fraction)| format!("{number} at {fraction}"))
            .collect()
    }

    #[test]
    fn each_rule_of_the_wiki_gives_its_numbers() {
        assert_eq!(between("2", "6", "even"), ["4 at 0.5"]);
        assert_eq!(
            between("9", "1", "odd"),
            ["7 at 0.25", "5 at 0.5", "3 at 0.75"]
        );
        assert_eq!(between("1", "3", "all"), ["2 at 0.5"]);
        assert_eq!(between("400", "408", "4"), ["404 at 0.5"]);
        assert_eq!(between("7", "7B", "alphabetic"), ["7a at 0.5"]);
        assert_eq!(between("1", "9", "even"), [""; 0]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn any_numbers_give_few_that_lie_between(
            first in "[0-9]{0,10}[aé]?",
            last in "[0-9]{0,10}[zé]?",
            rule in "all|odd|alphabetic|[0-9]{1,10}",
        ) {
            let numbers = numbers_between(&first, &last, &rule);

            prop_assert!(numbers.len() <= MAX_NUMBERS as usize);
            prop_assert!(numbers.iter().all(|&(_, fraction)| 0.0 < fraction && fraction < 1.0));
        }
    }
}
