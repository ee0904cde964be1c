//! zstd compression of the data of tiles, and delta compression of a tile against its old version
//! for patches. What comes from a file is held to a limit before it is unpacked.

use std::cell::RefCell;
use std::io::{self, Read, Write};

use zstd::zstd_safe::{self, CCtx, CParameter};

use crate::error::Parsed;

/// The most that one tile may hold uncompressed. A dense city has about 2 MiB.
const MAX_TILE_BYTES: u64 = 256 << 20;

/// The most that is allocated on the word of a frame's header.
const MAX_RESERVED_BYTES: u64 = 1 << 20;

/// Most of a tile is coordinates, which repeat little. So zstd's higher levels take longer, and
/// save hardly anything.
const TILE_LEVEL: i32 = 2;

/// A day's edits touch most tiles, and slower levels take long to index the old data.
const DELTA_LEVEL: i32 = 6;

/// How the `data` of a block's tiles is stored.
#[derive(Clone, Copy)]
pub(crate) enum Compression {
    /// The data is stored as it is.
    None,
    /// The data is stored as one zstd frame, with a checksum.
    Zstd {
        /// The offsets in the data, ascending, at which its statistics change. A new zstd block,
        /// with a Huffman table of its own, starts at each.
        breaks: fn(&[u8]) -> Vec<usize>,
    },
}

impl Compression {
    /// Turns data into the form in which it is stored.
    pub fn pack(self, data: Vec<u8>) -> Parsed<Vec<u8>> {
        match self {
            Self::None => Ok(data),
            Self::Zstd { .. } if data.len() as u64 > MAX_TILE_BYTES => {
                Err("the tile would hold more than the limit of 256 MiB".into())
            }
            Self::Zstd { breaks } => {
                compress(&data, &breaks(&data)).map_err(|error| error.to_string())
            }
        }
    }

    /// Turns stored data back.
    pub fn unpack(self, stored: Vec<u8>) -> Parsed<Vec<u8>> {
        match self {
            Self::None => Ok(stored),
            Self::Zstd { .. } => decompress(&stored, &[]),
        }
    }
}

fn compress(data: &[u8], breaks: &[usize]) -> io::Result<Vec<u8>> {
    thread_local!(static CONTEXT: RefCell<CCtx<'static>> = RefCell::default());

    CONTEXT.with_borrow_mut(|context| {
        let mut encoder = zstd::Encoder::with_context(Vec::with_capacity(data.len()), context);
        encoder.set_parameter(CParameter::CompressionLevel(TILE_LEVEL))?;
        // Every zstd decoder then notices damage, which could else pass for other data.
        encoder.set_parameter(CParameter::ChecksumFlag(true))?;
        encoder.set_pledged_src_size(Some(data.len() as u64))?;

        let mut start = 0;
        for &end in breaks {
            encoder.write_all(&data[start..end])?;
            encoder.flush()?;
            start = end;
        }
        encoder.write_all(&data[start..])?;
        encoder.finish()
    })
}

/// Compresses a tile's new data with its old data as the prefix, so that what is unchanged costs
/// almost nothing. [`decompress`] undoes it.
pub(super) fn delta(new: &[u8], old: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), DELTA_LEVEL, old)?;
    encoder.set_pledged_src_size(Some(new.len() as u64))?;
    encoder.write_all(new)?;
    encoder.finish()
}

/// Whether the bytes are exactly one zstd frame.
pub(super) fn is_whole_frame(bytes: &[u8]) -> bool {
    zstd_safe::find_frame_compressed_size(bytes) == Ok(bytes.len())
}

/// Decompresses a zstd frame that may refer back into `prefix`.
pub(super) fn decompress(frame: &[u8], prefix: &[u8]) -> Parsed<Vec<u8>> {
    let unsound = |cause: io::Error| format!("the data is not a sound zstd frame ({cause})");

    let size = unpacked_size(frame, prefix).map_err(unsound)?;
    if size > MAX_TILE_BYTES {
        return Err("the data unpacks to more than the limit of 256 MiB".into());
    }

    let mut data = Vec::with_capacity(size.min(MAX_RESERVED_BYTES) as usize);
    if prefix.is_empty() && size <= MAX_RESERVED_BYTES && decompress_at_once(frame, &mut data) {
        return Ok(data);
    }

    let decoder = zstd::Decoder::with_ref_prefix(frame, prefix).map_err(unsound)?;
    let mut decoder = decoder.single_frame();
    decoder.read_to_end(&mut data).map_err(unsound)?;
    Ok(data)
}

/// The quick way for an ordinary tile, into a buffer that has room. It needs no window, and no new
/// context. What it cannot do is left to the streaming decoder, which also says what is wrong.
fn decompress_at_once(frame: &[u8], data: &mut Vec<u8>) -> bool {
    thread_local!(static CONTEXT: RefCell<zstd_safe::DCtx<'static>> = RefCell::default());

    let is_one_frame = zstd_safe::find_frame_compressed_size(frame) == Ok(frame.len());
    is_one_frame && CONTEXT.with_borrow_mut(|context| context.decompress(data, frame).is_ok())
}

/// The size that a frame declares, to which zstd holds it. A frame that declares none is counted up
/// to just past the limit, which costs no memory.
fn unpacked_size(frame: &[u8], prefix: &[u8]) -> io::Result<u64> {
    if let Ok(Some(declared)) = zstd_safe::get_frame_content_size(frame) {
        return Ok(declared);
    }

    let decoder = zstd::Decoder::with_ref_prefix(frame, prefix)?;
    io::copy(&mut decoder.take(MAX_TILE_BYTES + 1), &mut io::sink())
}
