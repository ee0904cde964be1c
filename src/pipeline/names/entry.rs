//! An entry of the geocoder: something that can be searched for, on its way from tags to its row of
//! `name_entry`.

use std::collections::BTreeSet;

use rusqlite::types::Value;

use super::Postal;
use super::other_names::other_names;
use crate::blocks::names::{
    BRAND, EntryId, Locality, NameKind, OPERATOR, ROAD_NUMBERS, extra_spelling,
};
use crate::blocks::{SourceId, Tags};
use crate::error::Parsed;
use crate::nds::Coord;
use crate::pipeline::phonetics::phonetics;
use crate::store::content::Row;
use crate::zserio::{Reader, Writer};

/// The kind, class and importance by which a search shows and ranks an object.
#[derive(Debug, Clone, Copy)]
pub(in crate::pipeline) struct Listing<'a> {
    pub kind: NameKind,
    pub class: &'a str,
    /// From 0 to 100.
    pub importance: u8,
}

/// A place, street, POI or other thing that a search can find. Text that it lacks is empty.
#[derive(Debug, Clone)]
pub(in crate::pipeline) struct Entry<'a> {
    pub id: EntryId,
    pub listing: Listing<'a>,
    pub name: &'a str,
    /// Its other names, each with its language or tag.
    pub others: Vec<(String, String)>,
    /// Its pronunciations, each with its language.
    pub phonetics: Vec<(String, String)>,
    pub coord: Coord,
    pub postal: Postal<'a>,
    /// Its POI categories, parted by semicolons.
    pub categories: &'a str,
    /// The entry that it is a part of.
    pub whole: Option<EntryId>,
    /// The key of its locality, once that is known.
    pub locality: Option<i64>,
    /// For a POI whose address has no street, the nearest one, once that is known.
    pub near_street: &'a str,
    pub entrance: Option<Coord>,
}

impl<'a> Entry<'a> {
    /// The entry for an object, with the names, pronunciations and address in its tags.
    pub fn of(source: SourceId, listing: Listing<'a>, tags: Tags<'a>, coord: Coord) -> Self {
        let (id, also): (EntryId, &[&str]) = match listing.kind {
            NameKind::Street => (EntryId::group(source), &ROAD_NUMBERS),
            NameKind::Poi => (EntryId::object(source), &[BRAND, OPERATOR, "iata", "icao"]),
            NameKind::Place | NameKind::Area | NameKind::Line | NameKind::Address => {
                (EntryId::object(source), &[])
            }
        };
        let name = tags.get("name").filter(|name| !name.trim().is_empty());

        Self {
            others: other_names(tags, also),
            phonetics: phonetics(tags),
            postal: Postal::of(tags),
            ..Self::bare(id, listing, name.unwrap_or_default(), coord)
        }
    }

    /// An entry with only a name and a position.
    pub fn bare(id: EntryId, listing: Listing<'a>, name: &'a str, coord: Coord) -> Self {
        Self {
            id,
            listing,
            name,
            others: Vec::new(),
            phonetics: Vec::new(),
            coord,
            postal: Postal::default(),
            categories: "",
            whole: None,
            locality: None,
            near_street: "",
            entrance: None,
        }
    }

    /// Whether a search could find it.
    pub fn is_findable(&self) -> bool {
        !self.name.is_empty() || !self.others.is_empty() || !self.categories.is_empty()
    }

    pub fn phonetic_rows(&self) -> impl Iterator<Item = Row> {
        let row =
            |(language, ipa): (String, String)| vec![self.id.0.into(), language.into(), ipa.into()];
        let is_listed = !self.name.is_empty();
        self.phonetics
            .iter()
            .filter(move |_| is_listed)
            .cloned()
            .map(row)
    }

    pub fn to_row(&self, locality: &Locality) -> Row {
        let Listing {
            kind,
            class,
            importance,
        } = self.listing;
        let is_plain_poi = kind == NameKind::Poi && self.categories == class;
        let others = (!self.others.is_empty())
            .then(|| serde_json::Value::from_iter(self.others.iter().cloned()).to_string());

        vec![
            self.id.0.into(),
            kind.name().to_owned().into(),
            class.to_owned().into(),
            text_or_null(self.name),
            others.into(),
            text_or_null(&self.terms(locality)),
            importance.into(),
            self.coord.x().into(),
            self.coord.y().into(),
            locality.id.into(),
            text_or_null(self.postal.postcode),
            text_or_null(self.postal.street),
            text_or_null(self.postal.number),
            text_or_null(if is_plain_poi { "" } else { self.categories }),
            self.whole.map(|whole| whole.0).into(),
            text_or_null(self.near_street),
        ]
    }

    /// What the full-text index needs beside the name and the town. A part is not in that index,
    /// but lends its terms to its addresses.
    fn terms(&self, locality: &Locality) -> String {
        let others = self.others.iter().map(|(_, other)| other.as_str());
        let others = others.filter(|_| !self.id.is_part());
        let texts = others
            .clone()
            .chain([self.name])
            .chain(locality.town.as_deref());

        let mut terms: BTreeSet<String> = texts.filter_map(extra_spelling).collect();
        terms.extend(others.map(str::to_owned));
        Vec::from_iter(terms).join("; ")
    }

    /// Writes the entry on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.id.0);
        writer.byte(self.listing.kind as u8);
        writer.string(self.listing.class);
        writer.byte(self.listing.importance);
        writer.string(self.name);
        writer.pairs(&self.others);
        writer.pairs(&self.phonetics);
        writer.signed(self.coord.morton());
        self.postal.write_record(writer);
        writer.string(self.categories);
        writer.list(self.whole.as_slice(), |writer, whole| {
            writer.signed(whole.0)
        });
        writer.list(self.locality.as_slice(), |writer, &key| writer.signed(key));
        writer.string(self.near_street);
        writer.list(self.entrance.as_slice(), |writer, entrance| {
            writer.signed(entrance.morton())
        });
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            id: EntryId(reader.signed()?),
            listing: Listing {
                kind: *reader.item_of(&NameKind::ALL)?,
                class: reader.string()?,
                importance: reader.byte()?,
            },
            name: reader.string()?,
            others: reader.pairs()?,
            phonetics: reader.pairs()?,
            coord: Coord::from_morton(reader.signed()?),
            postal: Postal::read_record(reader)?,
            categories: reader.string()?,
            whole: reader.list(Reader::signed)?.pop().map(EntryId),
            locality: reader.list(Reader::signed)?.pop(),
            near_street: reader.string()?,
            entrance: reader.list(Reader::signed)?.pop().map(Coord::from_morton),
        })
    }
}

fn text_or_null(text: &str) -> Value {
    (!text.is_empty()).then(|| text.to_owned()).into()
}
