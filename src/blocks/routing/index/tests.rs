use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;

use super::adjacency::Adjacency;
use super::build::pages;
use super::contraction::{Excess, Hierarchy, Limits};
use super::customization::Metric;
use super::min_cut::{Side, min_cut};
use super::order::order;
use super::rows::{PAGE_JUNCTIONS, Page, decode_numbers, encode_numbers};
use super::{Potentials, UNREACHABLE};
use crate::cancel::CancelToken;
use crate::geometry::grid::Point;

/// The ends of an edge, and its costs forward and backward.
type Edge = ([u32; 2], [u32; 2]);

const NO_LIMITS: Limits = Limits {
    arcs: u64::MAX,
    triangles: u64::MAX,
};

fn undirected(count: u32, edges: impl Iterator<Item = [u32; 2]> + Clone) -> Adjacency {
    Adjacency::of_arcs(count as usize, edges.flat_map(|[a, b]| [[a, b], [b, a]]))
}

/// The vertices lie in rows of 20.
fn contracted(count: u32, edges: &[Edge], limits: Limits) -> Result<Hierarchy, Excess> {
    let ends = edges.iter().map(|&(ends, _)| ends);
    let points = Vec::from_iter((0..count as i32).map(|n| Point::new(n % 20, n / 20)));
    let order = order(
        undirected(count, ends.clone()),
        &points,
        &CancelToken::new(),
    );
    Hierarchy::new(order.unwrap(), ends, limits)
}

/// The pages of a hierarchy, after they have been encoded and decoded.
fn customized(hierarchy: &Hierarchy, edges: &[Edge]) -> Vec<Arc<Page>> {
    let count = hierarchy.numbers.len() as u32;
    let mut metric = Metric::new(hierarchy, edges.iter().copied());
    metric.customize(0..count);

    let stored = |junctions: std::ops::Range<u32>| {
        let bytes = metric.perfect(junctions.clone()).encode();
        Arc::new(Page::decode(&bytes, junctions.start, count).unwrap())
    };
    let mut pages: Vec<_> = pages(count).rev().map(stored).collect();
    pages.reverse();
    pages
}

fn bellman_ford(count: u32, edges: &[Edge], goal: u32) -> Vec<u32> {
    let mut costs = vec![UNREACHABLE; count as usize];
    costs[goal as usize] = 0;
    loop {
        let before = costs.clone();
        for &([a, b], [forward, backward]) in edges {
            let [a, b] = [a as usize, b as usize];
            costs[a] = costs[a].min(costs[b].saturating_add(forward));
            costs[b] = costs[b].min(costs[a].saturating_add(backward));
        }
        if costs == before {
            return costs;
        }
    }
}

/// Mostly short edges, with loops, parallel ones, one-ways, ties and costs of nothing.
fn graphs() -> impl Strategy<Value = (u32, Vec<Edge>)> {
    (1..600_u32).prop_flat_map(|count| {
        let cost = prop_oneof![6 => 0..5_u32, 6 => 0..100_000_u32, 1 => Just(UNREACHABLE)];
        let reach = prop_oneof![8 => 0..3_u32, 8 => 19..22_u32, 1 => 0..count];
        let edge = (0..count, reach, [cost.clone(), cost])
            .prop_map(move |(start, reach, costs)| ([start, (start + reach) % count], costs));
        (Just(count), vec(edge, 0..5 * count as usize))
    })
}

