//! The catalog of this release: its building blocks, and the migrations of a region's format. The
//! store knows neither, and is handed this wherever a file is opened or written.

use super::{display, elevation, names, poi, routing};
use crate::store::format::Migration;
use crate::store::{BuildingBlock, Catalog, Declaration};

/// The one catalog that the public API uses. Threads share it.
pub(crate) static CATALOG: Catalog = Catalog::new(declaration, REGION_MIGRATIONS);

/// The steps from an empty file to each format of a region.
pub(crate) const REGION_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/001_region.sql")),
    Migration {
        sql: include_str!("../../migrations/002_region.sql"),
        enriches: &[
            BuildingBlock::Display,
            BuildingBlock::Routing,
            BuildingBlock::Names,
        ],
    },
    Migration {
        sql: include_str!("../../migrations/003_region.sql"),
        enriches: &[
            BuildingBlock::Display,
            BuildingBlock::Routing,
            BuildingBlock::Names,
            BuildingBlock::Poi,
        ],
    },
];

const fn declaration(block: BuildingBlock) -> &'static Declaration {
    match block {
        BuildingBlock::Elevation => &elevation::ELEVATION,
        BuildingBlock::Display => &display::DISPLAY,
        BuildingBlock::Routing => &routing::ROUTING,
        BuildingBlock::Names => &names::NAMES,
        BuildingBlock::Speech => &names::SPEECH,
        BuildingBlock::Poi => &poi::POI,
    }
}

#[cfg(test)]
mod tests {
    use rusqlite::Connection;

    use super::*;
    use crate::store::METADATA_TABLES;
    use crate::store::file::Kind;
    use crate::store::schema::RelationKind;

    /// The statements that define a file, without comments and white space.
    fn definitions(connection: &Connection) -> Vec<String> {
        let sql = "SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name";
        let mut query = connection.prepare(sql).unwrap();
        let statements = query.query_map([], |row| row.get::<_, String>(0)).unwrap();

        let bare = |statement: String| {
            let code = statement
                .lines()
                .filter(|line| !line.trim().starts_with("--"));
            code.flat_map(str::split_whitespace).collect()
        };
        statements.map(Result::unwrap).map(bare).collect()
    }

    fn assert_describes(commented_schema: &str, kind: Kind) {
        let described = Connection::open_in_memory().unwrap();
        described.execute_batch(commented_schema).unwrap();

        let migrated = Connection::open_in_memory().unwrap();
        CATALOG
            .migrate(kind, &migrated, CATALOG.newest_format(kind))
            .unwrap();

        assert_eq!(definitions(&described), definitions(&migrated));
    }

    #[test]
    fn commented_schemas_equal_the_result_of_the_migrations() {
        let region = include_str!("../../schema/region.sql");
        let root = include_str!("../../schema/root.sql");
        let patch = include_str!("../../schema/patch.sql");

        assert_describes(region, Kind::Region);
        assert_describes(root, Kind::Root);
        assert_describes(patch, Kind::Patch);
    }

    /// A table that no block declares would be missing from digests and patches.
    #[test]
    fn every_table_belongs_to_a_block_or_describes_the_region() {
        let schema = CATALOG.newest_schema();

        let undeclared: Vec<&str> = schema
            .relations
            .iter()
            .filter(|relation| relation.kind == RelationKind::Table)
            .map(|relation| relation.name.as_str())
            .filter(|name| schema.table(name).is_none() && !METADATA_TABLES.contains(name))
            .collect();

        let derived = [
            "route_bounds",
            "route_junctions",
            "route_summary",
            "search_node",
            "search_street",
            "search_summary",
            "search_word",
        ];
        assert_eq!(undeclared[0], "level", "only this table is constant");
        assert_eq!(undeclared[1..], derived);
    }

    #[test]
    fn every_block_has_its_table() {
        for declaration in CATALOG.declarations() {
            let block = declaration.block;
            assert!(
                CATALOG.newest_schema().table(declaration.table).is_some(),
                "{block}"
            );
        }
    }

    #[test]
    fn view_of_all_tiles_lists_just_the_tiled_blocks() {
        let connection = CATALOG.temporary_region().unwrap();

        let sql = "SELECT sql FROM sqlite_schema WHERE name = 'tile'";
        let view: String = connection.query_row(sql, [], |row| row.get(0)).unwrap();

        for declaration in CATALOG.declarations() {
            let block = declaration.block;
            let is_listed = view.contains(&format!("FROM {}", declaration.table));
            assert_eq!(is_listed, declaration.tiling().is_some(), "{block}");
        }
    }
}
