//! The start of a subfile's header, which is the same for every type: its length, a signature that
//! names the type, a lock and the date.

use std::ops::Range;

use jiff::civil::DateTime;

use super::FormatError;
use super::bytes::{Bytes, Unsigned, u8_at, u16_at};

pub(super) const HEADER_SIZE: Unsigned = u16_at(0x00);
const SIGNATURE: Range<usize> = 0x02..0x0C;
const ALWAYS_ONE: Unsigned = u8_at(0x0C);
const LOCK: Unsigned = u8_at(0x0D);
const DATE: usize = 0x0E;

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
    let size = header.len();

    HEADER_SIZE.write(header, size);
    header[SIGNATURE].copy_from_slice(signature);
    ALWAYS_ONE.write(header, 1);
    LOCK.write(header, 0);
    write_date(&mut header[DATE..], in_utc(created)?);
    Ok(())
}

/// The date and time in UTC that lie `seconds` after the start of 1970.
pub(super) fn in_utc(seconds: i64) -> Result<DateTime, FormatError> {
    let timestamp = jiff::Timestamp::from_second(seconds)
        .map_err(|_| FormatError::new("the date is out of range"))?;
    Ok(jiff::tz::Offset::UTC.to_datetime(timestamp))
}

/// Writes the seven bytes of a date.
pub(super) fn write_date(field: &mut [u8], time: DateTime) {
    u16_at(0).write(field, time.year() as usize);
    u8_at(2).write(field, time.month() as usize);
    u8_at(3).write(field, time.day() as usize);
    u8_at(4).write(field, time.hour() as usize);
    u8_at(5).write(field, time.minute() as usize);
    u8_at(6).write(field, time.second() as usize);
}
