use std::sync::Arc;

use proptest::prelude::*;

use super::RoutingTile;
use crate::blocks::routing::*;
use crate::geometry::grid::Point;
use crate::nds::{Level, TileId};

/// A link in which every field is set.
fn link(way: i64, x: i32, name: String) -> Link {
    let conditions = vec![Condition {
        text: "Nov-May".into(),
        tag: name.clone(),
    }];
    let private = Terms {
        open: Modes(4),
        private: Modes(3),
        is_for_destination: true,
        limits: Size([1, 2, 3, 40_000]),
    };
    let regulation = Some(Arc::new(Regulation {
        conditions: conditions.clone(),
        cases: vec![[private, Terms::default()], [Terms::default(), private]],
    }));

    let road = Road {
        way,
        class: RoadClass::Trunk,
        flags: Flags::TOLL,
        traits: Traits::RAMP | Traits::CROSSING,
        access: [Modes(7), Modes(4)],
        speed: [90, 70],
        speed_limit: [100, 0],
        marks: Marks::FORD | Marks::DRIVES_ON_LEFT,
        regulation: regulation.clone(),
        signage: Some(Arc::new(Signage {
            lanes: ["left|through".into(), String::new()],
            names: vec![("de".into(), name.clone())],
        })),
        name: name.clone(),
        number: "A 1".into(),
        phonetics: vec![("en".into(), name.clone())],
        notes: Notes {
            difficulty: Some(SacScale::T6),
            seconds_per_km: 900,
            destination: [name.clone(), "Chur".into()],
            exit_number: "7a".into(),
        },
    };
    let restriction = |cases: Option<u64>| {
        Arc::new(Restriction {
            modes: Modes(1),
            only: true,
            ways: vec![way, 5],
            directions: Some([Direction::Backward, Direction::Forward]),
            validity: cases.map(|cases| Validity {
                conditions: conditions.clone(),
                cases,
            }),
        })
    };
    let node = |id, landmark| Node {
        id,
        point: Point::new(x, -x),
        blocked: Modes(1),
        landmark: Some(Arc::new(landmark)),
        marks: Marks::TOLL_POINT,
        regulation: regulation.clone(),
        restrictions: [None, Some(0b01), Some(0b10)].map(restriction).to_vec(),
    };

    Link {
        road: Arc::new(road),
        first_node: 2,
        count: 3,
        last_way: 4,
        ends: [
            node(1, Landmark::MiniRoundabout),
            node(2, Landmark::Exit(name)),
        ],
        length_cm: 5,
        climb_dm: [6, 7],
        delay_ds: [200, 3],
        chain: Some(Chain {
            ends: [Point::new(1, x), Point::new(x, 2)],
            before_cm: 3,
            total_cm: 4,
        }),
        headings: Some([Heading(8), Heading(200)]),
        piece_count: 3,
        pieces: vec![GeoPiece {
            sequence: 1,
            points: vec![Point::new(5, 6), Point::new(x, 7)],
        }],
    }
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn tiles_read_back_and_survive_damage(
        way in -999..99_999_999_999_i64,
        x in -99_999..99_999,
        name in ".{0,9}",
        place: usize,
        noise: u8,
    ) {
        let id = TileId::from_cell(8191, -1, Level::DETAIL);
        let first = link(way, x, name);
        let second = Link { first_node: 9, ..first.clone() };
        let tile = RoutingTile::new(id, true, vec![second, first]);

        let mut message = tile.encode();
        prop_assert_eq!(RoutingTile::decode(id, &message), Ok(tile.clone()));

        // Only a message that is cut just before an extension is still one.
        let place = place % message.len();
        if let Ok(cut) = RoutingTile::decode(id, &message[..place]) {
            prop_assert_eq!(cut.links.len(), tile.links.len());
            prop_assert_eq!(cut.links[0].road.marks, Marks::empty());
        }

        message[place] = noise;
        if let Ok(damaged) = RoutingTile::decode(id, &message) {
            prop_assert!(RoutingTile::decode(id, &damaged.encode()).is_ok());
        }
    }
}
