//! Building the POI block: a POI as a record for the external sort, and as a row of its table.

use crate::blocks::SourceId;
use crate::blocks::display::Attributes;
use crate::blocks::poi::Poi;
use crate::error::Parsed;
use crate::nds::Coord;
use crate::store::content::Row;
use crate::zserio::{Reader, Writer};

impl Poi {
    pub(super) fn new(
        coord: Coord,
        source_id: SourceId,
        category: &str,
        name: Option<&str>,
        attributes: &[(&str, &str)],
    ) -> Self {
        Self {
            morton: coord.morton(),
            source_id,
            category: category.to_owned(),
            name: name.map(str::to_owned),
            attributes: Attributes::new(attributes),
        }
    }

    pub(super) fn into_row(self) -> Row {
        let identity = [
            self.morton.into(),
            self.source_id.0.into(),
            self.category.into(),
            self.name.into(),
        ];
        identity
            .into_iter()
            .chain(Self::columns_of(&self.attributes))
            .collect()
    }

    /// Writes the POI on its own, for a build to sort.
    pub(super) fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.morton);
        writer.signed(self.source_id.0);
        writer.string(&self.category);
        writer.string(self.name.as_deref().unwrap_or_default());
        writer.list(
            &Vec::from_iter(self.attributes.iter()),
            |writer, (key, value)| {
                writer.string(key);
                writer.string(value);
            },
        );
    }

    pub(super) fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        let coord = Coord::from_morton(reader.signed()?);
        let source_id = SourceId(reader.signed()?);
        let category = reader.string()?;
        let name = Some(reader.string()?).filter(|name| !name.is_empty());
        let attributes = reader.list(|reader| Ok((reader.string()?, reader.string()?)))?;
        Ok(Self::new(coord, source_id, category, name, &attributes))
    }
}
