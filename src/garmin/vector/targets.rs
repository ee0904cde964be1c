//! Checking where a tile's pointers lead: to its labels, cities, postcodes, POI records and points.

use super::ElementNumber;
use super::lbl::{self, Label, POINTER, header};
use super::localities::{Area, Localities};
use super::{limits, poi};
use crate::garmin::breaches::Breaches;
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::{FormatError, subfile};

/// What there is in a tile to point to.
#[derive(Debug, Default)]
pub(crate) struct Targets {
    /// A greater pointer leads past the labels.
    last_label: Label,
    pub(in crate::garmin) localities: Localities,
    /// The count of points and places in each subdivision.
    pub(super) points: Vec<usize>,
}

impl Targets {
    /// Those of an LBL. The points are still to be counted.
    pub(super) fn read(lbl: Bytes<'_>, breaches: &mut Breaches) -> Result<Self, FormatError> {
        subfile::check_header(lbl, lbl::SIGNATURE)?;
        let label_bytes = header::LABELS.read(lbl)?.data.len();
        let pointer_shift = header::POINTER_SHIFT.read(lbl)? as u32;
        breaches.limit(label_bytes, limits::LABEL_BYTES, "bytes of labels");

        let last_byte = label_bytes.saturating_sub(1);
        let localities = breaches.unless_damaged(Localities::read(lbl));
        Ok(Self {
            last_label: last_byte.checked_shr(pointer_shift).unwrap_or(0),
            localities: localities.unwrap_or_default(),
            points: Vec::new(),
        })
    }

    pub(in crate::garmin) const fn has_label(&self, pointer: usize) -> bool {
        pointer & POINTER <= self.last_label
    }

    pub(in crate::garmin) fn has_point(&self, point: ElementNumber) -> bool {
        let index = point.subdivision.checked_sub(1);
        let count = index.and_then(|index| self.points.get(index));
        count.is_some_and(|&count| (1..=count).contains(&point.number))
    }

    pub(in crate::garmin) fn check_label(&self, pointer: usize, breaches: &mut Breaches) {
        breaches.require(self.has_label(pointer), "a label lies outside the LBL");
    }

    /// Checks the numbers of a city and a postcode, of which 0 stands for none.
    pub(in crate::garmin) fn check_address(
        &self,
        city: usize,
        postcode: usize,
        breaches: &mut Breaches,
    ) {
        let Localities {
            cities, postcodes, ..
        } = &self.localities;
        breaches.require(
            city <= cities.len() && postcode <= postcodes.len(),
            "an address has a city or postcode that the LBL lacks",
        );
    }

    /// Checks the tables of countries, regions, cities and postcodes.
    pub(super) fn check_localities(&self, breaches: &mut Breaches) {
        let Localities {
            countries,
            regions,
            cities,
            postcodes,
        } = &self.localities;
        let exists = |area: Area| match area {
            Area::Country(number) => number <= countries.len(),
            Area::Region(number) => number <= regions.len(),
        };

        for &label in countries.iter().chain(postcodes) {
            self.check_label(label, breaches);
        }
        for region in regions {
            self.check_label(region.label, breaches);
            let has_country = exists(Area::Country(region.country));
            breaches.require(has_country, "a region lies in a country that the LBL lacks");
        }
        for city in cities {
            self.check_label(city.label, breaches);
            breaches.require(
                exists(city.area),
                "a city lies in a region or country that the LBL lacks",
            );
            breaches.require(
                city.point.is_none_or(|point| self.has_point(point)),
                "a city is a point that the RGN lacks",
            );
        }
        breaches.limit(cities.len(), limits::CITIES, "cities");
        breaches.limit(postcodes.len(), limits::CITIES, "postcodes");
    }

    /// Checks the POI records that points lead to.
    pub(super) fn check_pois(
        &self,
        lbl: Bytes<'_>,
        pointers: &[usize],
        breaches: &mut Breaches,
    ) -> Result<(), FormatError> {
        if pointers.is_empty() {
            return Ok(());
        }
        let records = header::POI_RECORDS.read(lbl)?;
        let shift = header::POI_SHIFT.read(lbl)?.min(u8::BITS as usize);
        let mask = header::POI_MASK.read(lbl)? as u8;

        for pointer in pointers {
            let read =
                |record| poi::Pointers::read(&mut Reader::new(record), mask, &self.localities);
            let Ok(record) = records.skip(pointer << shift).and_then(read) else {
                breaches.note("a point's POI record is damaged or lies outside the LBL");
                continue;
            };

            for label in record.labels {
                self.check_label(label, breaches);
            }
            self.check_address(record.city, record.postcode, breaches);
        }
        Ok(())
    }
}
