//! The sparse indexes with which a search for the first letters of a name finds where to start
//! reading.

use super::catalogue::Catalogue;
use super::names::Name;
use crate::garmin::bytes::{Bytes, Writer, width_of};
use crate::garmin::sort::SortTable;

const LENGTH: usize = 4;
const CITY_LENGTH: usize = 2;
/// Every so many POIs, one is sampled.
const POIS_PER_SAMPLE: usize = 10240;

/// The first bytes of a name, and the number of the record at which such names start.
struct Prefix<'a> {
    bytes: &'a [u8],
    record: usize,
}

impl Prefix<'_> {
    /// Its bytes as a field, which zeros pad.
    fn field(&self) -> usize {
        Bytes::new(self.bytes, "MDR").to_unsigned()
    }
}

fn first_bytes(text: &[u8], length: usize) -> &[u8] {
    text.get(..length).unwrap_or(text)
}

/// A prefix wherever one sorts after the last. The texts come after the numbers of their records.
fn prefixes<'a>(
    texts: impl Iterator<Item = (usize, &'a [u8])>,
    length: usize,
    sort: &SortTable,
) -> Vec<Prefix<'a>> {
    let mut found: Vec<Prefix<'a>> = Vec::new();
    for (record, text) in texts {
        let bytes = first_bytes(text, length);
        let sorts_after = |last: &Prefix<'_>| {
            sort.primary_weights(bytes)
                .gt(sort.primary_weights(last.bytes))
        };
        if found.last().is_none_or(sorts_after) {
            found.push(Prefix { bytes, record });
        }
    }
    found
}

/// A device's lists of prefixes.
pub(super) struct PrefixLists {
    pub bytes: Vec<u8>,
    /// For each country with streets, its first record in the list of streets by country.
    pub countries: Vec<(Name, usize)>,
}

impl PrefixLists {
    pub fn new(catalogue: &Catalogue<'_>, sort: &SortTable) -> Self {
        let Catalogue {
            names,
            streets,
            cities,
            pois,
            by_country,
            ..
        } = catalogue;

        let mut of_countries = Vec::new();
        let mut countries = Vec::new();
        let mut first_record = 1;
        for uses in by_country.chunk_by(|a, b| a.city.country == b.city.country) {
            countries.push((uses[0].city.country, of_countries.len() + 1));
            let cores = uses.iter().map(|it| names.core(streets[it.street].name));
            of_countries.extend(prefixes((first_record..).zip(cores), LENGTH, sort));
            first_record += uses.len();
        }

        let cores = streets.iter().map(|street| names.core(street.name));
        let city_names = cities.iter().map(|city| names.text(city.item.name));
        let poi_names = pois.iter().map(|poi| names.text(poi.item.name));
        let lists = [
            (
                prefixes((1..).zip(cores), LENGTH, sort),
                LENGTH,
                streets.len(),
            ),
            (
                prefixes((1..).zip(city_names), CITY_LENGTH, sort),
                CITY_LENGTH,
                cities.len(),
            ),
            (of_countries, LENGTH, by_country.len()),
            (
                prefixes((1..).zip(poi_names), LENGTH, sort),
                LENGTH,
                pois.len(),
            ),
        ];

        let mut bytes = Vec::new();
        for (list, length, record_count) in lists {
            write_list(
                &mut Writer::new(&mut bytes),
                &list,
                length,
                width_of(record_count),
            );
        }
        Self { bytes, countries }
    }
}

/// Writes a list unless it is empty. `width` is that of its record numbers.
fn write_list(section: &mut Writer<'_>, list: &[Prefix<'_>], length: usize, width: usize) {
    if list.is_empty() {
        return;
    }

    // The size takes 7 bits to a byte, and its lowest set bit tells how many bytes.
    let size = 2 + list.len() * (length + width);
    let size_width = size.ilog2() as usize / 7 + 1;
    section.unsigned(size_width, (2 * size + 1) << (size_width - 1));
    section.unsigned(1, (length + 1).pow(2) + 10 * (width - 1));
    section.unsigned(1, length - 1);

    for prefix in list {
        section.unsigned(length, prefix.field());
        section.unsigned(width, prefix.record);
    }
}

/// The prefixes of a sample of the POIs, each with the first POI that has one like it. A sample of
/// one is of no use.
pub(super) fn poi_samples(catalogue: &Catalogue<'_>, sort: &SortTable) -> Vec<[usize; 2]> {
    let Catalogue { names, pois, .. } = catalogue;
    if pois.len() <= POIS_PER_SAMPLE {
        return Vec::new();
    }

    let start_of = |index: usize| first_bytes(names.text(pois[index].item.name), LENGTH);
    let sample = |index: usize| {
        let bytes = start_of(index);
        let is_alike = |&other: &usize| {
            sort.primary_weights(start_of(other))
                .eq(sort.primary_weights(bytes))
        };
        let first = (0..index).rev().take_while(is_alike).last();

        let record = first.unwrap_or(index) + 1;
        [Prefix { bytes, record }.field(), record]
    };
    (0..pois.len())
        .step_by(POIS_PER_SAMPLE)
        .map(sample)
        .collect()
}
