//! An *entry* is a planned run together with its stored result. The tables, the figures and the page are made of
//! entries.

use std::collections::BTreeSet;

use super::runs::Run;
use crate::base::{Progress, files, text};
use crate::outcome::{Outcome, ResourceRow};
use crate::store::{Folder, StoredRun};

pub struct Entry<'a> {
    pub run: &'a Run,
    pub stored: Option<StoredRun>,
}

pub struct Tally {
    pub runs: usize,
    pub failed: usize,
    pub missing: usize,
    pub first_error: Option<String>,
}

impl Entry<'_> {
    pub fn outcome(&self) -> Option<&Outcome> {
        self.stored.as_ref()?.outcome.as_ref()
    }

    pub fn resources(&self) -> Option<&ResourceRow> {
        self.stored.as_ref()?.resources.as_ref()
    }

    pub fn error(&self) -> Option<&str> {
        self.stored.as_ref().map_or(Some("it has not been run"), |stored| stored.error.as_deref())
    }
}

/// A run's digest leaves out the version, but another release may tune and route differently.
pub fn warn_of_other_versions(mut versions: BTreeSet<String>, folder: &Folder, progress: &dyn Progress) {
    let current = env!("CARGO_PKG_VERSION");
    versions.remove(current);
    if !versions.is_empty() {
        progress.warn(&format!(
            "some stored runs were done by qkc {}, whose results may differ from those of this qkc, {current}; \
             results.csv has each row's version. To do them again, delete {}",
            text::listing(versions),
            files::label(&folder.path.join("runs"))
        ));
    }
}

/// Groups the items by `key`, in order of first appearance.
pub fn grouped<T, K: PartialEq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let wanted = key(&item);
        match groups.iter_mut().find(|(key, _)| *key == wanted) {
            Some((_, members)) => members.push(item),
            None => groups.push((wanted, vec![item])),
        }
    }
    groups
}
