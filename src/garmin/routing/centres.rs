//! Writing the nodes, in *centres*. A centre is a group of nodes of one rank that share a base
//! position and three tables: of their roads, of the nodes of other centres that they name, and of
//! their restrictions. The nodes of each rank are halved, as in a k-d tree, until each part fits a
//! centre.

use rustc_hash::FxHashMap;

use super::arcs::{self, Arc, Target};
use super::{Kind, Network, Restriction};
use crate::garmin::bytes::Writer;
use crate::garmin::vector::Envelope;

/// A centre's tables start on a multiple of 2 to this power.
pub(super) const ALIGNMENT_BITS: u32 = 6;
pub(super) const RANKS: usize = 5;

/// The bits of a node's second byte. The lowest three are its class.
pub(super) const IS_BOUNDARY: u8 = 0x08;
pub(super) const HAS_RESTRICTIONS: u8 = 0x10;
/// Its position takes 16 bits each way, and not 12.
pub(super) const IS_WIDE: u8 = 0x20;
pub(super) const HAS_ARCS: u8 = 0x40;
/// The bit of a restriction's node which says that it is in the same centre.
pub(super) const IS_NEAR: usize = 0x8000;

/// What a centre may hold. These are a little below what the fields allow, as in mkgmap.
const MAX_NODE_BYTES: usize = 8191;
const MAX_SIDE: i32 = 63487;
const MAX_ROADS: usize = 247;
const MAX_FAR_NODES: usize = 253;
const MAX_RESTRICTION_BYTES: usize = 0x7FFF;

/// The bytes of a node's pointer to a restriction, by the size of all in its centre. The top bit
/// marks the last pointer.
pub(super) const fn restriction_pointer_width(table_size: usize) -> usize {
    if table_size < 0x80 { 1 } else { 2 }
}

/// All centres of a tile.
#[derive(Default)]
pub(super) struct Centres {
    pub bytes: Vec<u8>,
    /// Where each node starts.
    pub offsets: Vec<usize>,
    /// The bytes that the centres of each rank take.
    pub rank_sizes: [usize; RANKS],
}

/// A network with what follows from it for each node.
pub(super) struct Nodes<'a> {
    network: &'a Network,
    /// Where each road starts in the NET.
    road_offsets: &'a [usize],
    /// The highest class of its roads.
    pub classes: Vec<u8>,
    ranks: Vec<u8>,
    arcs: Vec<Vec<Arc>>,
    /// Those of which it is a via node.
    restrictions: Vec<Vec<&'a Restriction>>,
}

struct Centre {
    rank: usize,
    /// Its nodes, by x and then y.
    nodes: Vec<usize>,
    middle: [i32; 2],
    roads: Rows,
    far_nodes: Rows,
}

/// The items of a table, each once.
#[derive(Default)]
struct Rows {
    items: Vec<usize>,
    rows: FxHashMap<usize, usize>,
}

impl FromIterator<usize> for Rows {
    fn from_iter<T: IntoIterator<Item = usize>>(items: T) -> Self {
        let mut table = Self::default();
        for item in items {
            table.rows.entry(item).or_insert_with(|| {
                table.items.push(item);
                table.items.len() - 1
            });
        }
        table
    }
}

impl<'a> Nodes<'a> {
    pub fn new(network: &'a Network, road_offsets: &'a [usize]) -> Self {
        let mut road_classes = vec![Vec::new(); network.nodes.len()];
        for road in &network.roads {
            for &node in &road.nodes {
                road_classes[node].push(road.attributes.class);
            }
        }
        let ranks = road_classes.iter_mut().map(|classes| arcs::rank(classes));
        let ranks: Vec<u8> = ranks.collect();
        let highest = |classes: &Vec<u8>| classes.iter().copied().max().unwrap_or(0);

        let mut restrictions = vec![Vec::new(); network.nodes.len()];
        for restriction in &network.restrictions {
            for &node in restriction.via_nodes() {
                restrictions[node].push(restriction);
            }
        }

        Self {
            network,
            road_offsets,
            classes: road_classes.iter().map(highest).collect(),
            arcs: arcs::arcs_of_nodes(network, &ranks),
            ranks,
            restrictions,
        }
    }

