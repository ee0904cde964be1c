//! Collecting the candidates for labels, and ordering them by priority.
//!
//! A street is many ways, and a lake may lie in several tiles. So lines and areas are first
//! gathered by their text, in fractions of a pixel, and then joined.

use std::collections::BTreeMap;

use super::styles::{self, LabelStyle, Subject};
use super::{Label, wrapped};
use crate::blocks::display::{Attributes, Feature, Geometry};
use crate::blocks::poi::Poi;
use crate::export::canvas::Pixel;
use crate::export::naming::Naming;
use crate::export::render::view::{STEPS_PER_PIXEL, View, to_pixel, to_steps};
use crate::geometry::Xy;
use crate::geometry::clip::crop_rings;
use crate::geometry::crop::crop_line;
use crate::geometry::grid::Point;
use crate::geometry::ring::{double_area, label_point, polygons, unite};
use crate::geometry::stitch::stitch;
use crate::nds::Position;

/// The rank of a style, and a text.
type Key = (usize, String);

/// The candidates for the labels of one picture.
pub(in crate::export::render) struct Labels {
    naming: Naming,
    metres_per_pixel: f32,
    /// The bottom right corner of the picture.
    corner: Point,
    /// The labels at points, each with the rank of its style.
    placed: Vec<(usize, Label)>,
    lines: BTreeMap<Key, Vec<Vec<Point>>>,
    areas: BTreeMap<Key, Vec<Vec<Point>>>,
}

impl Labels {
    pub fn new(view: &View, naming: Naming) -> Self {
        Self {
            naming,
            metres_per_pixel: view.metres_per_pixel(),
            corner: to_steps(Pixel::new(view.width as f32, view.height as f32)),
            placed: Vec::new(),
            lines: BTreeMap::new(),
            areas: BTreeMap::new(),
        }
    }

