//! Union-find: sorting items into groups, given which pairs belong together.
//!
//! Each item points to an earlier one of its group, so following the pointers ends at the group's
//! first item. Joining two groups points the later of their first items to the earlier.

/// Items, numbered from 0, in groups that can be joined.
#[derive(Default)]
pub(super) struct Groups {
    /// For each item an earlier one of its group, or itself if it is the first.
    parents: Vec<usize>,
}

impl Groups {
    /// Adds an item in a group of its own, and returns its number.
    pub fn add(&mut self) -> usize {
        let item = self.parents.len();
        self.parents.push(item);
        item
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.first_of_group(a);
        let b = self.first_of_group(b);
        self.parents[a.max(b)] = a.min(b);
    }

    /// It halves the path that it walks, which keeps later walks short.
    fn first_of_group(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            let grandparent = self.parents[self.parents[item]];
            self.parents[item] = grandparent;
            item = grandparent;
        }
        item
    }

    /// The items of each group in order, and the groups in the order of their first items.
    pub fn into_lists(mut self) -> Vec<Vec<usize>> {
        let count = self.parents.len();

        let mut lists = vec![Vec::new(); count];
        for item in 0..count {
            let first = self.first_of_group(item);
            lists[first].push(item);
        }

        lists.retain(|list| !list.is_empty());
        lists
    }
}
