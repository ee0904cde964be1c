//! Serialising links one by one, as records for a build's scratch space.

use std::sync::Arc;

use super::draft::Draft;
use crate::blocks::routing::{Chain, Heading, Link, lone};
use crate::error::Parsed;
use crate::geometry::grid::Point;
use crate::zserio::{Reader, Writer};

impl Draft {
    pub fn write_record(&self, writer: &mut Writer) {
        let link = &self.link;
        lone::write_road(writer, &link.road);
        writer.plain([link.first_node, link.count, link.length_cm]);
        writer.plain([link.climb_dm, link.delay_ds]);
        for node in &link.ends {
            lone::write_node(writer, node);
        }

        writer.list(link.chain.as_slice(), |writer, chain| {
            writer.plain(chain.ends);
            writer.plain([chain.before_cm, chain.total_cm]);
        });
        writer.list(link.headings.as_slice(), |writer, [start, end]| {
            writer.plain([start.0, end.0]);
        });
        writer.points(&self.points, &mut Point::default());
        writer.byte(self.leaves_cut.into());
    }

    pub fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        let road = Arc::new(lone::read_road(reader)?);
        let [first_node, count, length_cm] = reader.plain()?;
        let [climb_dm, delay_ds] = reader.plain()?;
        let read_headings = |reader: &mut Reader<'_>| Ok(reader.plain::<[u8; 2]>()?.map(Heading));

        let link = Link {
            last_way: road.way,
            road,
            first_node,
            count,
            length_cm,
            climb_dm,
            delay_ds,
            ends: [lone::read_node(reader)?, lone::read_node(reader)?],
            chain: reader.list(read_chain)?.pop(),
            headings: reader.list(read_headings)?.pop(),
            piece_count: 0,
            pieces: Vec::new(),
        };
        let points = reader.points(&mut Point::default())?;
        let leaves_cut = reader.flag()?;
        Ok(Self {
            link,
            points,
            leaves_cut,
        })
    }
}

fn read_chain(reader: &mut Reader<'_>) -> Parsed<Chain> {
    Ok(Chain {
        ends: reader.plain()?,
        before_cm: reader.plain()?,
        total_cm: reader.plain()?,
    })
}
