//! Where something lies: a row of `name_locality`.

use std::sync::Arc;

use rusqlite::Connection;
use sha2::{Digest, Sha256};

use super::other_names::items;
use super::{LocaleRules, words};
use crate::cache::Weigh;
use crate::store::content::Row;

/// The administrative areas that something lies in.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Locality {
    pub id: i64,
    pub suburb: Option<String>,
    pub town: Option<String>,
    pub region: Option<String>,
    pub country: Option<String>,
    pub country_code: Option<String>,
    /// The other names of those areas, and the names of other areas around, parted by semicolons.
    pub terms: Option<String>,
}

impl Locality {
    /// This locality with its `id` set, to a hash of its content.
    pub fn with_id(self) -> Self {
        let mut hash = Sha256::new();
        for text in self.texts() {
            hash.update(text.as_deref().unwrap_or_default());
            hash.update([0]);
        }

        let [id, ..]: [[u8; 8]; 4] = bytemuck::cast(hash.finalize().0);
        Self {
            id: i64::from_be_bytes(id),
            ..self
        }
    }

    /// The fields that hold text, in the order of the columns.
    const fn texts(&self) -> [&Option<String>; 6] {
        [
            &self.suburb,
            &self.town,
            &self.region,
            &self.country,
            &self.country_code,
            &self.terms,
        ]
    }

    pub fn to_row(&self) -> Row {
        let mut row = vec![self.id.into()];
        row.extend(self.texts().map(|text| text.clone().into()));
        row
    }

    pub fn read(connection: &Connection, id: i64) -> rusqlite::Result<Self> {
        let mut query = connection.prepare_cached("SELECT * FROM name_locality WHERE id = ?")?;
        query.query_row([id], |row| {
            Ok(Self {
                id,
                suburb: row.get("suburb")?,
                town: row.get("town")?,
                region: row.get("region")?,
                country: row.get("country")?,
                country_code: row.get("country_code")?,
                terms: row.get("terms")?,
            })
        })
    }

    /// The words of its suburb, town, region and country, also in Latin letters.
    pub fn own_words(&self) -> Vec<String> {
        let names = [&self.suburb, &self.town, &self.region, &self.country];

        let mut found = Vec::new();
        for name in names.into_iter().flatten() {
            found.extend(words(name));
            found.extend(
                LocaleRules::get()
                    .romanise(name)
                    .iter()
                    .flat_map(|latin| words(latin)),
            );
        }
        found
    }

    /// The other words by which a query may name it.
    pub fn further_words(&self) -> Vec<String> {
        let terms = items(self.terms.as_deref().unwrap_or_default());
        terms
            .chain(self.country_code.as_deref())
            .flat_map(words)
            .collect()
    }
}

/// The administrative context of an entry: its locality, with the words by which a query may name
/// that. Many entries share one.
#[derive(Default)]
pub(crate) struct AdminContext {
    pub locality: Locality,
    pub own_words: Vec<String>,
    pub further_words: Vec<String>,
}

impl AdminContext {
    pub fn new(locality: Locality) -> Arc<Self> {
        Arc::new(Self {
            own_words: locality.own_words(),
            further_words: locality.further_words(),
            locality,
        })
    }
}

impl Weigh for Arc<AdminContext> {
    fn bytes(&self) -> usize {
        // Each word is there twice: on its own, and in a name of the locality.
        let words = self.own_words.iter().chain(&self.further_words);
        let word_bytes: usize = words.map(|word| size_of::<String>() + 2 * word.len()).sum();
        size_of::<AdminContext>() + word_bytes
    }
}
