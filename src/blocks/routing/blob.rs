//! The message of `schema/routing.zs`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Chain, Flags, GeoPiece, Link, Modes, Node, Restriction, Road, RoadClass};
use crate::blocks::coordinates::{Decoder, Encoder};
use crate::blocks::zserio::{DAMAGED, Reader, Strings, Writer};
use crate::error::Parsed;
use crate::nds::TileId;
use crate::nds::grid::{Grid, Point};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RoutingTile {
    pub id: TileId,
    pub has_heights: bool,
    /// In the order of their keys.
    pub links: Vec<Link>,
}

impl RoutingTile {
    /// A tile from links in any order. Of duplicates, the first stays.
    pub fn new(id: TileId, has_heights: bool, mut links: Vec<Link>) -> Self {
        links.sort_by_cached_key(Link::key);
        links.dedup_by_key(|link| link.key());
        Self {
            id,
            has_heights,
            links,
        }
    }

    pub fn merge(id: TileId, copies: Vec<Self>) -> Self {
        Self::new(
            id,
            copies.iter().all(|copy| copy.has_heights),
            copies.into_iter().flat_map(|copy| copy.links).collect(),
        )
    }

    pub fn encode(&self) -> Vec<u8> {
        let frame = Frame::of(self.id);
        let (mut roads, mut nodes, mut node_indices) = (
            Vec::<&Road>::new(),
            Vec::<&Node>::new(),
            FxHashMap::default(),
        );
        let (mut links, mut coordinates, mut node_index) =
            (Writer::default(), Encoder::new(frame.grid), 0);
        links.size(self.links.len());
        for link in &self.links {
            let is_new = roads
                .last()
                .is_none_or(|&road| !std::ptr::eq(road, &*link.road) && *road != *link.road);
            links.size(usize::from(is_new && !roads.is_empty()));
            roads.extend(is_new.then_some(&*link.road));
            [link.first_node, link.count]
                .into_iter()
                .for_each(|number| links.unsigned(number.into()));
            links.step(link.last_way, &mut link.road.way.clone());
            for node in &link.ends {
                let index = *node_indices
                    .entry((node.id, node.point))
                    .or_insert_with(|| {
                        nodes.push(node);
                        nodes.len() as i64 - 1
                    });
                links.step(index, &mut node_index);
            }
            frame.write_measures(&mut links, link);
            frame.write_pieces(&mut links, &mut coordinates, link);
        }
        let (mut strings, mut tables, mut way) = (Strings::new(), Writer::default(), 0);
        tables.list(&roads, |writer, road| {
            write_road(writer, road, &mut way, |writer, text| {
                writer.size(strings.index(text))
            })
        });
        let (mut id, mut point) = (0, Point::default());
        tables.list(&nodes, |writer, node| {
            writer.step(node.id, &mut id);
            writer.point(frame.offset(node.point), &mut point);
            writer.byte(node.blocked.0);
            writer.list(&node.restrictions, |writer, restriction| {
                writer
                    .0
                    .extend([restriction.modes.0, restriction.only.into()]);
                writer.list(&restriction.ways, |writer, &way| writer.signed(way));
            });
        });
        let mut head = coordinates.finish();
        head.0
            .extend([frame.grid.shift as u8, self.has_heights.into()]);
        strings.write(&mut head);
        [head.0, tables.0, links.0].concat()
    }

