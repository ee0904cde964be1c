//! Checked little-endian access to a Garmin file.

use super::FormatError;

/// The bytes of a file, and what to call it when they run out.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'a> {
    pub data: &'a [u8],
    pub what: &'static str,
}

impl<'a> Bytes<'a> {
    pub fn slice(self, offset: usize, length: usize) -> Result<&'a [u8], FormatError> {
        let found = self.data.get(offset..).and_then(|rest| rest.get(..length));
        found.ok_or_else(|| {
            FormatError::new(format!("the {} is damaged or ends too early", self.what))
        })
    }

    pub fn part(self, offset: usize, length: usize) -> Result<Self, FormatError> {
        Ok(Self {
            data: self.slice(offset, length)?,
            ..self
        })
    }

    /// An unsigned field of 1 to 4 bytes.
    pub fn unsigned(self, offset: usize, width: usize) -> Result<usize, FormatError> {
        Ok(self
            .slice(offset, width)?
            .iter()
            .rev()
            .fold(0, |value, &byte| value << 8 | usize::from(byte)))
    }

    /// A signed field of 1 to 4 bytes.
    pub fn signed(self, offset: usize, width: usize) -> Result<i32, FormatError> {
        let unused = 32 - 8 * width;
        Ok((self.unsigned(offset, width)? as i32) << unused >> unused)
    }

    /// Checks the header that every subfile starts with.
    pub fn expect_subfile(self, signature: &[u8; 10]) -> Result<(), FormatError> {
        if self.slice(2, 10)? != signature {
            return Err(FormatError::new(format!(
                "the {} has no Garmin header",
                self.what
            )));
        }
        if self.unsigned(0x0D, 1)? & 0x80 != 0 {
            return Err(FormatError::new(
                "the map is locked, and mortile does not read or change locked maps",
            ));
        }
        Ok(())
    }
}

/// Overwrites a field with the low `width` bytes of a value.
pub(super) fn set(data: &mut [u8], offset: usize, width: usize, value: i64) {
    data[offset..offset + width].copy_from_slice(&value.to_le_bytes()[..width]);
}

/// Appends the low `width` bytes of a value.
pub(super) fn push(data: &mut Vec<u8>, width: usize, value: i64) {
    data.extend_from_slice(&value.to_le_bytes()[..width]);
}
