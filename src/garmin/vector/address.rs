//! Where a point or a road lies, as its labels say it. What is not known is empty.

use std::sync::Arc;

/// A town, or with no name only its region and country.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct City {
    pub name: String,
    pub region: String,
    /// Every city needs one.
    pub country: String,
}

/// The address of a point or a road. A road has only a city and a postcode.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub number: String,
    pub street: String,
    pub city: Option<Arc<City>>,
    pub postcode: String,
    pub phone: String,
}