    /// Writes all centres, unless a single node is more than one can hold.
    pub fn write(&self) -> Option<Centres> {
        let mut centres = Vec::new();
        for rank in 0..RANKS {
            let of_rank =
                (0..self.ranks.len()).filter(|&node| usize::from(self.ranks[node]) == rank);
            self.divide(rank, of_rank.collect(), &mut centres)?;
        }

        // No size depends on the value of a pointer, so a first pass with blank ones finds all
        // offsets.
        let blank = self.write_with(&centres, &vec![0; self.ranks.len()]);
        Some(self.write_with(&centres, &blank.offsets))
    }

    fn position(&self, node: usize) -> [i32; 2] {
        self.network.nodes[node].position
    }

    /// Adds as many centres as some nodes need.
    fn divide(&self, rank: usize, nodes: Vec<usize>, centres: &mut Vec<Centre>) -> Option<()> {
        let corners = nodes.iter().map(|&node| Envelope::at(self.position(node)));
        let Some(envelope) = corners.reduce(Envelope::union) else {
            return Some(());
        };
        let middle = [0, 1].map(|axis| (envelope.low[axis] + envelope.high[axis] + 1) / 2);

        let bytes: usize = nodes.iter().map(|&node| self.size_of(node)).sum();
        if bytes <= MAX_NODE_BYTES && envelope.longer_side() <= MAX_SIDE {
            let centre = self.centre(rank, nodes.clone(), middle);
            if self.tables_fit(&centre) {
                centres.push(centre);
                return Some(());
            }
        }
        if envelope.longer_side() == 0 {
            return None;
        }

        let axis = usize::from(envelope.side(1) >= envelope.side(0));
        let is_below = |&node: &usize| self.position(node)[axis] < middle[axis];
        let (below, above) = nodes.into_iter().partition(is_below);
        self.divide(rank, below, centres)?;
        self.divide(rank, above, centres)
    }

    /// The size of a node's record at most.
    fn size_of(&self, node: usize) -> usize {
        let arc_bytes: usize = self.arcs[node].iter().map(Arc::size).sum();
        6 + arc_bytes + 2 * self.restrictions[node].len()
    }

    fn centre(&self, rank: usize, mut nodes: Vec<usize>, middle: [i32; 2]) -> Centre {
        nodes.sort_unstable_by_key(|&node| self.position(node));
        let arcs = nodes.iter().flat_map(|&node| &self.arcs[node]);
        let restrictions = nodes.iter().flat_map(|&node| &self.restrictions[node]);

        let roads = arcs.clone().map(|arc| arc.road);
        let roads = roads.chain(restrictions.clone().flat_map(|it| it.roads.iter().copied()));
        let mut roads = Rows::from_iter(roads).items;
        roads.sort_by_key(|&road| self.network.roads[road].attributes.kind);

        let own = Rows::from_iter(nodes.iter().copied());
        let named = arcs.map(|arc| arc.target);
        let named = named.chain(restrictions.flat_map(|it| it.nodes.iter().copied()));
        Centre {
            rank,
            middle,
            roads: Rows::from_iter(roads),
            far_nodes: named.filter(|node| !own.rows.contains_key(node)).collect(),
            nodes,
        }
    }

    fn tables_fit(&self, centre: &Centre) -> bool {
        centre.roads.items.len() <= MAX_ROADS
            && centre.far_nodes.items.len() <= MAX_FAR_NODES
            && self.restriction_table(centre, |_| 0).0.len() <= MAX_RESTRICTION_BYTES
    }

    /// A centre's restrictions in the order of its nodes, and where each starts. `near_field` gives
    /// the field for a node of this centre.
    fn restriction_table(
        &self,
        centre: &Centre,
        near_field: impl Fn(usize) -> usize,
    ) -> (Vec<u8>, Vec<usize>) {
        let node_field = |node: usize| match centre.far_nodes.rows.get(&node) {
            Some(&row) => row,
            None => near_field(node),
        };

        let mut table = Vec::new();
        let mut starts = Vec::new();
        let nodes = centre.nodes.iter();
        for restriction in nodes.flat_map(|&node| &self.restrictions[node]) {
            starts.push(table.len());
            let road_field = |road: usize| centre.roads.rows[&road];
            restriction.write(&mut Writer::new(&mut table), node_field, road_field);
        }
        (table, starts)
    }

