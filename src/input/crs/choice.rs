//! Which system a file is read in: the one it declares, or the one given with `BuildOptions::crs`.

use super::{Crs, backend};
use crate::error::Parsed;

/// The coordinate system that a file is read in.
#[derive(Clone, PartialEq)]
pub(crate) struct Choice {
    pub crs: Crs,
    /// What the user should know of the choice, and of what is read in that system.
    pub remarks: Vec<String>,
}

impl Choice {
    /// A choice that needs no remark.
    pub const fn plain(crs: Crs) -> Self {
        Self {
            crs,
            remarks: Vec::new(),
        }
    }

    /// The declared system if that is usable, or else the given one. It is `None` if there is
    /// neither.
    pub fn between(declared: Parsed<Option<Crs>>, given: Option<&Crs>) -> Parsed<Option<Self>> {
        let declared = declared.and_then(|crs| crs.map(Crs::checked).transpose());

        match (declared, given) {
            (Ok(Some(declared)), _) => Ok(Some(Self::plain(declared))),
            (Ok(None), given) => Ok(given.cloned().map(Self::plain)),
            (Err(cause), Some(given)) => Ok(Some(Self {
                remarks: vec![format!(
                    "{cause}, so `BuildOptions::crs` {given} was used in its place"
                )],
                crs: given.clone(),
            })),
            (Err(cause), None) => Err(format!(
                "{cause}; name its EPSG code with `BuildOptions::crs`{}",
                backend::ADVICE
            )),
        }
    }
}
