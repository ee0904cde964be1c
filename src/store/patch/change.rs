//! The rows of the table `change`.

use rusqlite::types::Value;
use rusqlite::{Connection, named_params};

use super::fields::{self, ColumnNames};
use crate::nds::{Level, TileId};
use crate::store::content::{Row, Table, stored_bytes};
use crate::store::schema::Schema;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Added,
    Changed,
    Removed,
}

impl Action {
    const fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        }
    }

    fn named(name: &str) -> Option<Self> {
        let all = [Self::Added, Self::Changed, Self::Removed];
        all.into_iter().find(|action| action.name() == name)
    }
}

/// One tile or row that differs.
pub(super) struct Change {
    pub table: &'static Table,
    pub action: Action,
    /// The new row, in which a tile's data is ignored. Of a removed row only the key counts.
    pub row: Row,
    /// A tile's new data, compressed against its old data.
    pub delta: Option<Vec<u8>>,
}

/// Where the fields of a table's changes go in its rows.
pub(super) struct Layout {
    table: &'static Table,
    places: Vec<usize>,
}

/// The columns that a change has as fields: all but a tile's data, the key first.
pub(super) fn field_columns(table: &Table) -> Vec<String> {
    let places = field_places(table);
    places.map(|place| table.columns[place].clone()).collect()
}

fn field_places(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.columns.len()).filter(|&place| Some(place) != table.data_place())
}

/// The layout of each table whose columns a patch names rightly.
pub(super) fn layouts(schema: &'static Schema, names: &ColumnNames) -> Vec<Layout> {
    let layout = |table: &'static Table| {
        let expected = field_columns(table);
        let given = names.order(table.name, &expected)?;

        let place_of = |name: &String| table.columns.iter().position(|column| column == name);
        let places = given.iter().map(place_of).collect::<Option<_>>()?;
        Some(Layout { table, places })
    };
    schema.content.iter().filter_map(layout).collect()
}

impl Change {
    /// Reads a row of the patch. `None` if it does not fit its table.
    pub fn read(row: &rusqlite::Row<'_>, layouts: &[Layout]) -> rusqlite::Result<Option<Self>> {
        let table: String = row.get("table_name")?;
        let action: String = row.get("action")?;
        let fields: String = row.get("fields")?;
        let delta = row.get("delta")?;

        let layout = layouts.iter().find(|layout| layout.table.name == table);
        Ok(layout.and_then(|layout| Self::parse(layout, &action, &fields, delta)))
    }

    fn parse(layout: &Layout, action: &str, fields: &str, delta: Option<Vec<u8>>) -> Option<Self> {
        let table = layout.table;
        let action = Action::named(action)?;
        let values = fields::from_json(&serde_json::from_str(fields).ok()?)?;

        let field_count = match action {
            Action::Added | Action::Changed => layout.places.len(),
            Action::Removed => table.key_length,
        };
        let needs_delta = table.data_place().is_some() && action != Action::Removed;
        if values.len() != field_count || delta.is_some() != needs_delta {
            return None;
        }

        let mut row = vec![Value::Null; table.columns.len()];
        for (value, &place) in values.into_iter().zip(&layout.places) {
            row[place] = value;
        }
        Some(Self {
            table,
            action,
            row,
            delta,
        })
    }

    /// Adds the change to a patch, with its fields in the order of [`field_columns`].
    pub fn write(&self, patch: &Connection) -> rusqlite::Result<()> {
        let fields = match self.action {
            Action::Added | Action::Changed => {
                fields::to_json(field_places(self.table).map(|place| &self.row[place]))
            }
            Action::Removed => fields::to_json(self.key()),
        };

        // A BLOB outside a tile's data leaves the fields NULL, which the table refuses.
        let sql = "
            INSERT INTO change (table_name, action, fields, delta)
            VALUES (:table_name, :action, :fields, :delta)";
        patch.prepare_cached(sql)?.execute(named_params! {
            ":table_name": self.table.name,
            ":action": self.action.name(),
            ":fields": fields.map(|fields| fields.to_string()),
            ":delta": self.delta,
        })?;
        Ok(())
    }

    /// About how much of a patch it takes.
    pub fn bytes(&self) -> u64 {
        stored_bytes(&self.row) + self.delta.as_ref().map_or(0, Vec::len) as u64
    }

    pub fn key(&self) -> &[Value] {
        &self.row[..self.table.key_length]
    }

    /// The level of the tile, if it is one.
    pub fn level(&self) -> Option<Level> {
        match self.key() {
            &[Value::Integer(id)] if self.table.data_place().is_some() => {
                TileId::new(id).ok().map(TileId::level)
            }
            _ => None,
        }
    }
}
