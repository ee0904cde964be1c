//! Streaming decompression of a TIFF's chunks: LZW, Deflate, zstd and PackBits.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek};

use flate2::bufread::ZlibDecoder;
use tiff::tags::Tag;
use weezl::{BitOrder, LzwStatus};

use super::tags::Tags;
use crate::error::Parsed;

/// The value of the tag Compression that a file without the tag has.
const UNCOMPRESSED: usize = 1;
const LZW: usize = 5;
const DEFLATE: usize = 8;
/// The code that Deflate had before Adobe gave it one.
const OLD_DEFLATE: usize = 32946;
const PACK_BITS: usize = 32773;
const LERC: usize = 34887;
const ZSTD: usize = 50000;

/// The tag whose second value tells what was applied after LERC.
const LERC_PARAMETERS: u16 = 50674;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    Zstd,
    PackBits,
}

impl Compression {
    /// The compression of the bytes. Under it there may be LERC, which codes the values.
    pub fn read(tags: &mut Tags<impl Read + Seek>) -> Parsed<Self> {
        match tags.integer_or(Tag::Compression, UNCOMPRESSED)? {
            LERC => match tags.integers(Tag::from_u16_exhaustive(LERC_PARAMETERS))?[..] {
                [_, 1, ..] => Ok(Self::Deflate),
                [_, 2, ..] => Ok(Self::Zstd),
                [] | [_] | [_, 0, ..] => Ok(Self::None),
                [_, code, ..] => Err(format!(
                    "its compression {code} after LERC is not supported"
                )),
            },
            UNCOMPRESSED => Ok(Self::None),
            LZW => Ok(Self::Lzw),
            DEFLATE | OLD_DEFLATE => Ok(Self::Deflate),
            ZSTD => Ok(Self::Zstd),
            PACK_BITS => Ok(Self::PackBits),
            code => Err(format!(
                "TIFF compression {code} is not supported; \
                use `gdal_translate -co COMPRESS=DEFLATE`"
            )),
        }
    }

    /// A stream of the bytes that were compressed into `packed`.
    pub fn unpack<'a>(self, packed: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::None => Box::new(packed),
            Self::Lzw => Box::new(LzwReader::new(packed)),
            Self::Deflate => Box::new(ZlibDecoder::new(packed)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(packed)?),
            Self::PackBits => Box::new(PackBitsReader {
                packed,
                run: VecDeque::new(),
            }),
        })
    }
}

pub(super) fn has_lerc(tags: &mut Tags<impl Read + Seek>) -> Parsed<bool> {
    Ok(tags.integer_or(Tag::Compression, UNCOMPRESSED)? == LERC)
}

/// Decodes PackBits run-length encoding: a count n, and then either n + 1 bytes, or one byte that
/// stands for 1 − n of itself.
struct PackBitsReader<R> {
    packed: R,
    /// What is left of the last run.
    run: VecDeque<u8>,
}

impl<R: BufRead> Read for PackBitsReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.run.is_empty() {
            let mut byte = [0];
            self.packed.read_exact(&mut byte)?;

            match byte[0].cast_signed() {
                i8::MIN => {}
                count @ 0.. => {
                    self.run.resize(count as usize + 1, 0);
                    self.packed.read_exact(self.run.make_contiguous())?;
                }
                count => {
                    self.packed.read_exact(&mut byte)?;
                    self.run
                        .resize(usize::from(count.unsigned_abs()) + 1, byte[0]);
                }
            }
        }
        self.run.read(bytes)
    }
}

/// Makes a [`Read`] of `weezl`'s decoder, which works from slice to slice.
struct LzwReader<R> {
    decoder: weezl::decode::Decoder,
    packed: R,
}

impl<R> LzwReader<R> {
    fn new(packed: R) -> Self {
        const SYMBOL_BITS: u8 = 8;

        let decoder = weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, SYMBOL_BITS);
        Self { decoder, packed }
    }
}

impl<R: BufRead> Read for LzwReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        // A step may take input and give nothing yet, but to return 0 would mean the end.
        loop {
            let step = self.decoder.decode_bytes(self.packed.fill_buf()?, bytes);
            self.packed.consume(step.consumed_in);
            if step.consumed_out > 0 {
                return Ok(step.consumed_out);
            }

            match step.status.map_err(io::Error::other)? {
                LzwStatus::Ok => {}
                LzwStatus::Done | LzwStatus::NoProgress => return Ok(0),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn pack_bits_gives_the_example_of_the_tiff_specification() {
        let packed = b"\xFE\xAA\x02\x80\x00\x2A\xFD\xAA";
        let mut bytes = [0; 10];

        let mut stream = Compression::PackBits.unpack(&packed[..]).unwrap();
        stream.read_exact(&mut bytes).unwrap();

        assert_eq!(&bytes, b"\xAA\xAA\xAA\x80\x00\x2A\xAA\xAA\xAA\xAA");
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn pack_bits_grows_64_times_at_most(packed: Vec<u8>) {
            let mut bytes = Vec::new();

            let mut stream = Compression::PackBits.unpack(packed.as_slice()).unwrap();
            let _ends_early = stream.read_to_end(&mut bytes);

            prop_assert!(bytes.len() <= 64 * packed.len());
        }
    }
}
