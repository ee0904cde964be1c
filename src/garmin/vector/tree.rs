//! A bounding volume hierarchy of subdivisions, built from the top down by median splits. Each
//! depth of the tree is one level of the map.
//!
//! The root gets every element. On each level, what a parent has is halved at the median of the
//! elements' middles, until each part is small enough. A part becomes a child, keeps the elements
//! of that level and hands down the rest. So every box covers all its descendants, and a reader may
//! skip a branch whose box is off the screen.

use std::iter::repeat;

use super::element::{Element, ElementNumber, Group, is_extended};
use super::{Envelope, MapLevel, UNIT_BITS, limits};

/// A device reads a subdivision as a whole, so smaller ones are drawn sooner.
const USUAL_BYTES: usize = 16 << 10;
/// A box is this many steps larger than its content at most, once it and its descendants are
/// rounded outward.
const ROUNDING_STEPS: i32 = 8;
/// 180°E, which readers take for 180°W.
const ANTIMERIDIAN: i32 = 1 << (UNIT_BITS - 1);

pub(super) struct Tree<'a> {
    /// The inherited level with the root, and then the others from the coarsest.
    pub tiers: Vec<Tier<'a>>,
}

/// The subdivisions of a level, in the order of their parents.
pub(super) struct Tier<'a> {
    pub bits: u8,
    pub subdivisions: Vec<Subdivision<'a>>,
}

pub(super) struct Subdivision<'a> {
    /// The centre, in map units and on a step of its level.
    pub centre: [i32; 2],
    /// Half its width and height, in steps.
    pub half_sides: [i32; 2],
    /// Its elements, in the order of their groups.
    pub elements: Vec<&'a Element>,
    /// The index of its first child in the next tier.
    pub first_child: usize,
    pub is_last_child: bool,
}

/// An element, and how other subfiles refer to it.
#[derive(Clone, Copy)]
pub(in crate::garmin) struct Numbered<'a> {
    pub element: &'a Element,
    /// The number of its level, which is 0 for the finest.
    pub level: usize,
    pub number: ElementNumber,
}

/// An element that still has to find its subdivision.
#[derive(Clone, Copy)]
struct Item<'a> {
    element: &'a Element,
    /// The tier that it belongs to.
    depth: usize,
    /// Its place among all items. It settles ties, so that the result is always the same.
    rank: usize,
    /// The element's box, in map units.
    envelope: Envelope,
}

/// The tree for a tile, whose levels are given from the finest.
pub(super) fn build(bounds: Envelope, levels: &[MapLevel]) -> Tree<'_> {
    let mut tiers = vec![Tier::new(inherited_bits(bounds, levels))];
    let mut items = Vec::new();
    for level in levels.iter().rev() {
        let shift = UNIT_BITS - level.bits;
        for element in &level.elements {
            items.push(Item {
                element,
                depth: tiers.len(),
                rank: items.len(),
                envelope: Envelope {
                    low: element.envelope.low.map(|steps| steps << shift),
                    high: element.envelope.high.map(|steps| steps << shift),
                },
            });
        }
        tiers.push(Tier::new(level.bits));
    }

    let mut tree = Tree { tiers };
    tree.add(0, &mut items, bounds);
    tree.tiers[0].mark_last_child();
    tree
}

/// One bit fewer than the coarsest level, or fewer still until the root covers the tile.
fn inherited_bits(bounds: Envelope, levels: &[MapLevel]) -> u8 {
    let mut bits = levels.last().map_or(UNIT_BITS, |level| level.bits - 1);
    while bounds.longer_side() >> (UNIT_BITS - bits) > limits::EXTENT {
        bits -= 1;
    }
    bits
}

