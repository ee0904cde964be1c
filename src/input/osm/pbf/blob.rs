//! Finding the blobs of a PBF file, and unpacking them.

use std::io::Read;
use std::path::Path;

use flate2::{Decompress, FlushDecompress, Status};

use super::DAMAGED;
use super::protobuf::Wire;
use crate::disk::StorageReader;
use crate::error::{At, Error, Parsed, Result};

/// A frame starts with the size of its `BlobHeader`, big-endian.
const PREFIX_BYTES: u64 = 4;

/// The sizes that the PBF format allows for a `BlobHeader` and for a blob.
const MAX_BLOB_HEADER_BYTES: u64 = 64 << 10;
const MAX_BLOB_BYTES: u64 = 32 << 20;

/// What a blob holds, and where it lies in the file.
pub(super) struct Frame {
    pub kind: FrameKind,
    blob_offset: u64,
    pub blob_bytes: u64,
}

#[derive(Clone, Copy)]
pub(super) enum FrameKind {
    Header,
    Data,
    /// A blob of any other type, which the format asks readers to skip.
    Unknown,
}

impl Frame {
    /// Reads the frame at `offset`, up to its blob.
    pub fn read(file: &StorageReader<'_>, offset: u64, label: &Path) -> Result<Self> {
        let prefix = file.slice(offset, PREFIX_BYTES).at(label)?;
        let header_bytes = u32::from_be_bytes([prefix[0], prefix[1], prefix[2], prefix[3]]).into();
        if header_bytes > MAX_BLOB_HEADER_BYTES {
            return Err(Error::input(label, DAMAGED));
        }

        let header_offset = offset + PREFIX_BYTES;
        let header = file.slice(header_offset, header_bytes).at(label)?;
        let frame = Self::parse(&header, header_offset + header_bytes).at(label)?;

        // Reading no bytes at the end proves that the blob is whole.
        file.slice(frame.end(), 0).at(label)?;
        Ok(frame)
    }

    /// Reads a `BlobHeader`.
    fn parse(header: &[u8], blob_offset: u64) -> Parsed<Self> {
        const TYPE: u64 = 1;
        const DATA_SIZE: u64 = 3;
        let [kind, mut size] = Wire::new(header).fields([TYPE, DATA_SIZE])?;

        let blob_bytes = size.unsigned()?;
        if blob_bytes > MAX_BLOB_BYTES {
            return Err("a blob is larger than the format's limit of 32 MiB".into());
        }

        let kind = match kind.bytes() {
            b"OSMHeader" => FrameKind::Header,
            b"OSMData" => FrameKind::Data,
            _ => FrameKind::Unknown,
        };
        Ok(Self {
            kind,
            blob_offset,
            blob_bytes,
        })
    }

    /// Where the next frame starts.
    pub fn end(&self) -> u64 {
        self.blob_offset + self.blob_bytes
    }

    /// The message in the blob.
    pub fn unpack(&self, file: &StorageReader<'_>, label: &Path) -> Result<Vec<u8>> {
        let blob = file.slice(self.blob_offset, self.blob_bytes).at(label)?;
        decompress(&blob).at(label)
    }
}

/// Reads a `Blob`, which has a field for each way to compress its message.
fn decompress(blob: &[u8]) -> Parsed<Vec<u8>> {
    const RAW: u64 = 1;
    const RAW_SIZE: u64 = 2;
    const ZLIB: u64 = 3;
    const LZ4: u64 = 6;
    const ZSTD: u64 = 7;
    let [raw, mut size, zlib, lz4, zstd] =
        Wire::new(blob).fields([RAW, RAW_SIZE, ZLIB, LZ4, ZSTD])?;

    /// A blob whose field `raw` is there, but has no bytes.
    const EMPTY_RAW: [u8; 2] = [0x0A, 0];
    if !raw.is_empty() || blob.is_empty() || blob.starts_with(&EMPTY_RAW) {
        return Ok(raw.bytes().to_vec());
    }

    // The size is optional. Without it, the limit stands in.
    let declared = if size.is_empty() {
        None
    } else {
        Some(size.unsigned()?)
    };
    if declared > Some(MAX_BLOB_BYTES) {
        return Err("a blob unpacks to more than the format's limit of 32 MiB".into());
    }
    let room = declared.unwrap_or(MAX_BLOB_BYTES) as usize;

    let message = if !zlib.is_empty() {
        unpack_zlib(zlib.bytes(), room)
    } else if !lz4.is_empty() {
        lz4_flex::decompress(lz4.bytes(), room).ok()
    } else if !zstd.is_empty() {
        unpack_zstd(zstd.bytes(), room)
    } else {
        let cause =
            "a blob is not compressed with zlib, LZ4 or zstd; rewrite the file with `osmium cat`";
        return Err(cause.into());
    };

    let fits =
        |message: &Vec<u8>| message.len() == room || (declared.is_none() && message.len() < room);
    message.filter(fits).ok_or_else(|| DAMAGED.into())
}

/// Unpacks zlib data, to at most a byte more than `size`, which is enough to tell that there is too
/// much.
fn unpack_zlib(packed: &[u8], size: usize) -> Option<Vec<u8>> {
    const HAS_ZLIB_HEADER: bool = true;

    let mut message = Vec::with_capacity(size + 1);
    let mut stream = Decompress::new(HAS_ZLIB_HEADER);
    let status = stream.decompress_vec(packed, &mut message, FlushDecompress::Finish);
    matches!(status, Ok(Status::StreamEnd)).then_some(message)
}

/// Unpacks zstd data, to at most a byte more than `size`, which is enough to tell that there is too
/// much.
fn unpack_zstd(packed: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut message = Vec::with_capacity(size + 1);
    let stream = zstd::Decoder::with_buffer(packed).ok()?;
    stream
        .take(size as u64 + 1)
        .read_to_end(&mut message)
        .ok()?;
    Some(message)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// "abc", stored in zlib's frame without compression.
    const ZLIB_FIELD: &[u8] = b"\x1A\x0E\x78\x01\x01\x03\x00\xFC\xFFabc\x02\x4D\x01\x27";

    #[test]
    fn size_of_a_blob_may_be_left_out_but_not_be_wrong() {
        let with_size = |size: u8| decompress(&[&[0x10, size], ZLIB_FIELD].concat());

        assert_eq!(decompress(ZLIB_FIELD).unwrap(), b"abc");
        assert_eq!(with_size(3).unwrap(), b"abc");
        assert!(with_size(4).is_err());
    }
}