    /// Writes the centres with pointers to these offsets of the nodes, and notes their true ones.
    fn write_with(&self, centres: &[Centre], offsets: &[usize]) -> Centres {
        let mut written = Centres {
            offsets: vec![0; offsets.len()],
            ..Centres::default()
        };

        for centre in centres {
            let start = written.bytes.len();
            self.write_nodes(centre, offsets, &mut written);
            self.write_tables(centre, offsets, &mut written.bytes);
            written.rank_sizes[centre.rank] += written.bytes.len() - start;
        }
        written
    }

    /// Writes the nodes of a centre, and pads them up to where its tables start.
    fn write_nodes(&self, centre: &Centre, offsets: &[usize], written: &mut Centres) {
        let bytes = &mut written.bytes;
        let (restrictions, restriction_starts) = self.restriction_table(centre, |_| 0);
        let mut restriction_starts = restriction_starts.into_iter();
        let width = restriction_pointer_width(restrictions.len());

        for &node in &centre.nodes {
            written.offsets[node] = bytes.len();
            let record = &mut Writer::new(bytes);
            self.write_start(record, node, centre.middle);

            let target_of = |target: usize| match centre.far_nodes.rows.get(&target) {
                Some(&row) => Target::Far(row),
                None => Target::Near(offsets[target] as isize - offsets[node] as isize),
            };
            arcs::write(record, &self.arcs[node], target_of, |road| {
                centre.roads.rows[&road]
            });

            let following = (0..self.restrictions[node].len()).rev();
            for (following, start) in following.zip(&mut restriction_starts) {
                record.unsigned(
                    width,
                    start | usize::from(following == 0) << (8 * width - 1),
                );
            }
        }

        // There is at least one byte of padding. A node's first byte says how far off the tables
        // are.
        let last_block = bytes.len() >> ALIGNMENT_BITS;
        bytes.resize((last_block + 1) << ALIGNMENT_BITS, 0);
        for &node in &centre.nodes {
            let offset = written.offsets[node];
            bytes[offset] = (last_block - (offset >> ALIGNMENT_BITS)) as u8;
        }
    }

    /// Writes a node's record up to its arcs. The first byte stays blank.
    fn write_start(&self, record: &mut Writer<'_>, node: usize, middle: [i32; 2]) {
        let [x, y] = [0, 1].map(|axis| i64::from(self.position(node)[axis] - middle[axis]));
        let is_wide = [x, y].iter().any(|units| !(-0x800..0x800).contains(units));
        let flags = [
            (IS_BOUNDARY, self.network.nodes[node].is_boundary),
            (HAS_RESTRICTIONS, !self.restrictions[node].is_empty()),
            (IS_WIDE, is_wide),
            (HAS_ARCS, true),
        ];
        let flags: u8 = flags
            .map(|(bit, is_set)| bit * u8::from(is_set))
            .iter()
            .sum();

        record.u8(0);
        record.u8(self.classes[node] | flags);
        if is_wide {
            record.signed(2, x);
            record.signed(2, y);
        } else {
            record.signed(3, x & 0xFFF | y << 12);
        }
    }

    fn write_tables(&self, centre: &Centre, offsets: &[usize], bytes: &mut Vec<u8>) {
        let start = bytes.len();
        let (restrictions, _) =
            self.restriction_table(centre, |node| IS_NEAR | (start - offsets[node]));
        let size_width = match restrictions.len() {
            0 => 0,
            1..=0xFF => 1,
            _ => 2,
        };

        let attributes = |road: usize| self.network.roads[road].attributes;
        let roads = &centre.roads.items;
        let count_of = |kind: Kind| {
            roads
                .iter()
                .filter(|&&road| attributes(road).kind == kind)
                .count()
        };
        let counts = Kind::COUNTED.map(|(kind, bit)| (count_of(kind), bit));
        let counts = counts.iter().filter(|&&(count, _)| count > 0);

        let tables = &mut Writer::new(bytes);
        tables.u8(counts
            .clone()
            .fold(size_width as u8, |flags, (_, bit)| flags | bit));
        tables.signed(3, centre.middle[0].into());
        tables.signed(3, centre.middle[1].into());
        tables.unsigned(1, roads.len());
        tables.unsigned(1, centre.far_nodes.items.len());
        for &road in roads {
            attributes(road).write_row(tables, self.road_offsets[road]);
        }
        for &node in &centre.far_nodes.items {
            tables.unsigned(3, offsets[node]);
        }
        tables.unsigned(size_width, restrictions.len());
        tables.bytes(&restrictions);
        for &(count, _) in counts {
            tables.unsigned(1, count);
        }
    }
}