impl<'a> Tree<'a> {
    pub fn subdivisions(&self) -> impl Iterator<Item = &Subdivision<'a>> {
        self.tiers.iter().flat_map(|tier| &tier.subdivisions)
    }

    /// The elements of plain types in some groups. In each subdivision they are numbered through
    /// the groups in the given order.
    pub fn numbered(&self, groups: &[Group]) -> Vec<Numbered<'a>> {
        let levels = (0..self.tiers.len()).rev().zip(&self.tiers);
        let nodes = levels.flat_map(|(level, tier)| repeat(level).zip(&tier.subdivisions));

        let mut numbered = Vec::new();
        for (subdivision, (level, node)) in (1..).zip(nodes) {
            let plain = node.elements.iter().filter(|it| !is_extended(it.code));
            let of_group = |&group: &Group| plain.clone().filter(move |it| it.group == group);
            for (number, element) in (1..).zip(groups.iter().flat_map(of_group)) {
                let number = ElementNumber {
                    subdivision,
                    number,
                };
                numbered.push(Numbered {
                    element,
                    level,
                    number,
                });
            }
        }
        numbered
    }

    /// Adds a subdivision with all its descendants, which covers `content`. Returns its box.
    fn add(&mut self, depth: usize, items: &mut [Item<'a>], mut content: Envelope) -> Envelope {
        items.sort_unstable_by_key(|item| item.rank);
        let own_count = items.partition_point(|item| item.depth == depth);
        let (own, inherited) = items.split_at_mut(own_count);

        let mut elements: Vec<&Element> = own.iter().map(|item| item.element).collect();
        elements.sort_by_key(|element| element.group);

        let mut first_child = 0;
        if let Some(next) = self.tiers.get(depth + 1) {
            first_child = next.subdivisions.len();
            let children = self.divide(depth + 1, inherited, Envelope::at(content.low));
            content = content.union(children);
            self.tiers[depth + 1].mark_last_child();
        }

        let tier = &mut self.tiers[depth];
        let step = tier.step();
        let middle = |axis: usize| content.low[axis].midpoint(content.high[axis]);
        let mut centre = [0, 1].map(|axis| middle(axis) & !(step - 1));
        let half_sides = [0, 1].map(|axis| {
            let reach = (content.high[axis] - centre[axis]).max(centre[axis] - content.low[axis]);
            (reach + step - 1) / step
        });
        // A box that reached 180° would be drawn nowhere, so it is moved west by a step or two.
        centre[0] = centre[0].min(ANTIMERIDIAN - (half_sides[0] + 1) * step);

        tier.subdivisions.push(Subdivision {
            centre,
            half_sides,
            elements,
            first_child,
            is_last_child: false,
        });
        Envelope {
            low: [0, 1].map(|axis| centre[axis] - half_sides[axis] * step),
            high: [0, 1].map(|axis| centre[axis] + half_sides[axis] * step),
        }
    }

    /// Adds as many siblings as the items need, and returns the box around them. A parent needs a
    /// child even if there are no items, and that one lies at `if_empty`.
    fn divide(&mut self, depth: usize, items: &mut [Item<'a>], if_empty: Envelope) -> Envelope {
        let envelopes = items.iter().map(|item| item.envelope);
        let content = envelopes.reduce(Envelope::union).unwrap_or(if_empty);

        let side_steps = content.longer_side() / self.tiers[depth].step();
        let is_narrow = side_steps + ROUNDING_STEPS <= 2 * limits::HALF_SIDE as i32;
        if items.len() < 2 || (is_narrow && are_few(items, depth)) {
            return self.add(depth, items, content);
        }

        let axis = usize::from(content.side(1) > content.side(0));
        let median = items.len() / 2;
        items.select_nth_unstable_by_key(median, |item| {
            let twice_the_middle = item.envelope.low[axis] + item.envelope.high[axis];
            (twice_the_middle, item.rank)
        });

        let (before, after) = items.split_at_mut(median);
        let first_half = self.divide(depth, before, if_empty);
        first_half.union(self.divide(depth, after, if_empty))
    }
}

/// Whether one subdivision can hold those of the items that belong to a tier.
fn are_few(items: &[Item<'_>], depth: usize) -> bool {
    let mut bytes = 0;
    let mut points = 0;
    let mut lines = 0;

    for item in items.iter().filter(|item| item.depth == depth) {
        bytes += item.element.size();
        match item.element.group {
            Group::Points | Group::Places => points += 1,
            Group::Lines => lines += 1,
            Group::Polygons => {}
        }
        if bytes > USUAL_BYTES || points.max(lines) > limits::ELEMENTS_OF_A_KIND {
            return false;
        }
    }
    true
}

impl Tier<'_> {
    const fn new(bits: u8) -> Self {
        Self {
            bits,
            subdivisions: Vec::new(),
        }
    }

    /// The step of its level, in map units.
    const fn step(&self) -> i32 {
        1 << (UNIT_BITS - self.bits)
    }

    /// Marks the latest subdivision as the last child of its parent.
    fn mark_last_child(&mut self) {
        if let Some(last) = self.subdivisions.last_mut() {
            last.is_last_child = true;
        }
    }
}
