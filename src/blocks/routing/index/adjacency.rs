//! An adjacency array (compressed sparse row): a list of neighbours for each vertex, end to end.

use std::ops::Range;

use rayon::prelude::*;

const VERTICES_PER_TASK: u32 = 1 << 14;

/// Vertices are numbered from 0. Each list is sorted, and has no vertex twice.
pub(super) struct Adjacency {
    /// Where each list starts, and where the last one ends.
    starts: Vec<u32>,
    /// The vertex that each arc leads to.
    pub heads: Vec<u32>,
}

impl Adjacency {
    /// No vertices yet, but room for some and their arcs.
    pub fn with_capacity(vertices: usize, arcs: usize) -> Self {
        let mut starts = Vec::with_capacity(vertices + 1);
        starts.push(0);
        Self {
            starts,
            heads: Vec::with_capacity(arcs),
        }
    }

    /// Has `fill` add the neighbours of each vertex to an empty list, in parallel. They may repeat, in
    /// any order. Room is made for `arcs` of them.
    pub fn from_lists(
        vertices: usize,
        arcs: usize,
        fill: impl Fn(u32, &mut Vec<u32>) + Sync,
    ) -> Self {
        let part_from = |first: u32| {
            let own = first..(first + VERTICES_PER_TASK).min(vertices as u32);
            let mut part = Self::with_capacity(own.len(), 4 * own.len());
            let mut list = Vec::new();
            for vertex in own {
                fill(vertex, &mut list);
                part.push(&mut list);
            }
            part
        };
        if vertices <= VERTICES_PER_TASK as usize {
            return part_from(0);
        }

        // Only a few parts exist at a time, or the graph would be held twice.
        let firsts = Vec::from_iter((0..vertices as u32).step_by(VERTICES_PER_TASK as usize));
        let mut whole = Self::with_capacity(vertices, arcs);
        for round in firsts.chunks(4 * rayon::current_num_threads()) {
            let parts: Vec<Self> = round.par_iter().copied().map(part_from).collect();
            parts.into_iter().for_each(|part| whole.append(part));
        }
        whole
    }

    fn append(&mut self, part: Self) {
        let offset = self.heads.len() as u32;
        self.starts
            .extend(part.starts[1..].iter().map(|start| offset + start));
        self.heads.extend(part.heads);
    }

    /// Collects arcs, each a tail and a head, by a counting sort. That passes over them twice. Loops
    /// are left out.
    pub fn of_arcs(vertices: usize, arcs: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let arcs = arcs.filter(|[tail, head]| tail != head);

        let mut starts = vec![0; vertices + 1];
        arcs.clone()
            .for_each(|[tail, _]| starts[tail as usize] += 1);
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }

        // Each start is at the end of its list by now, and moves down as that fills.
        let mut heads = vec![0; starts[vertices] as usize];
        arcs.for_each(|[tail, head]| {
            starts[tail as usize] -= 1;
            heads[starts[tail as usize] as usize] = head;
        });

        let mut adjacency = Self { starts, heads };
        adjacency.sort_lists();
        adjacency
    }

    /// Sorts each list, drops what repeats, and closes the gaps.
    fn sort_lists(&mut self) {
        let mut list = Vec::new();
        let mut end = 0;
        for vertex in self.vertices() {
            self.of(vertex).clone_into(&mut list);
            list.sort_unstable();
            list.dedup();

            self.starts[vertex as usize] = end as u32;
            self.heads[end..end + list.len()].copy_from_slice(&list);
            end += list.len();
        }

        self.heads.truncate(end);
        self.starts.pop();
        self.starts.push(end as u32);
    }

    /// Adds a vertex, and takes its neighbours out of `list`. They may repeat, in any order.
    pub fn push(&mut self, list: &mut Vec<u32>) {
        list.sort_unstable();
        list.dedup();
        self.heads.append(list);
        self.starts.push(self.heads.len() as u32);
    }

    pub const fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub const fn vertices(&self) -> Range<u32> {
        0..self.vertex_count() as u32
    }

    /// The indices of the arcs that leave a vertex.
    pub fn arcs(&self, vertex: u32) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    /// The neighbours of a vertex.
    pub fn of(&self, vertex: u32) -> &[u32] {
        &self.heads[self.arcs(vertex)]
    }
}

/// The inverse of a permutation: the place that each vertex has in an order.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    for (place, &vertex) in (0..).zip(order) {
        places[vertex as usize] = place;
    }
    places
}
