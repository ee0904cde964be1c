//! Organising the rings of a shapefile into polygons, by their winding order and containment.
//!
//! An outer ring runs clockwise and a hole anticlockwise, and their order means nothing. A hole goes
//! to the smallest outer ring around it. One that lies in none was meant as an outer ring.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree};

use super::Xy;

/// Each polygon as its outer ring and then its holes.
pub(super) fn into_polygons(rings: Vec<Vec<Xy>>) -> Vec<Vec<Vec<Xy>>> {
    let is_finite = rings
        .iter()
        .flatten()
        .flatten()
        .all(|number| number.abs() < f64::from(f32::MAX));
    if rings.len() == 1 || !is_finite {
        return vec![rings];
    }

    let rings = rings.into_iter().filter(|ring| !ring.is_empty());
    let (holes, outer): (Vec<_>, Vec<_>) = rings.partition(|ring| double_area(ring) > 0.0);
    let boxes = outer
        .iter()
        .enumerate()
        .map(|(number, ring)| GeomWithData::new(Rectangle::from(AABB::from_points(ring)), number));
    let index = RTree::bulk_load(boxes.collect());

    let mut polygons: Vec<Vec<Vec<Xy>>> = outer.into_iter().map(|ring| vec![ring]).collect();
    for hole in holes {
        let own_box = AABB::from_points(&hole);
        let touching = index.locate_in_envelope_intersecting(own_box);
        let boxes = touching.map(|entry| (rstar::RTreeObject::envelope(entry), entry.data));
        let mut around: Vec<_> = boxes
            .filter(|(other, _)| other.contains_envelope(&own_box))
            .collect();
        around.sort_by(|(a, _), (b, _)| a.area().total_cmp(&b.area()));

        // A hole may touch its outer ring at a vertex, but hardly in the middle of an edge. The
        // largest ring, which may have millions of points, is taken without a test.
        let probe = [0, 1].map(|axis| hole[0][axis].midpoint(hole[1][axis]));
        let largest = around.pop();
        let smaller = around
            .into_iter()
            .find(|(_, number)| encloses(&polygons[*number][0], probe));
        match smaller.or(largest) {
            Some((_, number)) => polygons[number].push(hole),
            None => polygons.push(vec![hole]),
        }
    }
    polygons
}

/// Twice the area of a closed ring by the shoelace formula, positive if it runs anticlockwise.
fn double_area(ring: &[Xy]) -> f64 {
    let trapezoids = ring
        .array_windows()
        .map(|[a, b]| (a[0] - b[0]) * (a[1] + b[1]));
    trapezoids.sum()
}

/// Whether a closed ring encloses a point, by casting a ray to the east.
fn encloses(ring: &[Xy], [x, y]: Xy) -> bool {
    let crosses_ray = |[a, b]: &&[Xy; 2]| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    ring.array_windows().filter(crosses_ray).count() % 2 == 1
}
