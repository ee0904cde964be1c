//! A link as a row, for SQL, the GeoPackage and JSON.

use rusqlite::types::Value as Cell;
use serde_json::Value;

use super::{Mode, RoadLink};
use crate::store::content::Row;

impl RoadLink {
    /// The names and types of the columns.
    pub(crate) const COLUMNS: [(&'static str, &'static str); 35] = [
        ("source_id", "TEXT"),
        ("class", "TEXT"),
        ("name", "TEXT"),
        ("number", "TEXT"),
        ("length_m", "REAL"),
        ("speed", "SMALLINT"),
        ("speed_backward", "SMALLINT"),
        ("ascent_m", "REAL"),
        ("descent_m", "REAL"),
        ("start_node", "INTEGER"),
        ("start_lat", "REAL"),
        ("start_lon", "REAL"),
        ("end_node", "INTEGER"),
        ("end_lat", "REAL"),
        ("end_lon", "REAL"),
        ("car_forward", "BOOLEAN"),
        ("car_backward", "BOOLEAN"),
        ("bike_forward", "BOOLEAN"),
        ("bike_backward", "BOOLEAN"),
        ("foot_forward", "BOOLEAN"),
        ("foot_backward", "BOOLEAN"),
        ("bridge", "BOOLEAN"),
        ("tunnel", "BOOLEAN"),
        ("roundabout", "BOOLEAN"),
        ("toll", "BOOLEAN"),
        ("ferry", "BOOLEAN"),
        ("unpaved", "BOOLEAN"),
        ("destination", "BOOLEAN"),
        ("speed_limit", "SMALLINT"),
        ("speed_limit_backward", "SMALLINT"),
        ("max_height_m", "REAL"),
        ("max_width_m", "REAL"),
        ("max_length_m", "REAL"),
        ("max_weight_t", "REAL"),
        ("conditions", "TEXT"),
    ];

    /// An object with the columns of the SQL function `links`.
    pub fn to_json(&self) -> Value {
        let cells = Self::COLUMNS.into_iter().zip(self.clone().into_columns());
        let members = cells.map(|((name, column_type), cell)| match cell {
            Cell::Integer(number) if column_type == "BOOLEAN" => (name, Value::from(number != 0)),
            Cell::Integer(number) => (name, number.into()),
            Cell::Real(number) => (name, number.into()),
            Cell::Text(text) => (name, text.into()),
            Cell::Null | Cell::Blob(_) => (name, Value::Null),
        });
        members.collect()
    }

    pub(crate) fn into_columns(self) -> Row {
        let [speed_forward_kmh, speed_backward_kmh] = self.speed_kmh;
        let mut row: Row = vec![
            self.source_id.to_string().into(),
            self.class.name().to_owned().into(),
            self.name.into(),
            self.number.into(),
            self.length_m.into(),
            speed_forward_kmh.into(),
            speed_backward_kmh.into(),
            self.climb_m.map(|[ascent_m, _]| ascent_m).into(),
            self.climb_m.map(|[_, descent_m]| descent_m).into(),
        ];

        for (node, position) in [self.start, self.end] {
            row.extend([node.into(), position.lat.into(), position.lon.into()]);
        }
        for mode in Mode::ALL {
            row.extend(self.access.iter().map(|modes| modes.contains(&mode).into()));
        }
        row.extend(Self::FLAGS.map(|flag| self.flags.contains(&flag).into()));
        row.extend(self.speed_limit_kmh.map(Into::into));
        row.extend([
            self.limits.height_m.into(),
            self.limits.width_m.into(),
            self.limits.length_m.into(),
            self.limits.weight_t.into(),
            self.conditions.into(),
        ]);
        row
    }
}
