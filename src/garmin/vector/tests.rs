//! Tiles of random elements, as [`Census`] reads them.

use proptest::prelude::*;

use super::*;

const BOUNDS: Envelope = Envelope {
    low: [-100_000, 2_000_000],
    high: [100_000, 2_200_000],
};

/// An address that has some of the fields, by the bits of a number.
fn address(seed: i32) -> Address {
    let field = |bit: u32, text: String| {
        if seed >> bit & 1 == 1 {
            text
        } else {
            String::new()
        }
    };
    let city = City {
        name: field(0, format!("Town {}", seed % 400)),
        region: field(1, format!("Region {}", seed % 3)),
        country: format!("Country {}", seed % 2),
    };

    Address {
        number: field(2, format!("{}", seed % 1000)),
        street: field(3, "Street".into()),
        city: (seed % 5 > 0).then(|| city.into()),
        postcode: field(4, format!("{}", seed % 300)),
        phone: field(5, format!("+{seed}")),
    }
}

/// An element within [`BOUNDS`], on a level of so many bits.
fn element(bits: u8) -> impl Strategy<Value = Element> {
    let shift = UNIT_BITS - bits;
    let coordinate =
        move |axis: usize| BOUNDS.low[axis] >> shift..(BOUNDS.high[axis] >> shift) - 99;
    let shape = prop::sample::select(&[Shape::Point, Shape::Line, Shape::Polygon]);
    let offsets = prop::collection::vec([0..99, 0..99], 3..40);

    let parts = (shape, [coordinate(0), coordinate(1)], offsets, "[a-c]{0,2}");
    parts.prop_map(|(shape, [x, y], offsets, label)| {
        let vertices: Vec<[i32; 2]> = offsets
            .iter()
            .map(|offset| [x + offset[0], y + offset[1]])
            .collect();
        match shape {
            Shape::Point => {
                let code = if x % 2 == 0 { 0x2F01 } else { 0x0900 };
                Element::new(shape, code, &label, &vertices[..1]).with_address(address(y))
            }
            Shape::Line | Shape::Polygon => Element::new(shape, 0x06, &label, &vertices),
        }
    })
}

fn levels() -> impl Strategy<Value = [Vec<Element>; 2]> {
    [24, 20].map(|bits| prop::collection::vec(element(bits), 0..1200))
}

fn map_levels([fine, coarse]: [Vec<Element>; 2]) -> [MapLevel; 2] {
    [(24, fine), (20, coarse)].map(|(bits, elements)| MapLevel { bits, elements })
}

/// The TRE, the RGN and the LBL.
fn write(levels: &[MapLevel]) -> Option<[Vec<u8>; 3]> {
    let code_page = CodePage::with_number(1252).unwrap();
    let tile = VectorTile {
        purpose: Purpose::Detail,
        bounds: BOUNDS,
        levels,
        network: None,
        conventions: Conventions::empty(),
        code_page,
        sort: &SortTable::of(code_page),
        notice: "Notice",
        copyrights: &["Program".into(), "Data".into()],
        created: 0,
    };
    let Subfiles { tre, others, .. } = tile.write().unwrap()?;
    let [(_, rgn), (_, lbl)] = others.try_into().unwrap();
    Some([tre, rgn, lbl])
}

fn read([tre, rgn, lbl]: &[Vec<u8>; 3]) -> Result<Census, FormatError> {
    Census::of(TileFiles {
        tre,
        rgn,
        lbl,
        net: None,
        nod: None,
    })
}

fn census_of(elements: Vec<Element>) -> Census {
    let files = write(&[MapLevel { bits: 24, elements }]).unwrap();
    read(&files).unwrap()
}

/// The box of a subdivision, in map units.
fn box_of(subdivision: &tree::Subdivision<'_>, bits: u8) -> Envelope {
    let reach = subdivision
        .half_sides
        .map(|steps| steps << (UNIT_BITS - bits));
    Envelope {
        low: [0, 1].map(|axis| subdivision.centre[axis] - reach[axis]),
        high: [0, 1].map(|axis| subdivision.centre[axis] + reach[axis]),
    }
}

