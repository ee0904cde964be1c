//! Serialising nodes and links one by one, as records for a build's scratch space.

use std::sync::Arc;

use super::draft::Draft;
use super::tags::Control;
use crate::blocks::routing::{
    self, Chain, DIRECTIONS, Heading, Landmark, Link, Modes, Node, Restriction, read_lone_road,
    write_lone_road,
};
use crate::error::Parsed;
use crate::geometry::grid::Point;
use crate::zserio::{Reader, Writer};

impl Draft {
    pub fn write_record(&self, writer: &mut Writer) {
        let link = &self.link;
        write_lone_road(writer, &link.road);
        writer.plain([link.first_node, link.count, link.length_cm]);
        writer.plain(link.climb_dm);
        for node in &link.ends {
            node.write_record(writer);
        }

        writer.list(link.chain.as_slice(), |writer, chain| {
            writer.plain(chain.ends);
            writer.plain([chain.before_cm, chain.total_cm]);
        });
        writer.list(link.headings.as_slice(), |writer, [start, end]| {
            writer.plain([start.0, end.0]);
        });
        writer.points(&self.points, &mut Point::default());
    }

    pub fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        let road = Arc::new(read_lone_road(reader)?);
        let [first_node, count, length_cm] = reader.plain()?;
        let read_headings = |reader: &mut Reader<'_>| Ok(reader.plain::<[u8; 2]>()?.map(Heading));

        let link = Link {
            last_way: road.way,
            road,
            first_node,
            count,
            length_cm,
            climb_dm: reader.plain()?,
            ends: [Node::read_record(reader)?, Node::read_record(reader)?],
            chain: reader.list(read_chain)?.pop(),
            headings: reader.list(read_headings)?.pop(),
            piece_count: 0,
            pieces: Vec::new(),
        };
        let points = reader.points(&mut Point::default())?;
        Ok(Self { link, points })
    }
}

fn read_chain(reader: &mut Reader<'_>) -> Parsed<Chain> {
    Ok(Chain {
        ends: reader.plain()?,
        before_cm: reader.plain()?,
        total_cm: reader.plain()?,
    })
}

impl Node {
    fn write_record(&self, writer: &mut Writer) {
        writer.plain(self.id);
        writer.plain(self.point);
        writer.byte(self.blocked.0);
        write_landmark(writer, self.landmark.as_deref());
        writer.list(&self.restrictions, |writer, restriction| {
            restriction.write_record(writer)
        });
    }

    fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        Ok(Self {
            id: reader.plain()?,
            point: reader.plain()?,
            blocked: Modes(reader.byte()?),
            landmark: read_landmark(reader)?,
            restrictions: reader.list(|reader| Restriction::read_record(reader).map(Arc::new))?,
        })
    }
}

impl Control {
    pub fn write_record(&self, writer: &mut Writer) {
        writer.byte(self.blocked.0);
        write_landmark(writer, self.landmark.as_deref());
    }

    pub fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        Ok(Self {
            blocked: Modes(reader.byte()?),
            landmark: read_landmark(reader)?,
        })
    }
}

impl Restriction {
    pub fn write_record(&self, writer: &mut Writer) {
        writer.byte(self.modes.0);
        writer.byte(self.only.into());
        writer.list(&self.ways, |writer, &way| writer.signed(way));

        let code = DIRECTIONS.iter().position(|&pair| pair == self.directions);
        writer.size(code.unwrap_or(0));
    }

    pub fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        Ok(Self {
            modes: Modes(reader.byte()?),
            only: reader.byte()? != 0,
            ways: reader.list(Reader::signed)?,
            directions: *reader.item_of(&DIRECTIONS)?,
        })
    }
}

fn write_landmark(writer: &mut Writer, landmark: Option<&Landmark>) {
    routing::write_landmark(writer, landmark, &mut Writer::string);
}

fn read_landmark(reader: &mut Reader<'_>) -> Parsed<Option<Arc<Landmark>>> {
    routing::read_landmark(reader, &mut Reader::string)
}
