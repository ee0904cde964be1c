//! How a database is opened.

/// The settings of a [`Database`](super::Database). Start from the default, and set the fields that
/// you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DatabaseOptions {
    /// Where several products of a root offer the same block, it comes from the first of these.
    pub products: Vec<String>,
    /// The budget for what is kept from one request to the next, in bytes: decoded roads, heights
    /// and search words. All clones and threads share it. The default is 128 MiB.
    ///
    /// It changes no result. However small it is, a few tiles of each kind are kept. A
    /// request needs its working memory on top, and each connection to a file up to 2 MB for
    /// SQLite's pages.
    pub cache_bytes: u64,
}

impl Default for DatabaseOptions {
    fn default() -> Self {
        Self {
            products: Vec::new(),
            cache_bytes: 128 << 20,
        }
    }
}