#[test]
fn points_on_one_spot_are_dealt_out_to_several_subdivisions() {
    let point = Element::new(Shape::Point, 0x2F01, "", &[[0, 2_000_000]]);

    let census = census_of(vec![point; 1000]);

    assert_eq!(census.levels[0].points, 1000);
    assert_eq!(census.levels[0].subdivisions, 4);
}

#[test]
fn no_box_reaches_180_degrees_east() {
    let last_unit = (1 << 23) - 1;
    let line = Element::new(Shape::Line, 1, "", &[[last_unit - 1001, 0], [last_unit, 9]]);
    let bounds = line.envelope;
    let levels = map_levels([vec![line], Vec::new()]);

    for tier in tree::build(bounds, &levels).tiers {
        let Envelope { low, high } = box_of(&tier.subdivisions[0], tier.bits);

        assert!(low[0] <= bounds.low[0] && high[0] <= last_unit);
    }
}

#[test]
fn census_notes_a_line_of_too_many_vertices() {
    let vertices: Vec<[i32; 2]> = (0..251).map(|x| [x, 2_000_000]).collect();

    let census = census_of(vec![Element::new(Shape::Line, 1, "", &vertices)]);

    let breaches: Vec<&String> = census.breaches.0.keys().collect();
    assert_eq!(breaches, ["more than 250 vertices in a line or polygon"]);
}

#[test]
fn pointer_to_the_end_of_the_labels_meets_none() {
    let point = Element::new(Shape::Point, 0x2F01, "A", &[[0, 2_000_000]]);
    let [.., lbl] = write(&map_levels([vec![point], Vec::new()])).unwrap();
    let lbl = crate::garmin::bytes::Bytes::new(&lbl, "LBL");
    let end = lbl::header::LABELS.read(lbl).unwrap().data.len() / 2;

    let targets = Targets::read(lbl, &mut Default::default()).unwrap();

    assert!(targets.has_label(end - 1) && !targets.has_label(end));
}

#[test]
fn labels_beyond_the_reach_of_a_pointer_do_not_fit_a_tile() {
    let point = |number: i32| {
        let label = format!("{number:>1000}");
        Element::new(Shape::Point, 0x2F01, &label, &[[number, 2_000_000]])
    };
    let elements = (0..8400).map(point).collect();

    assert!(write(&[MapLevel { bits: 24, elements }]).is_none());
}

proptest! {
    #![proptest_config(crate::seeded(16))]

    #[test]
    fn every_element_is_found_and_every_limit_holds(levels in levels()) {
        let levels = map_levels(levels);

        let files = write(&levels).unwrap();
        let census = read(&files).unwrap();

        prop_assert!(census.breaches.0.is_empty(), "{:?}", census.breaches);
        for (found, level) in census.levels.iter().zip(&levels) {
            prop_assert_eq!(found.bits, level.bits);
            prop_assert_eq!(found.points + found.lines + found.polygons, level.elements.len());
        }
    }

    #[test]
    fn every_box_covers_its_elements_and_its_children(levels in levels()) {
        let levels = map_levels(levels);

        let tiers = tree::build(BOUNDS, &levels).tiers;

        for (depth, tier) in tiers.iter().enumerate() {
            for subdivision in &tier.subdivisions {
                let own = box_of(subdivision, tier.bits);
                for element in &subdivision.elements {
                    let Envelope { low, high } = element.envelope;
                    let [low, high] = [low, high].map(|corner| corner.map(|n| n << (UNIT_BITS - tier.bits)));
                    prop_assert_eq!(own.union(Envelope { low, high }), own);
                }

                let Some(next) = tiers.get(depth + 1) else { continue };
                let onward = &next.subdivisions[subdivision.first_child..];
                let family = onward.split_inclusive(|child| child.is_last_child).next().unwrap();
                for child in family {
                    prop_assert_eq!(own.union(box_of(child, next.bits)), own);
                }
            }
        }
    }

    #[test]
    fn damage_never_makes_the_census_panic(
        elements in prop::collection::vec(element(24), 0..20),
        flips in prop::collection::vec((0..3_usize, any::<(prop::sample::Index, u8)>()), 200),
    ) {
        let mut files = write(&[MapLevel { bits: 24, elements }]).unwrap();

        for (file, (place, bits)) in flips {
            let place = place.index(files[file].len());
            files[file][place] ^= bits;
            let _ = read(&files);
            files[file][place] ^= bits;
        }
    }
}
