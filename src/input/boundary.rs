//! The outline of a region, from an Osmosis `.poly` file or GeoJSON.

use std::ops::Range;
use std::path::Path;

use rstar::primitives::Line;
use rstar::{AABB, RTree};

use super::gis::{Xy, geojson};
use super::{MAX_POINTS, text};
use crate::error::{At, Parsed, Result};
use crate::nds::{Bounds, Position, Rect, UNITS_PER_DEGREE, WORLD};

/// One or more polygons with holes, for `--poly` and `--dem-poly`.
///
/// ```no_run
/// let monaco = mortile::Boundary::read("monaco.poly")?;
/// println!("{}", monaco.bounds());
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Boundary {
    /// In units. Outer rings run anticlockwise and holes clockwise, so inside is where the winding number is positive.
    edges: RTree<Line<Xy>>,
    rect: Rect,
}

/// A ring in degrees.
enum Ring {
    Outer(Vec<Xy>),
    Hole(Vec<Xy>),
}

impl Boundary {
    /// Reads a file in the Osmosis polygon format, or GeoJSON with polygons.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&text::read_file(path.as_ref())?).at(path.as_ref())
    }

    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        self.rect.into()
    }

    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let rings = if text.trim_start().starts_with('{') {
            let polygons = geojson::parse(text)?
                .into_iter()
                .flat_map(|feature| feature.shapes.polygons);
            let ring = |(index, points): (usize, Vec<Xy>)| {
                if index == 0 {
                    Ring::Outer(points)
                } else {
                    Ring::Hole(points)
                }
            };
            polygons
                .flat_map(|rings| rings.into_iter().enumerate().map(ring))
                .collect()
        } else {
            parse_poly(text)?
        };
        let (mut edges, mut rect) = (Vec::new(), None::<Rect>);
        for ring in rings {
            let (Ring::Outer(points) | Ring::Hole(points)) = &ring;
            let mut points = continuous_units(points);
            let area: f64 = points
                .iter()
                .zip(points.iter().cycle().skip(1))
                .map(|(a, b)| (a[0] - b[0]) * (a[1] + b[1]))
                .sum();
            if (area > 0.0) != matches!(ring, Ring::Outer(_)) {
                points.reverse();
            }
            edges.extend(
                points
                    .iter()
                    .zip(points.iter().cycle().skip(1))
                    .map(|(&a, &b)| Line::new(a, b)),
            );
            if matches!(ring, Ring::Outer(_)) && points.len() >= 3 {
                let corners = AABB::from_points(&points);
                let ([west, south], [east, north]) = (
                    corners.lower().map(|v| v as i64),
                    corners.upper().map(|v| v as i64),
                );
                let own = Rect {
                    west,
                    south,
                    east,
                    north,
                };
                rect = Some(rect.unwrap_or(own).union(own));
            }
        }
        if edges.len() > MAX_POINTS {
            return Err(format!("it has more than the limit of {MAX_POINTS} points"));
        }
        Ok(Self {
            rect: rect.ok_or("it holds no polygon")?,
            edges: RTree::bulk_load(edges),
        })
    }

    pub(crate) const fn rect(&self) -> Rect {
        self.rect
    }

    /// Whether the boundary and a box share a point.
    pub(crate) fn touches(&self, rect: Rect) -> bool {
        let crosses = |turn: i64| {
            let (low, high) = (
                [(rect.west + turn) as f64, rect.south as f64],
                [(rect.east + turn) as f64, rect.north as f64],
            );
            self.edges
                .locate_in_envelope_intersecting(AABB::from_corners(low, high))
                .any(|Line { from, to }| {
                    let side = |[x, y]: Xy| {
                        (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0])
                    };
                    let sides = [low, high, [low[0], high[1]], [high[0], low[1]]].map(side);
                    sides.iter().any(|&side| side <= 0.0) && sides.iter().any(|&side| side >= 0.0)
                })
        };
        self.rect.intersects(rect)
            && ([-WORLD, 0, WORLD].into_iter().any(crosses)
                || self
                    .spans(rect.south)
                    .iter()
                    .any(|span| span.contains(&rect.west)))
    }

    /// The stretches of x that lie inside at one y, on this turn around the world and those next to it.
    pub(crate) fn spans(&self, y: i64) -> Vec<Range<i64>> {
        let (y, far) = (y as f64, 4.0 * WORLD as f64);
        let mut crossings = Vec::new();
        for Line { from, to } in self
            .edges
            .locate_in_envelope_intersecting(AABB::from_corners([-far, y], [far, y]))
        {
            if (from[1] > y) != (to[1] > y) {
                let x = (from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])) as i64;
                crossings.extend(
                    [-WORLD, 0, WORLD].map(|turn| (x + turn, if from[1] > y { 1 } else { -1 })),
                );
            }
        }
        crossings.sort_unstable();
        let mut winding = 0;
        let inside = |pair: &[(i64, i32)]| {
            winding += pair[0].1;
            (winding > 0).then_some(pair[0].0..pair[1].0)
        };
        crossings.windows(2).filter_map(inside).collect()
    }
}

