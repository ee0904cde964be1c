//! How a patch writes rows: each as a JSON array, with the names of the columns given once.

use std::collections::BTreeMap;

use rusqlite::types::Value;
use serde_json::Value as Json;

use crate::store::content::Row;

/// For each table, the columns that the values of its arrays belong to.
pub(super) enum ColumnNames {
    /// A patch of format 1 gives none, and has the values in the order of the table.
    InTableOrder,
    Given(BTreeMap<String, Vec<String>>),
}

impl ColumnNames {
    /// Reads the column `patch.columns`.
    pub fn parse(json: Option<&str>) -> Option<Self> {
        match json {
            Some(json) => serde_json::from_str(json).ok().map(Self::Given),
            None => Some(Self::InTableOrder),
        }
    }

    pub fn to_json(&self) -> Option<String> {
        match self {
            Self::Given(names) => Some(serde_json::json!(names).to_string()),
            Self::InTableOrder => None,
        }
    }

    /// The columns of a table in the order in which the patch has them. `None` unless the patch
    /// names exactly the `expected` ones.
    pub fn order<'a>(&'a self, table: &str, expected: &'a [String]) -> Option<&'a [String]> {
        let given = match self {
            Self::Given(names) => names.get(table)?,
            Self::InTableOrder => return Some(expected),
        };

        let has_all = expected.iter().all(|column| given.contains(column));
        (has_all && given.len() == expected.len()).then_some(given)
    }
}

/// The values as an array. `None` if one is a BLOB, which JSON cannot hold.
pub(super) fn to_json<'a>(values: impl IntoIterator<Item = &'a Value>) -> Option<Json> {
    let convert = |value: &Value| match value {
        Value::Null => Some(Json::Null),
        Value::Integer(number) => Some(Json::from(*number)),
        Value::Real(number) => Some(Json::from(*number)),
        Value::Text(text) => Some(Json::from(text.as_str())),
        Value::Blob(_) => None,
    };
    values.into_iter().map(convert).collect()
}

/// The values of an array. `None` if it is anything else than [`to_json`] makes.
pub(super) fn from_json(array: &Json) -> Option<Row> {
    let convert = |field: &Json| match field {
        Json::Null => Some(Value::Null),
        Json::Number(number) if number.is_i64() => number.as_i64().map(Value::Integer),
        Json::Number(number) => number.as_f64().map(Value::Real),
        Json::String(text) => Some(Value::Text(text.clone())),
        Json::Bool(_) | Json::Array(_) | Json::Object(_) => None,
    };
    array.as_array()?.iter().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn values_keep_their_type_and_every_bit(whole: i64, real in -1e300..1e300, text in ".*") {
            let row = [Value::Null, whole.into(), Value::Real(real), 2.0.into(), text.into()];

            let written = to_json(&row).unwrap().to_string();
            let read = from_json(&serde_json::from_str(&written).unwrap());

            prop_assert_eq!(read, Some(row.to_vec()));
        }
    }
}
