//! Flexible Polyline, against HERE's vectors.
//!
//! Three files have a line for each case: the original points, their encoding, and the rounded
//! points that it decodes to.

use mortile::polyline::{self, Header, ThirdDimension};

use crate::common::assert_near;

const CASE_COUNT: usize = 3072;

/// The lines of one of the three files.
fn lines_of(name: &str) -> Vec<String> {
    let text = super::read(&format!("flexible-polyline/{name}.txt"));
    let lines: Vec<String> = text.lines().map(String::from).collect();
    assert_eq!(lines.len(), CASE_COUNT);
    lines
}

struct Polyline {
    header: Header,
    points: Vec<[f64; 3]>,
}

impl Polyline {
    /// Reads a line such as `{(5, 2, 1); [(50.1, 8.6, 10.0), (50.2, 8.7, 20.0), ]}`.
    fn parse(line: &str) -> Self {
        let (header, points) = line.split_once(';').unwrap();
        Self {
            header: parse_header(header),
            points: points.split(')').filter_map(parse_point).collect(),
        }
    }
}

fn parse_header(text: &str) -> Header {
    match numbers(text)[..] {
        [precision] => Header::new(precision as u8).unwrap(),
        [precision, third_precision, third_code] => {
            // The codes start at 1.
            let third = ThirdDimension::ALL[third_code as usize - 1];
            let flat = Header::new(precision as u8).unwrap();
            flat.with_third(third, third_precision as u8).unwrap()
        }
        _ => panic!("not a header: {text}"),
    }
}

/// `None` for the brackets that follow the last point.
fn parse_point(text: &str) -> Option<[f64; 3]> {
    match numbers(text)[..] {
        [] => None,
        [lat, lon] => Some([lat, lon, 0.0]),
        [lat, lon, third] => Some([lat, lon, third]),
        _ => panic!("not a point: {text}"),
    }
}

fn numbers(text: &str) -> Vec<f64> {
    text.split(|character| "{}()[], ".contains(character))
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_reference_polyline_encodes() {
    for (original, expected) in lines_of("original").iter().zip(lines_of("encoded")) {
        let Polyline { header, points } = Polyline::parse(original);

        let encoded = polyline::encode(header, &points).unwrap();

        assert_eq!(encoded, expected);
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_reference_polyline_decodes() {
    for (encoded, decoded) in lines_of("encoded").iter().zip(lines_of("decoded")) {
        let expected = Polyline::parse(&decoded);

        let (header, points) = polyline::decode(encoded).unwrap();

        assert_eq!(header, expected.header, "{encoded}");
        assert_eq!(points.len(), expected.points.len(), "{encoded}");
        let expected_values = expected.points.as_flattened();
        for (&value, &expected_value) in points.as_flattened().iter().zip(expected_values) {
            assert_near(value, expected_value, 1e-12);
        }
    }
}
