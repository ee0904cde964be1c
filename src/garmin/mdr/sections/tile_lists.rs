//! The lists in a PC's index that say which records of the sections belong to each tile.

use super::super::catalogue::{Catalogue, Use};
use super::table::number_width;
use crate::garmin::bytes::Writer;

/// For each tile a head with the offset and count of each list, and then the lists.
pub(in crate::garmin::mdr) fn lists_of_tiles(catalogue: &Catalogue<'_>) -> Vec<Vec<u8>> {
    const HEAD_SIZE: usize = 70;

    let Catalogue { pois, streets, .. } = catalogue;
    let of_uses = |uses: &[Use]| uses.iter().map(|it| streets[it.street].tile).collect();
    let by_group = catalogue.pois_by_group.iter();
    let tiles_of_records: [Vec<usize>; 9] = [
        pois.iter().map(|poi| poi.item.tile).collect(),
        by_group.map(|&index| pois[index].item.tile).collect(),
        streets.iter().map(|street| street.tile).collect(),
        catalogue.cities.iter().map(|city| city.item.tile).collect(),
        catalogue.postcodes.iter().map(|item| item.tile).collect(),
        of_uses(&catalogue.by_city),
        of_uses(&catalogue.by_region),
        of_uses(&catalogue.by_country),
        Vec::new(),
    ];

    let mut heads = vec![(HEAD_SIZE as u16).to_le_bytes().to_vec(); catalogue.tile_count];
    let mut bodies = vec![Vec::new(); catalogue.tile_count];
    for (list, tiles) in tiles_of_records.iter().enumerate() {
        let width = number_width(tiles);
        let starts: Vec<usize> = bodies.iter().map(Vec::len).collect();
        for (record, tile) in (1..).zip(tiles) {
            Writer::new(&mut bodies[tile - 1]).unsigned(width, record);
        }

        // The second list is as long as the first, and has no count.
        for ((head, body), start) in heads.iter_mut().zip(&bodies).zip(starts) {
            let mut head = Writer::new(head);
            head.unsigned(4, HEAD_SIZE + start);
            head.unsigned(if list == 1 { 0 } else { 4 }, (body.len() - start) / width);
        }
    }
    let lists = heads.into_iter().zip(bodies);
    lists.map(|(head, body)| [head, body].concat()).collect()
}
