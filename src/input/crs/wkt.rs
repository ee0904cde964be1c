//! A recursive-descent parser of the well-known text (WKT) of coordinate systems. It gives only a
//! syntax tree.
//!
//! Every dialect has the same grammar: `KEYWORD["text",1.5,WORD,CHILD[…]]`. What the nodes mean is
//! left to [`definition`](super::definition) and [`vertical`](super::vertical).
//!
//! `proj-wkt` 0.13 refuses 997 of the 5,680 `.prj` files that GDAL writes, and `proj4wkt` 0.2 gives
//! PROJ strings that lack the datum shift, so neither is used.

use std::fmt::Display;

use proj_core::Ellipsoid;

use crate::error::Parsed;

/// The limit on nesting. Real definitions nest about seven deep.
const MAX_DEPTH: usize = 16;

const AUTHORITY: &[&str] = &["AUTHORITY", "ID"];

/// A keyword and its arguments, sorted by kind.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Node {
    /// The keyword, in upper case.
    pub keyword: String,
    /// Quoted texts, and bare words such as `EAST`.
    pub texts: Vec<String>,
    pub numbers: Vec<f64>,
    pub children: Vec<Node>,
}

impl Node {
    /// A root without a keyword, whose children are the nodes of the text. ESRI writes a vertical
    /// system as a second one.
    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = text;
        let root = Self::with_arguments("", &mut rest, 0)?;
        (rest.is_empty() && !root.children.is_empty()).then_some(root)
    }

    /// Reads arguments off `rest`, up to a closing bracket or the end.
    fn with_arguments(keyword: &str, rest: &mut &str, depth: usize) -> Option<Self> {
        if depth > MAX_DEPTH {
            return None;
        }

        let mut node = Self {
            keyword: keyword.to_ascii_uppercase(),
            ..Self::default()
        };
        loop {
            *rest = rest.trim_start_matches(|letter: char| letter == ',' || letter.is_whitespace());
            if rest.is_empty() || rest.starts_with([']', ')']) {
                return Some(node);
            }
            node.read_argument(rest, depth)?;
        }
    }

    fn read_argument(&mut self, rest: &mut &str, depth: usize) -> Option<()> {
        if let Some(quoted) = rest.strip_prefix('"') {
            let (text, after) = quoted.split_once('"')?;
            self.texts.push(text.to_owned());
            *rest = after;
            return Some(());
        }

        let length = rest.find([',', '[', ']', '(', ')']).unwrap_or(rest.len());
        let (word, after) = rest.split_at(length);
        let word = word.trim();
        *rest = after;

        if let Some(arguments) = after.strip_prefix(['[', '(']) {
            *rest = arguments;
            let child = Self::with_arguments(word, rest, depth + 1)?;
            self.children.push(child);
            *rest = rest.strip_prefix([']', ')'])?;
        } else if let Ok(number) = word.parse() {
            self.numbers.push(number);
        } else {
            self.texts.push(word.to_owned());
        }
        Some(())
    }

    /// The first text, which is empty if there is none.
    pub fn name(&self) -> &str {
        self.texts.first().map_or("", String::as_str)
    }

    pub fn number(&self) -> Option<f64> {
        self.numbers.first().copied()
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    /// The first child with one of the keywords.
    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The first child with one of the keywords, which must be there.
    pub fn required(&self, keywords: &[&str]) -> Parsed<&Self> {
        let lack = || format!("its {} has no {}", self.keyword, keywords[0]);
        self.child(keywords).ok_or_else(lack)
    }

    /// The first node with one of the keywords, among this one and all within it.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        if self.is(keywords) {
            return Some(self);
        }
        self.children.iter().find_map(|child| child.find(keywords))
    }

    /// The EPSG code that the node gives for itself.
    pub fn epsg_code(&self) -> Option<u32> {
        let authority = self.child(AUTHORITY)?.name();
        self.code()
            .filter(|_| authority.eq_ignore_ascii_case("EPSG"))
    }

    /// The code that the node gives for itself, from whichever authority.
    pub fn code(&self) -> Option<u32> {
        let authority = self.child(AUTHORITY)?;
        match authority.texts.get(1) {
            Some(quoted) => quoted.parse().ok(),
            None => authority.number().map(|code| code as u32),
        }
    }

    /// The size of the node's unit in metres or radians. WKT 2 may state it for each axis instead.
    pub fn unit(&self) -> Option<f64> {
        const UNITS: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT"];

        let of_first_axis = || self.child(&["AXIS"])?.child(UNITS);
        self.child(UNITS).or_else(of_first_axis)?.number()
    }

    /// The unit of a projected system in metres, which it must state.
    pub fn length_unit(&self) -> Parsed<f64> {
        self.unit()
            .ok_or_else(|| format!("its {} has no UNIT", self.keyword))
    }

    /// The PROJ string that GDAL adds where WKT 1 has no words for a system.
    pub fn proj_string(&self) -> Option<&str> {
        let is_proj = |child: &&Self| child.is(&["EXTENSION"]) && child.name() == "PROJ4";
        let extension = self.children.iter().find(is_proj)?;
        extension.texts.get(1).map(String::as_str)
    }

    /// The node as an ellipsoid: a semi-major axis, and an inverse flattening or 0 for a sphere.
    pub fn ellipsoid(&self) -> Parsed<Ellipsoid> {
        let unit_m = self.unit().unwrap_or(1.0);
        let ellipsoid = match self.numbers[..] {
            [radius, 0.0] => Ellipsoid::sphere(radius * unit_m).ok(),
            [axis, inverse_flattening] => {
                Ellipsoid::from_a_rf(axis * unit_m, inverse_flattening).ok()
            }
            _ => None,
        };
        ellipsoid.ok_or_else(|| unsupported("ellipsoid", self.name()))
    }

    /// Where each axis points, in lower case.
    pub fn axis_directions(&self) -> Vec<String> {
        let axes = self.children.iter().filter(|child| child.is(&["AXIS"]));
        let directions = axes.filter_map(|axis| axis.texts.get(1));
        directions.map(|word| word.to_ascii_lowercase()).collect()
    }
}

