//! Contraction without weights, which is the symbolic factorization of sparse matrices: it finds
//! the shortcuts that make the graph chordal.
//!
//! Contracting a vertex joins all its higher neighbours. It is enough to hand them to the lowest of
//! them, which is its parent in the *elimination tree*, since that passes them on in its turn.

use super::adjacency::{Adjacency, inverse};

/// In the place of a vertex.
const NONE: u32 = u32::MAX;

/// The upward graph: each vertex with the higher ones that an edge or a shortcut joins it to.
pub(super) struct Hierarchy {
    /// The number that each vertex of the input has here.
    pub numbers: Vec<u32>,
    pub upward: Adjacency,
}

/// How large a hierarchy may grow. A graph without small separators needs very many shortcuts.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The arcs are what takes memory.
    pub arcs: u64,
    /// The triangles are what takes time.
    pub triangles: u64,
}

/// The limit that a hierarchy has passed.
#[derive(Debug, PartialEq)]
pub(super) enum Excess {
    Arcs,
    Triangles,
}

impl Hierarchy {
    /// Contracts the vertices in an order.
    pub fn new(
        order: Vec<u32>,
        edges: impl Iterator<Item = [u32; 2]> + Clone,
        limits: Limits,
    ) -> Result<Self, Excess> {
        let mut numbers = inverse(&order);
        drop(order);

        let ranked = edges.map(|ends| ends.map(|end| numbers[end as usize]));
        let arcs = ranked.map(|[a, b]| [a.min(b), a.max(b)]);
        let by_rank = with_shortcuts(Adjacency::of_arcs(numbers.len(), arcs), limits)?;

        let places = post_order(&by_rank);
        for number in &mut numbers {
            *number = places[*number as usize];
        }

        let ranks = inverse(&places);
        let upward = Adjacency::from_lists(ranks.len(), by_rank.heads.len(), |place, list| {
            let heads = by_rank.of(ranks[place as usize]);
            list.extend(heads.iter().map(|&head| places[head as usize]));
        });
        Ok(Self { numbers, upward })
    }
}

fn with_shortcuts(edges: Adjacency, limits: Limits) -> Result<Adjacency, Excess> {
    let count = edges.vertex_count();
    let mut upward = Adjacency::with_capacity(count, 3 * edges.heads.len());
    let mut triangles = 0;

    // The children of each vertex, as a linked list.
    let mut first_child = vec![NONE; count];
    let mut next_sibling = vec![NONE; count];

    let mut list = Vec::new();
    for vertex in edges.vertices() {
        list.extend(edges.of(vertex));
        let mut child = first_child[vertex as usize];
        while child != NONE {
            list.extend(&upward.of(child)[1..]);
            child = next_sibling[child as usize];
        }
        upward.push(&mut list);

        if let Some(&parent) = upward.of(vertex).first() {
            next_sibling[vertex as usize] = first_child[parent as usize];
            first_child[parent as usize] = vertex;
        }

        triangles += (upward.of(vertex).len() as u64).pow(2) / 2;
        if triangles > limits.triangles {
            return Err(Excess::Triangles);
        }
        if upward.heads.len() as u64 > limits.arcs {
            return Err(Excess::Arcs);
        }
    }
    Ok(upward)
}

/// The place of each vertex in a post-order of the elimination tree. That is as good an order, and
/// each subtree is one range of it.
fn post_order(upward: &Adjacency) -> Vec<u32> {
    let count = upward.vertex_count();
    // All trees hang from one more vertex.
    let parent = |vertex: u32| {
        upward
            .of(vertex)
            .first()
            .map_or(count, |&head| head as usize)
    };

    let mut sizes = vec![1; count + 1];
    for vertex in upward.vertices() {
        sizes[parent(vertex)] += sizes[vertex as usize];
    }

    // A subtree takes the top of what its parent has left.
    let mut places = vec![0; count];
    let mut free_below = vec![count as u32; count + 1];
    for vertex in upward.vertices().rev() {
        let place = free_below[parent(vertex)] - 1;
        free_below[parent(vertex)] -= sizes[vertex as usize];
        free_below[vertex as usize] = place;
        places[vertex as usize] = place;
    }
    places
}
