//! Turning POIs into the elements of a [`Sheet`], and giving any point its address.

use super::gazetteer::Gazetteer;
use super::job::Job;
use super::label;
use super::sheet::{Sheet, element};
use super::style::{List, Symbol};
use crate::blocks::poi::Poi;
use crate::blocks::{SourceId, Tags};
use crate::error::Result;
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::{Address, Element, PLACES, Shape};
use crate::geometry::grid::Point;
use crate::nds::Rect;

/// The POIs that the style shows in a box.
pub(super) fn shown_pois<'a>(job: &'a Job<'_>, rect: Rect) -> Result<Vec<(Poi, &'a Symbol)>> {
    let mut pois = Vec::new();
    if job.options.overlay {
        return Ok(pois);
    }

    job.database.for_each_poi(rect, &mut |poi| {
        let attributes: Vec<(&str, &str)> = poi.attributes.iter().collect();
        if let Some(symbol) = job
            .styler
            .symbol(List::Poi, &poi.category, Tags(&attributes))
        {
            pois.push((poi, symbol));
        }
        Ok(())
    })?;
    Ok(pois)
}

/// The elements for those of a tile's POIs that a sheet shows.
pub(super) fn poi_elements(
    job: &Job<'_>,
    sheet: &Sheet<'_>,
    gazetteer: &Gazetteer,
    pois: &[(Poi, &Symbol)],
) -> Vec<Element> {
    let mut elements = Vec::new();
    for (poi, symbol) in pois.iter().filter(|(_, symbol)| symbol.bits <= sheet.bits) {
        let [x, y] = [poi.coord().x(), poi.coord().y()].map(i64::from);
        let Some(point) = sheet.place(x, y) else {
            continue;
        };

        let phones = poi.attributes.get("phone").unwrap_or_default();
        let address = Address {
            phone: label::of_text(phones.split(';').next().unwrap_or_default(), &job.naming),
            ..address_of(gazetteer, symbol, poi.source_id, [x, y])
        };
        let label = label::of_poi(poi, symbol, &job.naming);
        elements.push(point_element(symbol, &label, point, address));
    }
    elements
}

pub(super) fn point_element(
    symbol: &Symbol,
    label: &str,
    point: Point,
    address: Address,
) -> Element {
    element(Shape::Point, symbol.code, label, &[point]).with_address(address)
}

/// The address of a point, whose place is in NDS units.
pub(super) fn address_of(
    gazetteer: &Gazetteer,
    symbol: &Symbol,
    source: SourceId,
    place: [i64; 2],
) -> Address {
    if PLACES.contains(&symbol.code) {
        gazetteer.address_of_place(source, place.map(|units| (units / MAP_UNIT) as f64))
    } else {
        gazetteer.address_of(source)
    }
}
