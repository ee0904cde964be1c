//! Helmert transformations in geocentric (ECEF) coordinates, which shift one datum to another.
//! Rotations use the small-angle approximation, and points are taken to lie on the ellipsoid.

use proj_core::{Ellipsoid, GeocentricAffineParams, HelmertParams};

/// X, Y and Z in metres.
pub(super) type Xyz = [f64; 3];

/// The geocentric coordinates of a point that lies on the ellipsoid.
pub(super) fn from_degrees([lon, lat]: [f64; 2], ellipsoid: Ellipsoid) -> Xyz {
    let (sin_lon, cos_lon) = lon.to_radians().sin_cos();
    let (sin_lat, cos_lat) = lat.to_radians().sin_cos();
    let normal_m = ellipsoid.n_radius(lat.to_radians());

    [
        normal_m * cos_lat * cos_lon,
        normal_m * cos_lat * sin_lon,
        normal_m * (1.0 - ellipsoid.e2()) * sin_lat,
    ]
}

/// Longitude and latitude by Bowring's formula, which near the ellipsoid needs no iteration.
pub(super) fn to_degrees([x, y, z]: Xyz, ellipsoid: Ellipsoid) -> [f64; 2] {
    let major_m = ellipsoid.semi_major_axis();
    let minor_m = ellipsoid.b();
    let from_axis_m = x.hypot(y);

    let (sin_reduced, cos_reduced) = (z * major_m).atan2(from_axis_m * minor_m).sin_cos();
    let north = z + ellipsoid.ep2() * minor_m * sin_reduced.powi(3);
    let out = from_axis_m - ellipsoid.e2() * major_m * cos_reduced.powi(3);
    [y.atan2(x).to_degrees(), north.atan2(out).to_degrees()]
}

/// An affine transformation of geocentric coordinates: a translation, a slight rotation and a
/// slight change of scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct AffineTransform {
    translation: Xyz,
    /// The 3 × 3 matrix of rotation and scale, row after row.
    matrix: [f64; 9],
}

impl AffineTransform {
    /// A seven-parameter Helmert transformation, in the position vector convention.
    pub fn of_helmert(helmert: &HelmertParams) -> Self {
        const ARC_SECONDS_PER_DEGREE: f64 = 3600.0;

        let angles = [helmert.rx(), helmert.ry(), helmert.rz()];
        let [rx, ry, rz] = angles.map(|seconds| (seconds / ARC_SECONDS_PER_DEGREE).to_radians());
        let scale = 1.0 + helmert.ds() / 1e6;
        let rotation = [1.0, -rz, ry, rz, 1.0, -rx, -ry, rx, 1.0];

        Self {
            translation: [helmert.dx(), helmert.dy(), helmert.dz()],
            matrix: rotation.map(|entry| entry * scale),
        }
    }

    pub const fn of_affine(affine: &GeocentricAffineParams) -> Self {
        Self {
            translation: affine.translation(),
            matrix: affine.matrix(),
        }
    }

    pub fn apply(self, [x, y, z]: Xyz) -> Xyz {
        let (rows, _) = self.matrix.as_chunks::<3>();
        std::array::from_fn(|axis| {
            let [by_x, by_y, by_z] = rows[axis];
            self.translation[axis] + by_x * x + by_y * y + by_z * z
        })
    }

    /// The inverse, by fixed-point iteration: the point that is moved to `moved`. The displacement
    /// is nearly the same all around, so two iterations leave an error of less than a millimetre.
    pub fn undo(self, moved: Xyz) -> Xyz {
        let mut guess = moved;
        for _ in 0..2 {
            let reached = self.apply(guess);
            guess = std::array::from_fn(|axis| guess[axis] - (reached[axis] - moved[axis]));
        }
        guess
    }
}
