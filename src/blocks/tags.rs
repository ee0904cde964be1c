//! The tags of an OSM object, or the properties of a GIS feature.

/// Pairs of a key and a value. There are so few that a search beats a map.
#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub &'a [(&'a str, &'a str)]);

impl<'a> Tags<'a> {
    /// The value of the first tag with this key.
    pub fn get(self, wanted: &str) -> Option<&'a str> {
        let &(_, value) = self.0.iter().find(|&&(key, _)| key == wanted)?;
        Some(value)
    }

    /// Whether a key has exactly this value.
    pub fn is(self, key: &str, value: &str) -> bool {
        self.get(key) == Some(value)
    }

    /// Whether a key is there with any value but "no".
    pub fn affirms(self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value != "no")
    }
}
