//! Category search: POI categories by their names, and by the synonyms that people have for them.

use std::collections::BTreeSet;

use roaring::RoaringBitmap;

use crate::blocks::names::index::{Index, Key};
use crate::blocks::names::{NameKind, StoredEntry, words};
use crate::error::Result;
use crate::nds::Rect;
use crate::store::{BuildingBlock, Database, Format};

/// How many similar categories are suggested for an unknown one.
const SUGGESTIONS: usize = 5;

/// A POI category, in lower case.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Category {
    name: String,
    /// Entries whose class has that name count too. That is not so for a word of the query:
    /// "primary" alone asks for no roads.
    includes_class: bool,
}

impl Category {
    /// The category with exactly this name, whether or not anything has it.
    pub fn named(text: &str) -> Self {
        Self {
            name: text.trim().replace(' ', "_").to_lowercase(),
            includes_class: true,
        }
    }

    /// The categories that the option `category` means: the one of that name if there is one, else
    /// those for which it is a synonym.
    pub fn meant_by(text: &str, index: &Index<'_>) -> rusqlite::Result<Vec<Self>> {
        let named = Self::named(text);
        if named.is_address() || !named.entries(index)?.is_empty() {
            return Ok(vec![named]);
        }
        Self::called(&words(text), index)
    }

    /// The categories that some words of a query may stand for, as a synonym or by name, and in the
    /// singular or the plural.
    pub fn called(words: &[String], index: &Index<'_>) -> rusqlite::Result<Vec<Self>> {
        let phrase = words.join(" ");
        let singular = phrase
            .strip_suffix('s')
            .filter(|singular| singular.len() > 2);

        let mut found = Vec::new();
        for phrase in [Some(phrase.as_str()), singular].into_iter().flatten() {
            found.extend(
                index
                    .categories_called(phrase)?
                    .iter()
                    .map(|name| Self::named(name)),
            );

            let name = phrase.replace(' ', "_");
            if index.has(Key::Category(&name))? {
                found.push(Self {
                    name,
                    includes_class: false,
                });
            }
        }
        Ok(found)
    }

    pub fn is_address(&self) -> bool {
        self.name == NameKind::Address.name()
    }

    /// The posting list of the category.
    pub fn entries(&self, index: &Index<'_>) -> rusqlite::Result<RoaringBitmap> {
        if self.is_address() {
            return Ok(index.postings(Key::HasAddresses)?.named.clone());
        }

        let mut entries = index.postings(Key::Category(&self.name))?.named.clone();
        if self.includes_class {
            entries |= &index.postings(Key::Class(&self.name))?.named;
        }
        Ok(entries)
    }

    /// The category as an entry spells it, if the entry is of it.
    pub fn of<'a>(&self, entry: &'a StoredEntry) -> Option<&'a str> {
        let class = self.includes_class.then_some(entry.class.as_str());
        entry
            .poi_categories()
            .chain(class)
            .find(|category| category.to_lowercase() == self.name)
    }
}

impl Database {
    /// The categories of POIs and the classes of all else that can be searched for, in lower case.
    pub fn categories(&self) -> Result<BTreeSet<String>> {
        let mut known = BTreeSet::from([NameKind::Address.name().to_owned()]);

        for region in self.regions(BuildingBlock::Names, Rect::WORLD)? {
            let region = region?;
            if region.format == Format::FIRST {
                let sql = "SELECT lower(category) FROM poi UNION SELECT lower(class) FROM name";
                known.extend(region.query(sql, [], |row| row.get(0))?);
            } else {
                known.extend(Index::with(self, &region, |index| index.categories())?);
            }
        }
        Ok(known)
    }

    /// The known categories that are most similar to an unknown one. The list is empty if the
    /// database has something of that category.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let database = mortile::Database::open(&path)?;
    ///
    /// assert_eq!(database.suggest_categories("feul")?[0], "fuel");
    /// assert!(database.suggest_categories("petrol")?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn suggest_categories(&self, category: &str) -> Result<Vec<String>> {
        let mut meant = vec![Category::named(category)];
        for region in self.regions(BuildingBlock::Names, Rect::WORLD)? {
            let region = region?;
            if region.format > Format::FIRST {
                meant.extend(Index::with(self, &region, |index| {
                    Category::meant_by(category, index)
                })?);
            }
        }

        let known = self.categories()?;
        if meant.iter().any(|category| known.contains(&category.name)) {
            return Ok(Vec::new());
        }

        let similarity = |other: &String| strsim::jaro_winkler(&meant[0].name, other);
        let mut known = Vec::from_iter(known);
        known.sort_by(|a, b| similarity(b).total_cmp(&similarity(a)));
        known.truncate(SUGGESTIONS);
        Ok(known)
    }
}
