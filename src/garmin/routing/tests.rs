//! The known answer of a small network, and what the check makes of damage to it.

use proptest::prelude::*;

use super::*;
use crate::garmin::bytes::Bytes;
use crate::garmin::code_page::CodePage;
use crate::garmin::vector::{
    Census, Conventions, Element, Envelope, MapLevel, Purpose, TileFiles, VectorTile,
};

const A: [i32; 2] = [65_600, 1_980_000];
const B: [i32; 2] = [65_700, 1_980_000];
const C: [i32; 2] = [67_584, 1_980_000];
const BEND: [i32; 2] = [65_700, 1_980_040];
const D: [i32; 2] = [65_760, 1_980_040];

fn hex(text: &str) -> Vec<u8> {
    let bytes = text.split_whitespace().map(|it| u8::from_str_radix(it, 16));
    bytes.map(Result::unwrap).collect()
}

fn link(line: &[[i32; 2]]) -> Link {
    let line: Vec<[f64; 2]> = line.iter().map(|it| it.map(f64::from)).collect();
    let last = line.len() - 1;
    let length_m = line.array_windows().map(|&[a, b]| distance_m(a, b)).sum();
    Link {
        length_m,
        ticks: (length_m / TICK_M).round() as usize,
        bearings: [
            bearing(line[0], line[1]),
            bearing(line[last], line[last - 1]),
        ],
    }
}

/// A main road from A by B to the boundary node C, and a one-way lane from B to D. Only walkers and
/// bicycles may turn from A into the lane.
fn main_road_and_lane() -> Network {
    let node = |position: [i32; 2]| Node {
        position,
        exact: position.map(f64::from),
        is_boundary: position == C,
    };
    let main = Road {
        labels: vec!["Main".into()],
        is_listed: true,
        attributes: Attributes {
            class: 3,
            speed: 4,
            ..Attributes::default()
        },
        nodes: vec![0, 1, 2],
        links: vec![link(&[A, B]), link(&[B, C])],
        stops: vec![true; 3],
        ..Road::default()
    };
    let lane = Road {
        labels: vec!["Lane".into()],
        is_listed: true,
        attributes: Attributes {
            speed: 1,
            is_one_way: true,
            barred: Vehicles::LORRY,
            ..Attributes::default()
        },
        nodes: vec![1, 3],
        links: vec![link(&[B, BEND, D])],
        stops: vec![true; 2],
        ..Road::default()
    };

    Network {
        nodes: [A, B, C, D].map(node).into(),
        roads: vec![main, lane],
        restrictions: vec![Restriction {
            nodes: vec![0, 1, 3],
            roads: vec![0, 1],
            exempt: Vehicles::WALKER | Vehicles::BICYCLE,
        }],
        drives_on_left: false,
    }
}

/// The TRE, RGN, LBL, NET and NOD of that network.
fn tile() -> [Vec<u8>; 5] {
    let network = main_road_and_lane();
    let [main, lane] = [0, 1].map(|road| network.roads[road].attributes);
    let elements = vec![
        Element::of_road(0, main, 0x03, &[A, B, C], &[true; 3]),
        Element::of_road(1, lane, 0x0A, &[B, BEND, D], &[true, false, true]),
    ];
    let code_page = CodePage::with_number(1252).unwrap();

    let tile = VectorTile {
        purpose: Purpose::Detail,
        bounds: Envelope::at(A).union(Envelope::at([C[0], D[1]])),
        levels: &[MapLevel { bits: 24, elements }],
        network: Some(&network),
        conventions: Conventions::empty(),
        code_page,
        sort: &SortTable::of(code_page),
        notice: "Notice",
        // These put the roads' labels where the known answer has them.
        copyrights: &["The program's own".into(), "Some data's".into()],
        created: 0,
    };
    let files = tile.write().unwrap().unwrap();
    let others = files.others.into_iter().map(|(_, bytes)| bytes);
    Vec::from_iter([files.tre].into_iter().chain(others))
        .try_into()
        .unwrap()
}

fn census([tre, rgn, lbl, net, nod]: &[Vec<u8>; 5]) -> Result<Census, FormatError> {
    Census::of(TileFiles {
        tre,
        rgn,
        lbl,
        net: Some(net),
        nod: Some(nod),
    })
}

