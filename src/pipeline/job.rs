//! What every phase of one build starts from.

use std::path::Path;
use std::sync::Arc;

use super::{BuildOptions, Cut};
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::input::crs::Crs;

const DEFAULT_MEMORY_BYTES: u64 = 2 << 30;

/// The arguments of a build, and its scratch space.
pub(super) struct Job<'a> {
    /// The inputs, as they were given.
    pub paths: &'a [&'a Path],
    pub output: &'a Path,
    pub options: &'a BuildOptions,
    /// The coordinate system of inputs that declare none.
    pub crs: Option<Crs>,
    pub scratch: Arc<Scratch>,
}

impl<'a> Job<'a> {
    pub fn new(paths: &'a [&'a Path], output: &'a Path, options: &'a BuildOptions) -> Result<Self> {
        let scratch = Scratch::beside(output)?;
        let crs = match &options.crs {
            Some(name) => Some(Crs::given(name).map_err(Error::Invalid)?),
            None => None,
        };

        Ok(Self {
            paths,
            output,
            options,
            crs,
            scratch,
        })
    }

    pub fn cut(&self) -> Option<&'a Cut> {
        self.options.cut.as_ref()
    }

    /// The sorted records, the node locations and the raster cache get a quarter of the memory
    /// each. The rest is for work in hand.
    pub fn memory_share_bytes(&self) -> usize {
        self.options.memory.unwrap_or(DEFAULT_MEMORY_BYTES) as usize / 4
    }
}
