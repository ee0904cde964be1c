//! The start of a subfile's header, which is the same for every type: its length, a signature that
//! names the type, a lock and the date.

use std::ops::Range;

use super::FormatError;
use super::bytes::{Bytes, Unsigned, u8_at, u16_at};

pub(super) const HEADER_SIZE: Unsigned = u16_at(0x00);
const SIGNATURE: Range<usize> = 0x02..0x0C;
const ALWAYS_ONE: Unsigned = u8_at(0x0C);
const LOCK: Unsigned = u8_at(0x0D);
const YEAR: Unsigned = u16_at(0x0E);
const MONTH: Unsigned = u8_at(0x10);
const DAY: Unsigned = u8_at(0x11);
const HOUR: Unsigned = u8_at(0x12);
const MINUTE: Unsigned = u8_at(0x13);
const SECOND: Unsigned = u8_at(0x14);

/// The bit of [`LOCK`] that marks a locked map.
const LOCKED: usize = 0x80;

/// "GARMIN", a space, and the subfile's type.
pub(super) type Signature = [u8; 10];

pub(super) fn has_signature(data: &[u8], signature: &Signature) -> bool {
    data.get(SIGNATURE) == Some(signature)
}

/// Refuses a subfile of another type, and a locked one.
pub(super) fn check_header(file: Bytes<'_>, signature: &Signature) -> Result<(), FormatError> {
    if file.part(SIGNATURE.start, SIGNATURE.len())?.data != signature {
        let cause = format!("the {} has no Garmin header", file.format());
        return Err(FormatError::new(cause));
    }
    if LOCK.read(file)? & LOCKED != 0 {
        return Err(FormatError::new(
            "the map is locked, and mortile does not read or change locked maps",
        ));
    }
    Ok(())
}

/// Fills in the start of a header, dated `created` seconds after 1970 in UTC.
pub(super) fn write_header(
    header: &mut [u8],
    signature: &Signature,
    created: i64,
) -> Result<(), FormatError> {
    let timestamp = jiff::Timestamp::from_second(created)
        .map_err(|_| FormatError::new("the date is out of range"))?;
    let time = jiff::tz::Offset::UTC.to_datetime(timestamp);
    let size = header.len();

    HEADER_SIZE.write(header, size);
    header[SIGNATURE].copy_from_slice(signature);
    ALWAYS_ONE.write(header, 1);
    LOCK.write(header, 0);
    YEAR.write(header, time.year() as usize);
    MONTH.write(header, time.month() as usize);
    DAY.write(header, time.day() as usize);
    HOUR.write(header, time.hour() as usize);
    MINUTE.write(header, time.minute() as usize);
    SECOND.write(header, time.second() as usize);
    Ok(())
}