/// Degrees as units, with a step of more than 270° taken to cross 180°, unless it joins the two edges of the world.
fn continuous_units(points: &[Xy]) -> Vec<Xy> {
    let (mut turns, mut previous) = (0.0_f64, points.first().map_or(0.0, |point| point[0]));
    let convert = |&[lon, lat]: &Xy| {
        if (lon - previous).abs() > 270.0 && (lon.abs(), previous.abs()) != (180.0, 180.0) {
            turns = (turns - (lon - previous).signum()).clamp(-1.0, 1.0);
        }
        previous = lon;
        [lon + 360.0 * turns, lat].map(|degrees| (degrees * UNITS_PER_DEGREE).floor())
    };
    points.iter().map(convert).collect()
}

/// A name; then sections of a name, `LON LAT` lines and `END`; then `END`. A section named with `!` is a hole.
fn parse_poly(text: &str) -> Parsed<Vec<Ring>> {
    let text = text.replace("\r\n", "\n");
    let lines = (1..)
        .zip(text.split(['\n', '\r']).map(str::trim))
        .filter(|(_, line)| !line.is_empty());
    let (mut rings, mut names, mut points) = (Vec::new(), Vec::new(), Vec::new());
    for (number, line) in lines {
        let fields: Result<Vec<f64>, _> = line.split_whitespace().map(str::parse).collect();
        match (fields.as_deref(), names.last()) {
            (_, None) if line.eq_ignore_ascii_case("END") => return Ok(rings),
            (_, Some(&name)) if line.eq_ignore_ascii_case("END") => {
                let ring = if str::starts_with(name, '!') {
                    Ring::Hole
                } else {
                    Ring::Outer
                };
                rings.push(ring(std::mem::take(&mut points)));
                names.clear();
            }
            (Ok(&[lon, lat]), Some(_)) => {
                Position::checked(lat, lon)
                    .map_err(|cause| format!("line {number}: {cause}; a point is LON LAT"))?;
                points.push([lon, lat]);
            }
            // The first section has the file's name before its own.
            _ if names.len() <= usize::from(rings.is_empty()) && points.is_empty() => {
                names.push(line)
            }
            _ if line.contains(',') => {
                return Err(format!(
                    "line {number}: a point is LON LAT, with decimal points and no commas"
                ));
            }
            _ => {
                return Err(format!(
                    "line {number}: this is not an Osmosis polygon file; expected LON LAT or END"
                ));
            }
        }
    }
    Err("it lacks the final END of an Osmosis polygon file; the file may be incomplete".into())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::nds::units;

    const FRAME: &str = "frame\n1\n 175 -5\n -175 -5\n -175 5\n 175 5\nEND\n!2\n 1.79E+02 -1\n -179 -1\n -179 1\n 179 1\nEND\nEND\n";

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn frame_across_180_degrees_holds_just_the_points_in_it(east in -9.0..9.0_f64, lat in -9.0..9.0_f64) {
            let point = Rect::point(units(180.0 + east) as i32 as i64, units(lat));
            prop_assert_eq!(Boundary::parse(FRAME).unwrap().touches(point), (1.0..5.0).contains(&east.abs().max(lat.abs())));
        }

        #[test]
        fn cut_file_is_refused_and_damage_is_survived(place in 0..FRAME.len() - 1, noise in "[ -~\n]") {
            prop_assert!(Boundary::parse(&FRAME[..place]).is_err());
            if let Ok(boundary) = Boundary::parse(&[&FRAME[..place], &noise, &FRAME[place + 1..]].concat()) {
                prop_assert!(boundary.touches(boundary.rect()));
            }
        }
    }
}
