//! What a router knows of a road, and the row of a centre's table of roads that holds it.

use crate::garmin::FormatError;
use crate::garmin::bytes::{Reader, Writer};
use crate::garmin::vector::lbl::POINTER;

pub(super) const ROW_SIZE: usize = 5;

/// The bits of a row's pointer to its road.
const BARS_DELIVERIES: usize = 1 << 22;
const BARS_EMERGENCIES: usize = 1 << 23;
/// The bits beside its speed and class.
const IS_ONE_WAY: u8 = 0x08;
const IS_TOLL: u8 = 0x80;
/// The bit beside the barred vehicles.
const BARS_THROUGH_TRAFFIC: u8 = 0x80;

bitflags::bitflags! {
    /// The kinds of traveller. All but the last two have their bits in a row.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
    pub struct Vehicles: u8 {
        const CAR = 0x01;
        const BUS = 0x02;
        const TAXI = 0x04;
        const WALKER = 0x10;
        const BICYCLE = 0x20;
        const LORRY = 0x40;
        const DELIVERY = 0x08;
        const EMERGENCY = 0x80;
    }
}

impl Vehicles {
    pub const MOTORISED: Self = Self::all().difference(Self::WALKER.union(Self::BICYCLE));
    const IN_A_ROW: Self = Self::all().difference(Self::DELIVERY.union(Self::EMERGENCY));
}

/// The kinds of road that a user can avoid or that get special directions. A road is of one only,
/// which its place in the table tells: the rows are in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Kind {
    Roundabout,
    Unpaved,
    Ferry,
    #[default]
    Ordinary,
}

impl Kind {
    /// The kinds whose rows are counted, each with the bit that says that a table has any.
    pub(super) const COUNTED: [(Self, u8); 3] = [
        (Self::Roundabout, 0x04),
        (Self::Unpaved, 0x08),
        (Self::Ferry, 0x10),
    ];
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Attributes {
    /// From 0 for streets and paths to 4 for motorways. Long routes keep to the higher classes.
    pub class: u8,
    /// From 0 to 7, for about 5, 20, 40, 60, 80, 90, 110 and more km/h.
    pub speed: u8,
    pub kind: Kind,
    pub barred: Vehicles,
    /// This binds all but walkers.
    pub is_one_way: bool,
    pub is_toll: bool,
    /// The road serves only at the start or the end of a route.
    pub bars_through_traffic: bool,
}

impl Attributes {
    /// Writes the row for the road at an offset in the NET.
    pub(super) fn write_row(self, row: &mut Writer<'_>, offset: usize) {
        let bars =
            |vehicles: Vehicles, bit: usize| usize::from(self.barred.contains(vehicles)) * bit;
        let bit = |is_set: bool, bit: u8| u8::from(is_set) * bit;

        let deliveries = bars(Vehicles::DELIVERY, BARS_DELIVERIES);
        row.unsigned(
            3,
            offset | deliveries | bars(Vehicles::EMERGENCY, BARS_EMERGENCIES),
        );

        let flags = bit(self.is_one_way, IS_ONE_WAY) | bit(self.is_toll, IS_TOLL);
        row.u8(self.speed | self.class << 4 | flags);

        let barred = self.barred & Vehicles::IN_A_ROW;
        row.u8(barred.bits() | bit(self.bars_through_traffic, BARS_THROUGH_TRAFFIC));
    }

    /// Reads a row: the road's offset in the NET, and all its attributes but the kind.
    pub(super) fn read_row(row: &mut Reader<'_>) -> Result<(usize, Self), FormatError> {
        let pointer = row.unsigned(3)?;
        let flags = row.u8()?;
        let access = row.u8()?;

        let mut barred = Vehicles::from_bits_retain(access) & Vehicles::IN_A_ROW;
        barred.set(Vehicles::DELIVERY, pointer & BARS_DELIVERIES != 0);
        barred.set(Vehicles::EMERGENCY, pointer & BARS_EMERGENCIES != 0);

        let attributes = Self {
            class: flags >> 4 & 7,
            speed: flags & 7,
            kind: Kind::Ordinary,
            barred,
            is_one_way: flags & IS_ONE_WAY != 0,
            is_toll: flags & IS_TOLL != 0,
            bars_through_traffic: access & BARS_THROUGH_TRAFFIC != 0,
        };
        Ok((pointer & POINTER, attributes))
    }
}
