//! TYP files against mkgmap's bytes, and the reading of damaged ones.

use proptest::prelude::*;

use super::*;

/// What follows the header of the file that mkgmap r4905 compiles for [`example`].
const MKGMAPS: &[u8] = b"\x36\xA0\xB0\xC0\x0B\0Hut\0\x01\
    \x60\x02\0\
    \0\0\xFF\xFF\xFF\x80\x80\x80\x03\x05\
    \x0E\0\0\0\xFF\x3F\0\x3F\0\
    \xC0\0\0\xC1\x21\x0A\
    \x01\x03\x02\x01\x10\0\x40\x80\x11\0\
    \xD6\x0C\0\
    \x4B\0\0\0\0\0\0\0\0\0\x13\0\0\0\0\x0F\x05\0\0\0";

fn plain<P>(picture: P) -> Look<P> {
    Look {
        picture,
        name: None,
        font: None,
    }
}

fn example() -> Typ {
    let hut = Look {
        picture: Paint::Solid {
            ink: [0xC0, 0xB0, 0xA0],
            width: 1,
            border: None,
        },
        name: Some("Hut".into()),
        font: Some(Font {
            size: FontSize::None,
            colour: None,
        }),
    };
    let street = Paint::Solid {
        ink: [0xFF; 3],
        width: 3,
        border: Some([0x80; 3]),
    };
    let dashes = Paint::Pattern(Bitmap {
        ink: [0xFF, 0, 0],
        ground: None,
        rows: vec![0x003F_003F],
    });
    let peak = Icon {
        colours: vec![[0x80, 0x40, 0]],
        rows: vec![vec![None, Some(0), None], vec![Some(0); 3]],
    };

    Typ {
        polygons: [(0x13, hut)].into(),
        lines: [(0x06, plain(street)), (0x1_0E01, plain(dashes))].into(),
        points: [(0x6616, plain(peak))].into(),
        draw_order: [(1, [0x4B].into()), (2, [0x13, 0x1_0F00, 0x1_0F02].into())].into(),
    }
}

fn written(typ: &Typ) -> Vec<u8> {
    let product = Product {
        name: "Test".into(),
        family: 7,
        code_page: CodePage::with_number(1252).unwrap(),
        notice: String::new(),
        copyrights: Vec::new(),
    };
    typ.write(&product, 0).unwrap()
}

#[test]
fn looks_indexes_and_draw_order_are_mkgmaps() {
    assert_eq!(&written(&example())[header::SIZE..], MKGMAPS);
}

fn polygon_codes() -> impl Strategy<Value = Code> {
    let extended =
        (0..0x80_u32, 0..0x20_u32).prop_map(|(kind, subtype)| EXTENDED | kind << 8 | subtype);
    prop_oneof![1..0x80_u32, extended]
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn draw_order_is_read_back(layers in prop::collection::vec((1..9_u8, polygon_codes()), 0..40)) {
        let mut typ = example();
        typ.draw_order.clear();
        for &(layer, code) in &layers {
            typ.draw_order.entry(layer).or_default().insert(code);
        }

        let codes = layers.iter().map(|&(_, code)| code).collect();
        prop_assert_eq!(drawn_polygons(&written(&typ)), Ok(codes));
    }

    #[test]
    fn damage_gives_no_more_types_than_the_file_has_bits(place: usize, noise: u8, length in 0..300_usize) {
        let mut file = written(&example());
        let place = place % file.len();
        file[place] = noise;
        file.truncate(length);

        prop_assert!(drawn_polygons(&file).unwrap_or_default().len() <= 8 * file.len());
    }
}