#[test]
fn lines_and_net_are_mkgmaps() {
    let [_, rgn, _, net, _] = tile();
    let net = Bytes::new(&net, "NET");

    let main = "03 00 00 C0 20 FC EC FF 05 09 85 0C E4 3A 00";
    let lane = "4A 0E 00 80 84 FC EC FF 04 44 05 A0 3C 00";
    assert_eq!(rgn[125..], hex(&format!("{main} {lane}")));

    let main = "10 00 80 44 D8 02 00 81 01 02 00 01 00 00";
    let lane = "13 00 80 46 2A 00 00 81 02 02 00 01 07 00";
    assert_eq!(
        net::header::ROADS.read(net).unwrap().data,
        hex(&format!("{main} {lane}"))
    );
    assert_eq!(
        net::header::BY_NAME.span.read(net).unwrap().data,
        hex("0E 00 00 00 00 00")
    );
}

#[test]
fn nod_is_mkgmaps() {
    use nod::header;

    let [.., nod] = tile();
    let nod = Bytes::new(&nod, "NOD");

    let parts = [
        (
            0x00,
            "00 53 E2 CF FE  03 40 00 25 C0  53 41 B3 40  E0 80 16 01 2A 00 64  80",
        ),
        (0x16, "00 40 1E 40 01  20 BF EA 01 2A C0 74"),
        (
            0x40,
            "01 C2 00 01 74 36 1E 02 02  00 00 00 34 00  0E 00 00 09 40  66 00 00  74 00 00",
        ),
        (0x59, "0C  05 4A 00 20 00 00 40 80 2A 80 00 01"),
        (0x66, "01 43 20 0C 00  40 40 00 25 40  53 80 0E B3"),
        (0x74, "01 4B E0 03 00  10 40 00 B3 C0  03 BF F2 25"),
        (0xC0, "00 20 04 01 60 36 1E 01 01  00 00 00 34 00  00 00 00"),
    ];
    let mut centres = Vec::new();
    for (offset, bytes) in parts {
        centres.resize(offset, 0);
        centres.extend(hex(bytes));
    }
    assert_eq!(header::CENTRES.read(nod).unwrap().data, centres);
    assert_eq!(
        header::RANK_SIZES.map(|it| it.read(nod).unwrap()),
        [0x66, 0, 0, 0x6B, 0]
    );
    assert_eq!(
        header::ROADS.read(nod).unwrap().data,
        hex("39 66 00 00 03 00 07 03 00 00 00 02 00 03")
    );
    for list in [header::BOUNDARY.span, header::MAJOR_BOUNDARY] {
        assert_eq!(
            list.read(nod).unwrap().data,
            hex("00 08 01 60 36 1E 74 00 00")
        );
    }
}

#[test]
fn check_names_each_kind_of_damage() {
    const RGN: (usize, usize) = (1, 125);
    const NET: (usize, usize) = (3, net::header::SIZE);
    const NOD: (usize, usize) = (4, nod::header::SIZE);
    let cases = [
        (RGN, 0x10, 0x01, "points into the middle"),
        (RGN, 0x04, 0x21, "does not have its stops at its nodes"),
        (RGN, 0x12, 0x00, "no road has the type of one"),
        (NET, 0x01, 0x7F, "a label lies outside"),
        (NET, 0x08, 0x02, "does not list the lines"),
        (NET, 0x11, 0x44, "differ in a road's attributes"),
        (NET, 0x1C, 0x0D, "lists a name that no road has"),
        (NOD, 0x01, 0x52, "class or rank"),
        (NOD, 0x08, 0x26, "no reverse of the same length"),
        (NOD, 0x10, 0x15, "leads to no node of its road"),
        (NOD, 0x11, 0x02, "names a row"),
        (NOD, 0x16, 0x01, "no tables of its own centre"),
        (NOD, 0x4E, 0x0F, "names a road that the NET lacks"),
        (NOD, 0x65, 0x00, "no path of arcs"),
        (NOD, 0xD1, 0x37, "class or speed"),
        (NOD, 0xD7, 0x05, "do not lead through all its nodes"),
        (NOD, 0xDF, 0x01, "list of boundary nodes"),
        ((4, 0), 0x47, 0x65, "sizes of the ranks"),
    ];
    assert!(census(&tile()).unwrap().breaches.0.is_empty());

    for ((file, start), offset, byte, expected) in cases {
        let mut files = tile();
        files[file][start + offset] = byte;

        let found = census(&files).unwrap().breaches.0;
        assert!(
            found.keys().any(|it| it.contains(expected)),
            "{expected}: {found:?}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn damage_never_makes_the_check_panic(
        flips in prop::collection::vec((1..5_usize, any::<(prop::sample::Index, u8)>()), 30),
    ) {
        let mut files = tile();
        for (file, (place, bits)) in flips {
            // The padding of the NOD is not worth damaging.
            let place = place.index(files[file].len().min(370));
            files[file][place] ^= bits;
            if census(&files).is_err() {
                files[file][place] ^= bits;
            }
        }
    }
}
