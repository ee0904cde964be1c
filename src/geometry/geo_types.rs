//! Conversions to and from the types of the `geo` crate, in which x is longitude and y latitude.

use crate::nds::{Bounds, Position};

/// Longitude becomes x, and latitude y.
///
/// ```
/// let eiffel_tower = mortile::Position::new(48.858222, 2.2945);
///
/// let coord = geo::Coord::from(eiffel_tower);
///
/// assert_eq!(coord, geo::Coord { x: 2.2945, y: 48.858222 });
/// ```
impl From<Position> for geo_types::Coord {
    fn from(position: Position) -> Self {
        Self {
            x: position.lon,
            y: position.lat,
        }
    }
}

/// Longitude becomes x, and latitude y.
///
/// ```
/// use geo::{Bearing, Geodesic};
/// use mortile::Position;
///
/// let station = Position::new(-0.004, -0.006);
/// let summit = Position::new(0.012, 0.012);
///
/// let bearing = Geodesic.bearing(station.into(), summit.into());
///
/// assert_eq!(bearing.round(), 49.0);
/// ```
impl From<Position> for geo_types::Point {
    fn from(position: Position) -> Self {
        Self(position.into())
    }
}

/// Takes x as longitude and y as latitude. Like [`Position::new`], this checks neither.
///
/// ```
/// use mortile::Position;
///
/// let position = Position::from(geo::Coord { x: 2.2945, y: 48.858222 });
///
/// assert_eq!(position, Position::new(48.858222, 2.2945));
/// ```
impl From<geo_types::Coord> for Position {
    fn from(coord: geo_types::Coord) -> Self {
        Self {
            lat: coord.y,
            lon: coord.x,
        }
    }
}

/// Takes x as longitude and y as latitude. Like [`Position::new`], this checks neither.
///
/// ```
/// use mortile::Position;
///
/// let position = Position::from(geo::Point::new(2.2945, 48.858222));
///
/// assert_eq!(position, Position::new(48.858222, 2.2945));
/// ```
impl From<geo_types::Point> for Position {
    fn from(point: geo_types::Point) -> Self {
        geo_types::Coord::from(point).into()
    }
}

/// The ground that a box covers: one rectangle, or two if it crosses 180°.
///
/// `geo` works in a plane, where a single rectangle from 177° to −178° would cover the other side
/// of the world. So such a box is cut at 180°, as GeoJSON asks, and the part that starts at its
/// west edge comes first. Rings run anticlockwise.
///
/// ```
/// use geo::Contains;
/// use mortile::Bounds;
///
/// let fiji = geo::MultiPolygon::from(Bounds::new(177.0, -19.0, -178.0, -16.0)?);
///
/// assert!(fiji.contains(&geo::Point::new(178.4, -18.1)));
/// assert!(fiji.contains(&geo::Point::new(-178.8, -18.2)));
/// assert!(!fiji.contains(&geo::Point::new(0.0, -18.0)));
/// # Ok::<(), mortile::nds::InvalidValue>(())
/// ```
impl From<Bounds> for geo_types::MultiPolygon {
    fn from(bounds: Bounds) -> Self {
        let west = bounds.west();
        let east = bounds.east();
        let between = |west: f64, east: f64| {
            geo_types::Rect::new((west, bounds.south()), (east, bounds.north())).to_polygon()
        };

        // A box that only starts or ends at 180° gets no second part, which would have no width.
        Self(if !bounds.crosses_180() {
            vec![between(west, east)]
        } else if west == 180.0 {
            vec![between(-180.0, east)]
        } else if east == -180.0 {
            vec![between(west, 180.0)]
        } else {
            vec![between(west, 180.0), between(-180.0, east)]
        })
    }
}

#[cfg(test)]
mod tests {
    use geo::{Area, BoundingRect, Distance, Geodesic, Validation};

    use super::*;

    fn polygons(text: &str) -> geo::MultiPolygon {
        text.parse::<Bounds>().unwrap().into()
    }

    /// The box around each polygon, as `W,S,E,N`.
    fn boxes(polygons: &geo::MultiPolygon) -> Vec<String> {
        let text = |rect: geo::Rect| {
            let (west, south) = rect.min().x_y();
            let (east, north) = rect.max().x_y();
            format!("{west},{south},{east},{north}")
        };
        let rects = polygons.iter().filter_map(BoundingRect::bounding_rect);
        rects.map(text).collect()
    }

    #[test]
    fn geo_measures_the_published_distance_between_converted_positions() {
        // The usual worked example of Vincenty's formulae, in Victoria, Australia.
        let flinders_peak = Position::new(-37.951_033_417, 144.424_867_889);
        let buninyong = Position::new(-37.652_821_139, 143.926_495_528);

        let distance_m = Geodesic.distance(flinders_peak.into(), buninyong.into());

        assert!((distance_m - 54_972.271).abs() < 0.001, "{distance_m}");
    }

    #[test]
    fn positions_come_back_unchanged() {
        for position in [Position::new(-22.9, -43.2), Position::new(90.0, 190.0)] {
            assert_eq!(Position::from(geo::Point::from(position)), position);
            assert_eq!(Position::from(geo::Coord::from(position)), position);
        }
    }

    #[test]
    fn plain_box_is_one_anticlockwise_rectangle() {
        let plain = polygons("1,42,3,45");
        let world = polygons("-180,-90,180,90");

        assert_eq!(boxes(&plain), ["1,42,3,45"]);
        assert_eq!(plain.signed_area(), 2.0 * 3.0);
        assert_eq!(boxes(&world), ["-180,-90,180,90"]);
    }

    #[test]
    fn box_across_180_degrees_is_cut_there() {
        let fiji = polygons("177,-20,-178,-16");

        assert_eq!(boxes(&fiji), ["177,-20,180,-16", "-180,-20,-178,-16"]);
        assert_eq!(fiji.signed_area(), 5.0 * 4.0);
        assert!(fiji.is_valid());
    }

    #[test]
    fn box_that_starts_or_ends_at_180_degrees_has_no_sliver() {
        assert_eq!(boxes(&polygons("180,0,-170,1")), ["-180,0,-170,1"]);
        assert_eq!(boxes(&polygons("170,0,-180,1")), ["170,0,180,1"]);
    }
}
