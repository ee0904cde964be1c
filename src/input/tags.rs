//! The tags of an OSM object, or the properties of a GIS feature.

#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub &'a [(&'a str, &'a str)]);

impl<'a> Tags<'a> {
    pub fn get(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|tag| tag.0 == key).map(|tag| tag.1)
    }

    pub fn is(self, key: &str, value: &str) -> bool {
        self.get(key) == Some(value)
    }

    /// Whether a key is there with any value but "no".
    pub fn affirms(self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value != "no")
    }
}