    pub fn decode(id: TileId, message: &[u8]) -> Parsed<Self> {
        let (mut reader, frame) = (Reader(message), Frame::of(id));
        let mut coordinates = Decoder::new(&mut reader, frame.grid)?;
        let (has_heights, strings, mut way) = (
            *reader.item_of(&[false, true])?,
            reader.list(Reader::string)?,
            0,
        );
        // A few bytes can refer to a long string or list again and again, so count what they unfold to.
        let mut budget = (1 << 20) + 64 * message.len();
        let mut spend = |size: usize| {
            budget
                .checked_sub(size)
                .map(|rest| budget = rest)
                .ok_or(DAMAGED)
        };
        let mut string = |reader: &mut Reader<'_>| {
            reader
                .item_of(&strings)
                .and_then(|&text| Ok(spend(text.len()).map(|()| text.to_owned())?))
        };
        let roads = reader.list(|reader| read_road(reader, &mut way, &mut string).map(Arc::new))?;
        let (mut node_id, mut point) = (0, Point::default());
        let nodes = reader.list(|reader| {
            let (id, point) = (
                reader.step(&mut node_id)?,
                frame.absolute(reader.point(&mut point)?),
            );
            Ok(Node {
                id,
                point,
                blocked: Modes(reader.byte()?),
                restrictions: reader.list(read_restriction)?,
            })
        })?;
        let (mut road_index, mut node_index) = (0_usize, 0);
        let links = reader.list(|reader| {
            road_index = road_index.saturating_add(reader.unsigned()? as usize);
            let road: Arc<Road> = roads.get(road_index).ok_or(DAMAGED)?.clone();
            let (first_node, count, last_way) = (
                reader.u32()?,
                reader.u32()?,
                reader.step(&mut road.way.clone())?,
            );
            let mut end = || -> Parsed<Node> {
                let node: &Node = nodes
                    .get(reader.step(&mut node_index)? as usize)
                    .ok_or(DAMAGED)?;
                Ok(spend(8 * node.restrictions.len()).map(|()| node.clone())?)
            };
            let ends = [end()?, end()?];
            let (length_cm, climb_dm) = (reader.u32()?, [reader.u32()?, reader.u32()?]);
            let chain = reader
                .item_of(&[false, true])?
                .then(|| frame.read_chain(reader))
                .transpose()?;
            let piece_count = reader.u32()?;
            let pieces = frame.read_pieces(reader, &mut coordinates, &ends, piece_count)?;
            Ok(Link {
                road,
                first_node,
                count,
                last_way,
                ends,
                length_cm,
                climb_dm,
                chain,
                piece_count,
                pieces,
            })
        })?;
        reader.finish().and(coordinates.finish()).map(|()| Self {
            id,
            has_heights,
            links,
        })
    }
}

/// Writes a road, with its strings in whatever form `string` gives them.
pub(crate) fn write_road<'a>(
    writer: &mut Writer,
    road: &'a Road,
    way: &mut i64,
    mut string: impl FnMut(&mut Writer, &'a str),
) {
    writer.step(road.way, way);
    writer.0.extend([
        road.class as u8,
        road.flags.bits(),
        road.access[0].0,
        road.access[1].0,
        road.speed[0],
        road.speed[1],
    ]);
    [&road.name, &road.number]
        .into_iter()
        .for_each(|text| string(writer, text));
    writer.size(road.phonetics.len());
    road.phonetics
        .iter()
        .flat_map(|(language, ipa)| [language, ipa])
        .for_each(|text| string(writer, text));
}