/// The cause of refusing a system for one of its parts, such as a parameter or a projection.
pub(super) fn unsupported(part: &str, name: impl Display) -> String {
    format!("its {part} {name} is not supported")
}

/// An angular unit in degrees, from its size in radians. Writers round that of the degree itself.
pub(super) fn unit_degrees(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    if (degrees - 1.0).abs() < 1e-8 {
        1.0
    } else {
        degrees
    }
}

/// A name without what the dialects spell differently: case, blanks and punctuation.
pub(super) fn normalised(name: &str) -> String {
    let letters = name.chars().filter(char::is_ascii_alphanumeric);
    letters.map(|letter| letter.to_ascii_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TEXT: &str = r#"PROJCS["a, [b]", unit("metre",1,AUTHORITY["EPSG","9001"]),
        AXIS["X",SOUTH],ID["EPSG",2056]],VERTCS["c"]"#;

    #[test]
    fn arguments_are_sorted_by_kind() {
        let root = Node::parse(TEXT).unwrap();
        let system = &root.children[0];

        assert_eq!(system.name(), "a, [b]");
        assert_eq!(system.unit(), Some(1.0));
        assert_eq!(system.axis_directions(), ["south"]);
        assert_eq!(system.epsg_code(), Some(2056));
        assert_eq!(root.find(&["VERTCS"]).unwrap().name(), "c");
    }

    #[test]
    fn deep_nesting_is_refused() {
        let text = "A[".repeat(100_000) + &"]".repeat(100_000);

        assert_eq!(Node::parse(&text), None);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_is_survived(place in 0..TEXT.len(), noise in "[ -~é]") {
            let mut text = TEXT.to_owned();
            text.replace_range(place..=place, &noise);

            let root = Node::parse(&text).unwrap_or_default();

            prop_assert!(root.children.len() <= 6);
        }
    }
}