    /// Whether any POI is shown at this scale.
    pub fn poi_categories(&self) -> Vec<&'static str> {
        styles::poi_categories_at(self.metres_per_pixel)
    }

    pub fn add_feature(&mut self, feature: &Feature, project: &impl Fn(&Position) -> Pixel) {
        let in_steps = |part: &Vec<Position>| part.iter().map(project).map(to_steps).collect();
        let class = feature.class.as_str();
        let name = self.name(feature.name.as_deref(), &feature.attributes);
        let name = name.as_deref();

        match &feature.geometry {
            Geometry::Points(points) => {
                let height_m = feature.attributes.height_m();
                let mut lines = name.map(wrapped).unwrap_or_default();
                lines.extend(height_m.map(|height_m| format!("{height_m:.0} m")));

                // A name counts for more than any height.
                let weight = height_m.unwrap_or(0.0) + if name.is_some() { 1e4 } else { 0.0 };
                for point in points {
                    self.add_point(Subject::Point, class, weight, lines.clone(), project(point));
                }
            }
            Geometry::Lines(_) if feature.attributes.is_tunnel() => {}
            Geometry::Lines(parts) => {
                // A road may have several numbers.
                let number = feature
                    .attributes
                    .get("ref")
                    .and_then(|numbers| numbers.split(';').next());
                let number = self.name(number, &Attributes::default());
                for key in [
                    self.key(Subject::Line, class, name),
                    self.key(Subject::Number, class, number.as_deref()),
                ]
                .into_iter()
                .flatten()
                {
                    self.lines
                        .entry(key)
                        .or_default()
                        .extend(parts.iter().map(in_steps));
                }
            }
            Geometry::Polygons(polygons) => {
                if let Some(key) = self.key(Subject::Area, class, name) {
                    let rings = polygons.iter().flatten().map(in_steps);
                    self.areas.entry(key).or_default().extend(rings);
                }
            }
        }
    }

    pub fn add_poi(&mut self, poi: &Poi, place: Pixel) {
        let name = self.name(poi.name.as_deref(), &poi.attributes);
        let lines = name.as_deref().map(wrapped).unwrap_or_default();

        // What is mapped with its outline tends to be larger.
        let weight = u8::from(poi.name.is_some()) + u8::from(poi.source_id.letter() != 'n');
        self.add_point(Subject::Poi, &poi.category, weight.into(), lines, place);
    }

    /// What to write for something, unless that is nothing.
    fn name(&self, local: Option<&str>, attributes: &Attributes) -> Option<String> {
        let name = self
            .naming
            .pick(local.unwrap_or_default(), attributes.iter());
        (!name.is_empty()).then(|| name.replace(char::is_control, " "))
    }

    pub fn add_contour(&mut self, height_m: f64, line: &[Pixel]) {
        if let Some(key) = self.key(Subject::Contour, "", Some(&height_m.to_string())) {
            let line = line.iter().copied().map(to_steps).collect();
            self.lines.entry(key).or_default().push(line);
        }
    }

    fn add_point(
        &mut self,
        subject: Subject,
        class: &str,
        weight: f64,
        lines: Vec<String>,
        place: Pixel,
    ) {
        let corner = to_pixel(self.corner);
        let is_in_picture =
            (0.0..corner.x).contains(&place.x) && (0.0..corner.y).contains(&place.y);
        if is_in_picture && let Some(rank) = styles::rank(subject, class, self.metres_per_pixel) {
            self.placed.push(ranked(rank, weight, lines, vec![place]));
        }
    }

    fn key(&self, subject: Subject, class: &str, text: Option<&str>) -> Option<Key> {
        let text = text?;
        let rank = styles::rank(subject, class, self.metres_per_pixel)?;
        Some((rank, text.to_owned()))
    }

    /// All labels, the most important first.
    pub(super) fn into_order(self) -> Vec<Label> {
        let mut all = self.placed;

        for ((rank, text), parts) in self.lines {
            for chain in stitch(parts) {
                for line in visible_stretches(&chain.points, self.corner) {
                    let length: f32 = line.array_windows().map(|[a, b]| a.distance_to(*b)).sum();
                    all.push(ranked(rank, length.into(), vec![text.clone()], line));
                }
            }
        }

        for ((rank, text), rings) in self.areas {
            if let Some((square_pixels, middle)) = largest_visible_polygon(rings, self.corner) {
                all.push(ranked(rank, square_pixels, wrapped(&text), vec![middle]));
            }
        }

        all.sort_by(|(rank, a), (other_rank, b)| {
            rank.cmp(other_rank).then(b.weight.total_cmp(&a.weight))
        });
        all.into_iter().map(|(_, label)| label).collect()
    }
}

fn ranked(rank: usize, weight: f64, lines: Vec<String>, site: Vec<Pixel>) -> (usize, Label) {
    let style: &LabelStyle = &styles::LABELS[rank];
    let label = Label {
        style,
        weight,
        lines,
        site,
    };
    (rank, label)
}

fn visible_stretches(line: &[Point], corner: Point) -> impl Iterator<Item = Vec<Pixel>> {
    let to_pixel = |[x, y]: Xy| to_pixel(Point::new(x as i32, y as i32));

    let line: Vec<Xy> = line.iter().copied().map(Point::to_xy).collect();
    let stretches = crop_line(&line, [0.0; 2], corner.to_xy()).into_iter();
    stretches.map(move |stretch| stretch.into_iter().map(to_pixel).collect())
}

/// The area in square pixels of the largest polygon within the picture, and a point well inside
/// that polygon.
fn largest_visible_polygon(rings: Vec<Vec<Point>>, corner: Point) -> Option<(f64, Pixel)> {
    // A picture's y runs down, which turns the rings round.
    let mut rings = crop_rings(rings, Point::default(), corner);
    for ring in &mut rings {
        ring.reverse();
    }

    let united = unite(&rings);
    let size = |rings: &[Vec<Point>]| rings.iter().map(|ring| double_area(ring)).sum::<i64>() / 2;
    let largest = polygons(&united).max_by_key(|rings| size(rings))?;

    let square_pixels = size(largest) as f64 / f64::from(STEPS_PER_PIXEL * STEPS_PER_PIXEL);
    Some((square_pixels, to_pixel(label_point(largest)?)))
}
