//! The ways in which a TIFF's chunks are compressed, each as a stream that gives the bytes back.

use std::io::{self, BufRead, Read};

use flate2::bufread::ZlibDecoder;
use weezl::{BitOrder, LzwStatus};

use crate::error::Parsed;

/// The value of the tag Compression that a file without the tag has.
pub(super) const UNCOMPRESSED: usize = 1;
const LZW: usize = 5;
const DEFLATE: usize = 8;
/// The code that Deflate had before Adobe gave it one.
const OLD_DEFLATE: usize = 32946;
const ZSTD: usize = 50000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    Zstd,
}

impl Compression {
    pub fn from_code(code: usize) -> Parsed<Self> {
        match code {
            UNCOMPRESSED => Ok(Self::None),
            LZW => Ok(Self::Lzw),
            DEFLATE | OLD_DEFLATE => Ok(Self::Deflate),
            ZSTD => Ok(Self::Zstd),
            _ => Err(format!(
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
        })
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
