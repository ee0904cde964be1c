//! From the named ways to one row for each street.

use super::{Name, Towns};
use crate::blocks::groups::Groups;
use crate::nds::{Coord, Position, Rect};

/// Ways of one name are one street if they come this close, in units: about 300 m.
const GAP: i64 = 32_000;
/// Within one town they may be further apart: about 3 km.
const GAP_IN_TOWN: i64 = 320_000;

/// Merges the ways of each street. All ways of a name must be among `ways`.
pub(crate) fn merge_streets(mut ways: Vec<Name>, towns: &Towns) -> Vec<Name> {
    ways.iter_mut()
        .for_each(|way| way.town = towns.town_of(way).to_owned());
    ways.sort_by(|a, b| {
        (&a.name, rect(a).south, a.source).cmp(&(&b.name, rect(b).south, b.source))
    });
    let mut streets = Vec::new();
    for namesakes in ways.chunk_by(|a, b| a.name == b.name) {
        let (rects, mut groups): (Vec<Rect>, _) =
            (namesakes.iter().map(rect).collect(), Groups::default());
        let tallest = rects.iter().map(|rect| rect.height()).max().unwrap_or(0);
        for (way, own) in namesakes.iter().zip(&rects) {
            let index = groups.add();
            for other in (0..index)
                .rev()
                .take_while(|&other| rects[other].south + tallest + GAP_IN_TOWN >= own.south)
            {
                let gap = if !way.town.is_empty() && namesakes[other].town == way.town {
                    GAP_IN_TOWN
                } else {
                    GAP
                };
                if own.grown(gap).intersects(rects[other]) {
                    groups.join(index, other);
                }
            }
        }
        streets.extend(
            groups
                .into_lists()
                .iter()
                .filter_map(|list| street(list.iter().map(|&index| &namesakes[index]).collect())),
        );
    }
    streets
}

fn rect(way: &Name) -> Rect {
    way.ends
        .iter()
        .map(|end| Rect::point(end.x().into(), end.y().into()))
        .fold(
            Rect::point(way.coord.x().into(), way.coord.y().into()),
            Rect::union,
        )
}

/// The street takes its key from its oldest way, its place from its most central, and its class from its greatest.
fn street(mut ways: Vec<&Name>) -> Option<Name> {
    ways.sort_by_key(|way| way.source);
    let all = ways.iter().map(|way| rect(way)).reduce(Rect::union)?;
    let centre = Position::from(Coord::new(
        all.west.midpoint(all.east),
        all.south.midpoint(all.north),
    ));
    let central = ways
        .iter()
        .min_by_key(|way| centre.distance_to(way.coord.into()) as u64)?;
    let greatest = ways.iter().min_by_key(|way| u8::MAX - way.importance)?;
    let merged = |pairs: fn(&Name) -> &Vec<(String, String)>| {
        let mut all: Vec<(String, String)> =
            ways.iter().flat_map(|way| pairs(way).clone()).collect();
        all.sort();
        all.dedup_by(|a, b| a.0 == b.0);
        all
    };
    Some(Name {
        source: ways[0].source,
        class: greatest.class.clone(),
        importance: greatest.importance,
        others: merged(|way| &way.others),
        phonetics: merged(|way| &way.phonetics),
        ..(*central).clone()
    })
}
