//! The byte-aligned part of zserio's wire format, in which `schema/*.zs` describe the vector tiles.
//!
//! A variable-length integer is big-endian, and has up to nine bytes:
//!
//! | Byte | Unsigned | Signed |
//! |---|---|---|
//! | first | "more", 7 bits | sign, "more", 6 bits |
//! | second to eighth | "more", 7 bits | "more", 7 bits |
//! | ninth | 8 bits | 8 bits |
//!
//! A `varsize` is written like a `varuint`, which is right below 2²⁸. Arrays and strings start with
//! their length. A build uses the same encoding for the records that it sorts.

mod reader;
mod writer;

pub(crate) use reader::{DAMAGED, Reader, checked_point, damaged};
pub(crate) use writer::{Strings, Writer};

/// In the first byte of a signed integer, the bit that makes it negative.
const SIGN: u8 = 0x80;

/// The bits of the value in the first byte. The one above them says that more bytes follow.
const UNSIGNED_FIRST_BITS: u32 = 7;
const SIGNED_FIRST_BITS: u32 = 6;

/// In a later byte, the bit that announces another, and the bits of the value.
const MORE: u8 = 0x80;
const GROUP_BITS: u32 = 7;
const GROUP_MASK: u8 = 0x7F;

/// The most bytes that follow the first. If there are so many, the last has 8 bits of the value.
const MAX_TAIL_BYTES: u32 = 8;

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The bytes are those that zserio's Python runtime writes.
    #[test]
    fn integers_are_big_endian_with_a_sign_bit() {
        let mut writer = Writer::default();

        writer.unsigned(300);
        writer.signed(-8192);
        writer.unsigned(1 << 56);

        assert_eq!(
            writer.0,
            b"\x82\x2C\xC0\xC0\x00\x80\xC0\x80\x80\x80\x80\x80\x80\x00"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn integers_of_every_length_read_back(bits: i64, shift in 1..64) {
            let signed = bits >> shift;
            let unsigned = bits as u64 >> (shift - 1);

            let mut writer = Writer::default();
            writer.signed(signed);
            writer.unsigned(unsigned);

            let mut reader = Reader(&writer.0);
            prop_assert_eq!(reader.signed(), Ok(signed));
            prop_assert_eq!(reader.unsigned(), Ok(unsigned));
            prop_assert_eq!(reader.finish(), Ok(()));
        }
    }
}
