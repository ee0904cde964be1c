//! Linear referencing: from a point to its place along a line, and back.

use mortile::Position;

/// How far a point is from a line, and at what share of the line's length it is nearest.
pub fn project(point: Position, line: &[Position]) -> (f64, f64) {
    let scale = point.lat.to_radians().cos();
    let metres =
        |it: Position| [(it.lon - point.lon) * scale, it.lat - point.lat].map(|it| it * 111_250.0);

    let mut best = (f64::INFINITY, 0.0);
    let mut along_m = 0.0;
    for ends in line.array_windows() {
        let [[x, y], [next_x, next_y]] = ends.map(metres);
        let [east, north] = [next_x - x, next_y - y];
        let square = (east * east + north * north).max(1e-9);
        let share = (-(x * east + y * north) / square).clamp(0.0, 1.0);

        let distance_m = ((x + share * east).powi(2) + (y + share * north).powi(2)).sqrt();
        if distance_m < best.0 {
            best = (distance_m, along_m + share * square.sqrt());
        }
        along_m += square.sqrt();
    }
    (best.0, best.1 / along_m)
}

/// The point at a share of a line's length.
pub fn along(line: &[Position], share: f64) -> Position {
    let segments = line
        .array_windows()
        .map(|&[from, to]| (from, to, from.distance_to(to)));
    let mut left_m = share * segments.clone().map(|(.., length_m)| length_m).sum::<f64>();

    for (from, to, length_m) in segments {
        if left_m < length_m {
            let between = |a: f64, b: f64| a + (b - a) * left_m / length_m;
            return Position::new(between(from.lat, to.lat), between(from.lon, to.lon));
        }
        left_m -= length_m;
    }
    line[line.len() - 1]
}
