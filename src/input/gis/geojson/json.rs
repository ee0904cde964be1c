//! A compact JSON value for GeoJSON, in which a position needs no allocation.
//!
//! Nearly all of a large feature is positions. `serde_json`'s `Value` takes some 300 bytes for one,
//! and shows nothing before it has them all. Here a position takes 32, and they are counted as they
//! come, so that a feature past the limit is refused early.

use std::cell::Cell;
use std::fmt;
use std::ops::Index;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

use crate::geometry::MAX_POINTS;
use crate::input::gis::{Xy, too_many_points};

/// Beside its points, a feature has at most an array for each, and some properties.
const MAX_OTHER_VALUES: usize = MAX_POINTS;

pub(super) enum Json {
    Null,
    Bool(bool),
    /// Integers are kept apart from other numbers, since a long ID must stay exact.
    Integer(i64),
    Real(f64),
    Text(String),
    /// An array that starts with two numbers, and its height or NaN. What follows is dropped.
    Position(Xy, f64),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    const fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Integer(number) => number.serialize(serializer),
            Self::Real(number) => number.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::Position(point, _) => point.serialize(serializer),
            Self::Array(elements) => elements.serialize(serializer),
            Self::Object(members) => {
                serializer.collect_map(members.iter().map(|(key, value)| (key, value)))
            }
        }
    }
}

impl Index<&str> for Json {
    type Output = Self;

    /// The member of an object, or null. Of one that is repeated, the last counts.
    fn index(&self, key: &str) -> &Self {
        let Self::Object(members) = self else {
            return &Self::Null;
        };
        let found = members.iter().rfind(|(name, _)| name == key);
        found.map_or(&Self::Null, |(_, value)| value)
    }
}

/// Counts what has been read of one feature. A reference to it reads one value.
#[derive(Default)]
pub(super) struct Counter {
    positions: Cell<usize>,
    others: Cell<usize>,
    /// Within the properties, an array of numbers is no position.
    is_in_properties: Cell<bool>,
}

impl Counter {
    /// Reads the value of an object's member, whose key has just been read.
    pub fn member<'de, A: MapAccess<'de>>(
        &self,
        key: &str,
        object: &mut A,
    ) -> Result<Json, A::Error> {
        let was_in_properties = self.is_in_properties.get();
        self.is_in_properties
            .set(was_in_properties || key == "properties");
        let value = object.next_value_seed(self);
        self.is_in_properties.set(was_in_properties);
        value
    }

    /// Counts a value that stays in memory.
    fn keep<E: de::Error>(&self, value: &Json) -> Result<(), E> {
        let (count, limit) = match value {
            Json::Position(..) => (&self.positions, MAX_POINTS),
            _ => (&self.others, MAX_OTHER_VALUES),
        };

        count.set(count.get() + 1);
        if count.get() > limit {
            return Err(E::custom(too_many_points()));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &Counter {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Json, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &Counter {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json, E> {
        Ok(Json::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json, E> {
        Ok(i64::try_from(value).map_or_else(|_| Json::Text(value.to_string()), Json::Integer))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json, E> {
        Ok(Json::Real(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Json, E> {
        Ok(Json::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Json, A::Error> {
        let Some(first) = array.next_element_seed(self)? else {
            return Ok(Json::Array(Vec::new()));
        };
        let mut next = array.next_element_seed(self)?;

        if let (Some(x), Some(y)) = (first.as_number(), next.as_ref().and_then(Json::as_number))
            && !self.is_in_properties.get()
        {
            let height = array.next_element_seed(self)?;
            while height.is_some() && array.next_element::<IgnoredAny>()?.is_some() {}

            let height = height.as_ref().and_then(Json::as_number);
            return Ok(Json::Position([x, y], height.unwrap_or(f64::NAN)));
        }

        self.keep(&first)?;
        let mut elements = vec![first];
        while let Some(element) = next {
            self.keep(&element)?;
            elements.push(element);
            next = array.next_element_seed(self)?;
        }
        Ok(Json::Array(elements))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Json, A::Error> {
        let mut members = Vec::new();
        while let Some(key) = object.next_key::<String>()? {
            let value = self.member(&key, &mut object)?;
            self.keep(&value)?;
            members.push((key, value));
        }
        Ok(Json::Object(members))
    }
}