pub(crate) fn read_road(
    reader: &mut Reader<'_>,
    way: &mut i64,
    string: &mut impl FnMut(&mut Reader<'_>) -> Parsed<String>,
) -> Parsed<Road> {
    Ok(Road {
        way: reader.step(way)?,
        class: reader.item_of(&RoadClass::ALL)?.0,
        flags: Flags::from_bits_retain(reader.byte()?),
        access: [Modes(reader.byte()?), Modes(reader.byte()?)],
        speed: [reader.byte()?, reader.byte()?],
        name: string(reader)?,
        number: string(reader)?,
        phonetics: reader.list(|reader| Ok((string(reader)?, string(reader)?)))?,
    })
}

fn read_restriction(reader: &mut Reader<'_>) -> Parsed<Arc<Restriction>> {
    let (modes, only, ways) = (
        Modes(reader.byte()?),
        *reader.item_of(&[false, true])?,
        reader.list(Reader::signed)?,
    );
    if ways.len() < 2 {
        Err(DAMAGED.into())
    } else {
        Ok(Arc::new(Restriction { modes, only, ways }))
    }
}

/// What a tile's coordinates are measured from.
struct Frame {
    grid: Grid,
    /// On the grid of level 13.
    anchor: Point,
}

impl Frame {
    fn of(tile: TileId) -> Self {
        Self {
            grid: Grid::of(tile.level()),
            anchor: Grid::DETAIL.anchor(tile),
        }
    }

    const fn offset(&self, point: Point) -> Point {
        Grid::DETAIL.wrap(Point::new(point.x - self.anchor.x, point.y - self.anchor.y))
    }

    const fn absolute(&self, offset: Point) -> Point {
        Grid::DETAIL.wrap(Point::new(
            offset.x + self.anchor.x,
            offset.y + self.anchor.y,
        ))
    }

    /// A node on the grid of the geo lines. Their first and last vertices are nodes, and are not stored again.
    const fn vertex(&self, node: &Node) -> Point {
        let (offset, bits) = (
            self.offset(node.point),
            self.grid.shift - Grid::DETAIL.shift,
        );
        Point::new(offset.x >> bits, offset.y >> bits)
    }

    fn write_measures(&self, writer: &mut Writer, link: &Link) {
        [link.length_cm, link.climb_dm[0], link.climb_dm[1]]
            .into_iter()
            .for_each(|number| writer.unsigned(number.into()));
        writer.byte(link.chain.is_some().into());
        if let Some(chain) = link.chain {
            let mut previous = Point::default();
            chain
                .ends
                .into_iter()
                .for_each(|end| writer.point(self.offset(end), &mut previous));
            [chain.before_cm, chain.total_cm]
                .into_iter()
                .for_each(|number| writer.unsigned(number.into()));
        }
    }

    fn write_pieces(&self, writer: &mut Writer, coordinates: &mut Encoder, link: &Link) {
        writer.unsigned(link.piece_count.into());
        let mut previous = self.vertex(&link.ends[0]);
        writer.list(&link.pieces, |writer, GeoPiece { sequence, points }| {
            let is_last = sequence.checked_add(1) == Some(link.piece_count);
            let inner = &points[usize::from(*sequence == 0)..points.len() - usize::from(is_last)];
            writer.unsigned((*sequence).into());
            writer.size(inner.len());
            coordinates.put(inner, &mut previous);
        });
    }

    fn read_chain(&self, reader: &mut Reader<'_>) -> Parsed<Chain> {
        let mut previous = Point::default();
        let ends = [reader.point(&mut previous)?, reader.point(&mut previous)?]
            .map(|end| self.absolute(end));
        Ok(Chain {
            ends,
            before_cm: reader.u32()?,
            total_cm: reader.u32()?,
        })
    }

    fn read_pieces(
        &self,
        reader: &mut Reader<'_>,
        coordinates: &mut Decoder<'_>,
        ends: &[Node; 2],
        count: u32,
    ) -> Parsed<Vec<GeoPiece>> {
        let mut previous = self.vertex(&ends[0]);
        reader.list(|reader| {
            let (sequence, mut points) = (reader.u32()?, Vec::new());
            points.extend((sequence == 0).then(|| self.vertex(&ends[0])));
            coordinates.take(reader.u32()?, &mut previous, &mut points)?;
            points.extend((sequence.checked_add(1) == Some(count)).then(|| self.vertex(&ends[1])));
            if points.len() < 2 {
                Err(DAMAGED.into())
            } else {
                Ok(GeoPiece { sequence, points })
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::nds::Level;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn tiles_read_back_and_survive_damage(way in -999..99_999_999_999_i64, x in -99_999..99_999, name in ".{0,9}", place: usize, noise: u8) {
            let (id, phonetics) = (TileId::from_cell(8191, -1, Level::DETAIL), vec![("en".into(), name.clone())]);
            let (class, flags, access) = (RoadClass::Trunk, Flags::TOLL, [Modes(7), Modes(4)]);
            let road = Arc::new(Road { way, class, flags, access, speed: [90, 70], name, number: "A 1".into(), phonetics });
            let restrictions = vec![Arc::new(Restriction { modes: Modes(1), only: true, ways: vec![way, 5] })];
            let ends = [1, 2].map(|id| Node { id, point: Point::new(x, -x), blocked: Modes(1), restrictions: restrictions.clone() });
            let chain = Some(Chain { ends: [Point::new(1, x), Point::new(x, 2)], before_cm: 3, total_cm: 4 });
            let pieces = vec![GeoPiece { sequence: 1, points: vec![Point::new(5, 6), Point::new(x, 7)] }];
            let link = Link { road, first_node: 2, count: 3, last_way: 4, ends, length_cm: 5, climb_dm: [6, 7], chain, piece_count: 3, pieces };
            let tile = RoutingTile::new(id, true, vec![Link { first_node: 9, ..link.clone() }, link]);
            let mut message = tile.encode();
            prop_assert_eq!(RoutingTile::decode(id, &message), Ok(tile));
            let place = place % message.len();
            prop_assert!(RoutingTile::decode(id, &message[..place]).is_err());
            message[place] = noise;
            if let Ok(damaged) = RoutingTile::decode(id, &message) {
                prop_assert!(RoutingTile::decode(id, &damaged.encode()).is_ok());
            }
        }
    }
}
