//! Union-find (a disjoint-set forest) with path halving. It does not unite by rank: a set's root is
//! always its first item, so the result does not depend on the order of the unions.
//!
//! Each item points to an earlier one of its set, so following the pointers ends at the root. A
//! union points the later of two roots to the earlier.

/// Items, numbered from 0, in disjoint sets.
#[derive(Default)]
pub(crate) struct UnionFind {
    /// For each item an earlier one of its set, or itself if it is the root.
    parents: Vec<usize>,
}

impl UnionFind {
    /// So many items, each in a set of its own.
    pub fn of(count: usize) -> Self {
        Self {
            parents: (0..count).collect(),
        }
    }

    /// Adds an item in a set of its own, and returns its number.
    pub fn add(&mut self) -> usize {
        let item = self.parents.len();
        self.parents.push(item);
        item
    }

    /// Unites the sets of two items.
    pub fn union(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b);
    }

    /// The root of an item's set. This halves the path that it walks, which keeps later walks
    /// short.
    fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            let grandparent = self.parents[self.parents[item]];
            self.parents[item] = grandparent;
            item = grandparent;
        }
        item
    }

    /// The items of each set in order, and the sets in the order of their first items.
    pub fn into_sets(mut self) -> Vec<Vec<usize>> {
        let count = self.parents.len();

        let mut sets = vec![Vec::new(); count];
        for item in 0..count {
            let root = self.find(item);
            sets[root].push(item);
        }

        sets.retain(|set| !set.is_empty());
        sets
    }
}