/// Whether a source and a sink are still joined without some vertices.
fn are_joined(graph: &Adjacency, terminals: &[Option<Side>], is_cut: impl Fn(u32) -> bool) -> bool {
    let is = |vertex: u32, side| terminals[vertex as usize] == Some(side) && !is_cut(vertex);
    let mut reached: Vec<u32> = graph.vertices().filter(|&v| is(v, Side::Near)).collect();
    let mut done = 0;
    while let Some(&vertex) = reached.get(done) {
        done += 1;
        for &next in graph.of(vertex) {
            if !is_cut(next) && !reached.contains(&next) {
                reached.push(next);
            }
        }
    }
    reached.into_iter().any(|vertex| is(vertex, Side::Far))
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn potentials_are_the_distances_of_bellman_ford((count, edges) in graphs(), goal: u32) {
        let goal = goal % count;
        let hierarchy = contracted(count, &edges, NO_LIMITS).unwrap();
        let pages = customized(&hierarchy, &edges);

        let source = |junction: u32| Ok(pages[(junction / PAGE_JUNCTIONS) as usize].clone());
        let seed = [(hierarchy.numbers[goal as usize], 0)];
        let mut potentials = Potentials::new(Box::new(source), &seed).unwrap();

        let found = hierarchy.numbers.iter().map(|&number| potentials.of(number).unwrap());
        prop_assert_eq!(Vec::from_iter(found), bellman_ford(count, &edges, goal));
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn no_smaller_set_separates_the_terminals(edges in vec([0..11_u32, 0..11_u32], 8..24)) {
        let graph = undirected(11, edges.iter().copied());
        let terminals = [&[Some(Side::Near); 3][..], &[None; 5], &[Some(Side::Far); 3]].concat();

        let sides = min_cut(&graph, &terminals, &CancelToken::new()).unwrap();

        let separates = |set: &u32| !are_joined(&graph, &terminals, |v| set >> v & 1 == 1);
        let least = (0..1 << 11).filter(separates).map(u32::count_ones).min().unwrap();
        let is_cut = |vertex: &u32| sides[*vertex as usize] == Side::Separator;
        let ours: u32 = graph.vertices().filter(is_cut).map(|vertex| 1 << vertex).sum();
        prop_assert!(separates(&ours));
        prop_assert_eq!(ours.count_ones(), least);
        for ends in edges {
            let ends = ends.map(|end| sides[end as usize]);
            prop_assert!(!ends.contains(&Side::Near) || !ends.contains(&Side::Far));
        }
    }

    #[test]
    fn any_bytes_decode_to_arcs_that_lead_up_or_are_refused(
        bytes in vec(prop_oneof![0..3_u8, any::<u8>()], 0..12),
        count in 1..5_u32,
    ) {
        if let Ok(page) = Page::decode(&bytes, 0, count) {
            for junction in 0..count {
                let leads_up = |head: u32| junction < head && head < count;
                prop_assert!(page.arcs(junction).iter().all(|arc| leads_up(arc.head)));
            }
        }
        if let Ok(numbers) = decode_numbers(&bytes, count) {
            prop_assert!(numbers.iter().all(|&number| number < count));
        }
    }

    #[test]
    fn numbers_survive_their_encoding(numbers in vec(0..u32::MAX, 0..50)) {
        let bytes = encode_numbers(numbers.iter().copied());

        prop_assert_eq!(decode_numbers(&bytes, u32::MAX), Ok(numbers));
    }
}

#[test]
fn lists_that_are_filled_in_parallel_keep_their_vertices() {
    const COUNT: u32 = 200_000;

    let graph = Adjacency::from_lists(COUNT as usize, 0, |vertex, list| {
        list.extend((0..vertex % 3).rev().map(|step| vertex + step));
    });

    assert_eq!(graph.vertex_count(), COUNT as usize);
    for vertex in graph.vertices() {
        assert_eq!(
            graph.of(vertex),
            Vec::from_iter(vertex..vertex + vertex % 3)
        );
    }
}

#[test]
fn complete_graph_is_refused_by_either_limit() {
    let pairs = (0..40).flat_map(|a| (0..a).map(move |b| ([a, b], [1, 1])));
    let edges: Vec<Edge> = pairs.collect();
    let excess = |limits| contracted(40, &edges, limits).err();

    // It has 40 × 39 / 2 edges, and 9,880 triangles.
    assert_eq!(
        excess(Limits {
            arcs: 780,
            ..NO_LIMITS
        }),
        None
    );
    assert_eq!(
        excess(Limits {
            arcs: 779,
            ..NO_LIMITS
        }),
        Some(Excess::Arcs)
    );
    assert_eq!(
        excess(Limits {
            triangles: 9_000,
            ..NO_LIMITS
        }),
        Some(Excess::Triangles)
    );
}

/// Stored bounds that exceed a later release's costs would silently give worse routes. If this
/// fails and any cost has changed since the last release, raise the version.
#[test]
fn costing_is_that_of_this_version() {
    let source = [include_str!("../cost.rs"), include_str!("../turn_cost.rs")].concat();
    let code = source.lines().filter(|line| !line.trim().starts_with("//"));
    let code: String = code.flat_map(str::split_whitespace).collect();

    assert_eq!(
        (super::VERSION, crc32fast::hash(code.as_bytes())),
        (1, 3120241533)
    );
}
