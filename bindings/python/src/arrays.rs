//! Points in NumPy arrays, of any shape and with gaps.

use mortile::Position;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arguments::position;
use crate::results::Object;

pub struct PointArray {
    /// The points of the elements that have one, in row-major order.
    pub points: Vec<Position>,
    has_point: Vec<bool>,
    shape: Vec<usize>,
}

impl PointArray {
    /// Broadcasts latitudes and longitudes. An element has no point if either is NaN or masked.
    pub fn of(lat: &Object<'_>, lon: &Object<'_>) -> PyResult<Self> {
        let numpy = lat.py().import("numpy")?;
        let pair = numpy.call_method1("broadcast_arrays", (as_floats(lat)?, as_floats(lon)?))?;
        let [lats, lons]: [PyReadonlyArrayDyn<'_, f64>; 2] = pair.extract()?;

        let mut array = Self {
            points: Vec::new(),
            has_point: Vec::new(),
            shape: lats.shape().to_vec(),
        };
        for (&lat, &lon) in lats.as_array().iter().zip(&lons.as_array()) {
            let has_point = !lat.is_nan() && !lon.is_nan();
            if has_point {
                array.points.push(position(lat, lon)?);
            }
            array.has_point.push(has_point);
        }
        Ok(array)
    }

    /// An array of this shape, from a value for each point. What has none is NaN.
    pub fn shaped<'py>(&self, py: Python<'py>, values: Vec<Option<f64>>) -> PyResult<Object<'py>> {
        let mut values = values.into_iter();
        let elements = self.has_point.iter().map(|&has_point| {
            let value = if has_point {
                values.next().flatten()
            } else {
                None
            };
            value.unwrap_or(f64::NAN)
        });
        Ok(PyArray1::from_iter(py, elements)
            .reshape(self.shape.as_slice())?
            .into_any())
    }
}

/// Anything that NumPy takes for an array, as an aligned copy in doubles with NaN for what is masked.
fn as_floats<'py>(value: &Object<'py>) -> PyResult<Object<'py>> {
    let numpy = value.py().import("numpy")?;

    // Only a masked array has this method. Importing their module would take longer than most calls.
    let unmasked = if value.hasattr("filled")? {
        value
            .call_method1("astype", ("float64",))?
            .call_method1("filled", (f64::NAN,))?
    } else {
        value.clone()
    };
    numpy.call_method1("array", (unmasked, "float64"))
}
