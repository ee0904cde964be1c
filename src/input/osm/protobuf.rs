//! The part of the protocol buffer wire format that OSM PBF uses.

use crate::error::Parsed;

pub(super) const DAMAGED: &str = "the PBF data is damaged";

/// The bytes of a message or of a packed list, consumed from the front.
#[derive(Clone, Copy, Default)]
pub(super) struct Wire<'a>(pub &'a [u8]);

impl<'a> Wire<'a> {
    pub const fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn unsigned(&mut self) -> Parsed<u64> {
        let mut value = 0;
        for (index, &byte) in self.0.iter().take(10).enumerate() {
            value |= u64::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                self.0 = &self.0[index + 1..];
                return Ok(value);
            }
        }
        Err(DAMAGED.into())
    }

    #[inline]
    pub fn signed(&mut self) -> Parsed<i64> {
        self.unsigned()
            .map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    /// Adds the next step of a delta-coded list to `sum`.
    #[inline]
    pub fn step(&mut self, sum: &mut i64) -> Parsed<i64> {
        *sum = sum.wrapping_add(self.signed()?);
        Ok(*sum)
    }

    /// The number and the bytes of the next field.
    pub fn field(&mut self) -> Parsed<Option<(u64, Self)>> {
        if self.is_empty() {
            return Ok(None);
        }
        let key = self.unsigned()?;
        let length = match key & 7 {
            0 => self.0.iter().position(|&byte| byte < 0x80).ok_or(DAMAGED)? + 1,
            1 => 8,
            2 => self.unsigned()? as usize,
            5 => 4,
            _ => return Err(DAMAGED.into()),
        };
        let (value, rest) = self.0.split_at_checked(length).ok_or(DAMAGED)?;
        self.0 = rest;
        Ok(Some((key >> 3, Self(value))))
    }

    /// The fields with numbers below `N`, for a message that repeats none of them. Absent ones are empty.
    pub fn fields<const N: usize>(mut self) -> Parsed<[Self; N]> {
        let mut fields = [Self::default(); N];
        while let Some((number, value)) = self.field()? {
            if let Some(slot) = fields.get_mut(number as usize) {
                *slot = value;
            }
        }
        Ok(fields)
    }
}
