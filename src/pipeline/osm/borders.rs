//! Deduplicating shared borders: choosing the one boundary that draws each way.
//!
//! A stretch belongs to the areas on both sides, at every level of government, but only one of
//! those relations draws it. Each claims its ways, and the one that shows on the coarsest level
//! wins. A way that is itself a boundary is drawn in any case. So it claims itself, and wins a tie
//! with its relations.

use rustc_hash::FxHashMap;

use super::relation::Relation;
use crate::blocks::display::Shape;
use crate::nds::Level;
use crate::pipeline::Rules;

/// The best claim so far to each way, by its ID.
#[derive(Default)]
pub(super) struct Borders(FxHashMap<i64, Claim>);

/// The least claim is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    /// The coarsest level that shows the claimant.
    level: Level,
    claimant: Claimant,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claimant {
    WayItself,
    Relation { id: i64 },
}

impl Borders {
    /// Lets a way that is a boundary claim itself.
    pub fn claim_for_way(&mut self, way: i64, level: Level) {
        let claimant = Claimant::WayItself;
        self.claim(way, Claim { level, claimant });
    }

    /// Lets a relation claim its ways, if it would draw them as lines.
    pub fn claim_for_relation(&mut self, relation: &Relation<'_>, rules: &Rules) {
        let tags = relation.tags();
        let Some(rule) = rules.feature(tags, Shape::Lines) else {
            return;
        };

        // A relation that is drawn as an area gets an outline too only if it is a boundary.
        if rules.feature(tags, Shape::Area).is_some() && tags.get("boundary").is_none() {
            return;
        }

        let claim = Claim {
            level: rule.level,
            claimant: Claimant::Relation { id: relation.id },
        };
        for way in relation.way_ids() {
            self.claim(way, claim);
        }
    }

    fn claim(&mut self, way: i64, claim: Claim) {
        let best = self.0.entry(way).or_insert(claim);
        *best = claim.min(*best);
    }

    /// Whether a relation has won a way, and so draws it.
    pub fn is_drawn_by(&self, way: i64, relation: &Relation<'_>) -> bool {
        let claimant = Claimant::Relation { id: relation.id };
        let best = self.0.get(&way);
        best.is_some_and(|claim| claim.claimant == claimant)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use crate::{BuildOptions, Database, Level, Output, Position, Rules, TileId};

    /// The rules of version 0.1, of which users have copies.
    const RELEASED_RULES: &str = include_str!("../rules/released-0.1.toml");

    /// Three stretches of border in one tile. Way 1 is tagged as a state border, way 2 is a river,
    /// and way 3 has no tags.
    const BORDERS: &str = r#"<osm version="0.6">
        <node id="1" lat="0.002" lon="0.002"/>
        <node id="2" lat="0.002" lon="0.012"/>
        <node id="3" lat="0.012" lon="0.012"/>
        <way id="1">
            <nd ref="1"/><nd ref="2"/>
            <tag k="boundary" v="administrative"/><tag k="admin_level" v="4"/>
        </way>
        <way id="2"><nd ref="2"/><nd ref="3"/><tag k="waterway" v="river"/></way>
        <way id="3"><nd ref="3"/><nd ref="1"/></way>
        <relation id="1">
            <member type="way" ref="1" role="outer"/><tag k="type" v="boundary"/>
            <tag k="boundary" v="administrative"/><tag k="admin_level" v="4"/>
        </relation>
        <relation id="2">
            <member type="way" ref="2" role="outer"/><tag k="type" v="boundary"/>
            <tag k="boundary" v="administrative"/><tag k="admin_level" v="6"/>
        </relation>
        <relation id="3">
            <member type="way" ref="3" role="outer"/><tag k="type" v="boundary"/>
            <tag k="boundary" v="administrative"/><tag k="admin_level" v="6"/>
        </relation>
        <relation id="4">
            <member type="way" ref="3" role="outer"/><tag k="type" v="boundary"/>
            <tag k="boundary" v="administrative"/><tag k="admin_level" v="2"/>
        </relation>
    </osm>"#;

    /// Way 1 wins its tie with relation 1. The river is no boundary, so relation 2 is drawn along
    /// it. Relation 4 shows on a coarser level than relation 3, and takes way 3 from it.
    const DRAWN: [&str; 4] = ["r2", "r4", "w1", "w2"];

    /// Builds the borders with some rules, and lists the objects that are drawn.
    fn drawn_with(rules: &str) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("borders.osm");
        let output = folder.path().join("borders.sqlite");
        fs::write(&input, BORDERS).unwrap();
        let options = BuildOptions {
            rules: Some(Rules::parse(rules).unwrap()),
            ..BuildOptions::default()
        };

        crate::build(&[input], &Output::new(&output), &options).unwrap();

        let tile = TileId::at(Position::new(0.005, 0.005), Level::DETAIL);
        let features = Database::open(&output).unwrap().features(tile).unwrap();
        let mut sources: Vec<String> = features
            .iter()
            .map(|feature| feature.source_id.to_string())
            .collect();
        sources.sort();
        sources
    }

    #[test]
    fn each_stretch_of_border_is_drawn_once() {
        assert_eq!(drawn_with(Rules::DEFAULT), DRAWN);
    }

    #[test]
    fn copy_of_the_released_rules_draws_the_same_borders() {
        assert_eq!(drawn_with(RELEASED_RULES), DRAWN);
    }

    #[test]
    fn boundary_stays_one_under_another_name() {
        let rules = RELEASED_RULES.replace(r#""state_boundary""#, r#""state_line""#);

        assert_ne!(rules, RELEASED_RULES);
        assert_eq!(drawn_with(&rules), DRAWN);
    }

    #[test]
    fn name_alone_makes_no_boundary() {
        let rules = RELEASED_RULES.replace(r#"class = "river""#, r#"class = "wet_boundary""#);

        assert_ne!(rules, RELEASED_RULES);
        assert_eq!(drawn_with(&rules), DRAWN);
    }
}
