//! What a build has to say about its files, gathered so that 500 tiles do not make 500 warnings.
//!
//! Files of which the same is said share one warning, which names the first few and counts the
//! rest.

use std::path::{Path, PathBuf};

use super::{BuildReport, PassedOver};
use crate::disk::file_name;
use crate::input::{Unsuitable, Unused};
use crate::nds::Rect;
use crate::wording::listed;

/// How many of a group a warning names.
const MAX_NAMED: usize = 4;

#[derive(Default)]
pub(super) struct Remarks {
    unused: Vec<Unused>,
    /// Remarks on the files that are used.
    notes: Vec<Note>,
}

struct Note {
    label: PathBuf,
    text: String,
}

impl Remarks {
    pub fn pass_over(&mut self, unused: impl IntoIterator<Item = Unused>) {
        self.unused.extend(unused);
    }

    pub fn note(&mut self, label: &Path, text: impl Into<String>) {
        self.notes.push(Note {
            label: label.to_owned(),
            text: text.into(),
        });
    }

    /// The footprints of the rasters that were passed over because they lie outside the region.
    pub fn outside(&self) -> impl Iterator<Item = Rect> {
        self.unused.iter().filter_map(|unused| match unused.reason {
            Unsuitable::Outside(footprint) => Some(footprint),
            _ => None,
        })
    }

    /// Adds the warnings, and the list of all files that were passed over.
    pub fn add_to(&self, report: &mut BuildReport) {
        report.rasters_outside = self.outside().count() as u64;
        report
            .passed_over
            .extend(self.unused.iter().map(|unused| PassedOver {
                file: unused.label.clone(),
                reason: unused.explain(),
            }));
        report.warnings.extend(explain_unused(&self.unused));

        for group in grouped(&self.notes, |note| &note.text) {
            let labels = group.iter().map(|note| note.label.display().to_string());
            let warning = format!("{}: {}", listed(labels, MAX_NAMED), group[0].text);
            report.warnings.push(warning);
        }
    }
}

/// One sentence for each reason why files were passed over, other than lying outside the region.
pub(super) fn explain_unused(unused: &[Unused]) -> Vec<String> {
    let is_outside = |unused: &&Unused| matches!(unused.reason, Unsuitable::Outside(_));
    let to_explain = unused.iter().filter(|unused| !is_outside(unused));

    let mut sentences = Vec::new();
    for group in grouped(to_explain, |unused| &unused.reason) {
        let first = group[0].label.display();
        let reason = group[0].explain();
        let others = group[1..].iter().map(|unused| file_name(&unused.label));

        sentences.push(match listed(others, MAX_NAMED - 1) {
            others if others.is_empty() => format!("{first} was not used: {reason}"),
            others => format!("{first} was not used: {reason} (likewise {others})"),
        });
    }
    sentences
}

/// The items with equal keys, in the order of the first of each.
fn grouped<'a, T, K: PartialEq>(
    items: impl IntoIterator<Item = &'a T>,
    key: impl Fn(&T) -> &K,
) -> Vec<Vec<&'a T>> {
    let mut groups: Vec<Vec<&T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| key(group[0]) == key(item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
