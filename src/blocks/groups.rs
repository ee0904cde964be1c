//! Union-find.

/// Items, numbered from 0, in groups that can be joined.
#[derive(Default)]
pub(super) struct Groups {
    /// For each item an earlier one of its group, or itself if it is the first.
    parents: Vec<usize>,
}

impl Groups {
    /// Adds an item in a group of its own.
    pub fn add(&mut self) -> usize {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first(a), self.first(b));
        self.parents[a.max(b)] = a.min(b);
    }

    fn first(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// The items of each group in order, and the groups in the order of their first items.
    pub fn into_lists(mut self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.parents.len()];
        (0..lists.len()).for_each(|item| lists[self.first(item)].push(item));
        lists.retain(|list| !list.is_empty());
        lists
    }
}
