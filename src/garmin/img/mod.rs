//! The IMG container: a small disk image whose files are the subfiles of a map.
//!
//! The image is cut into blocks of equal size. It starts with a header and a directory, or file
//! allocation table (FAT), whose entries give each subfile's name, size and block numbers. The
//! whole file may be masked by XOR with one byte.
//!
//! [`records`] declares the fields, [`directory`] reads them, [`create`] starts a new
//! container, and [`plan`] lays one out. This file holds what they share, and reads a subfile from
//! its blocks.

mod create;
mod directory;
mod plan;
mod records;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};

pub(crate) use plan::MAX_FILE_SIZE;

use self::records::header;

/// A subfile's name and type, each padded with spaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SubfileName {
    stem: [u8; 8],
    kind: [u8; 3],
}

impl SubfileName {
    /// The blank name of the first entry, which covers the header and the directory itself.
    const DIRECTORY: Self = Self {
        stem: [b' '; 8],
        kind: [b' '; 3],
    };

    /// The name that the subfiles of a tile share, such as "63240001".
    pub fn stem(&self) -> String {
        without_padding(&self.stem)
    }

    /// The type, such as "TRE".
    pub fn kind(&self) -> String {
        without_padding(&self.kind)
    }

    /// The name of another subfile of the same tile.
    pub fn with_kind(mut self, kind: &[u8; 3]) -> Self {
        self.kind = *kind;
        self
    }
}

fn without_padding(padded: &[u8]) -> String {
    String::from_utf8_lossy(padded.trim_ascii_end()).into_owned()
}

/// What the directory says about a subfile.
#[derive(Debug, Clone)]
pub(crate) struct Subfile {
    pub name: SubfileName,
    pub size: u64,
    /// The numbers of the blocks that hold it, in order.
    blocks: Vec<u16>,
}

/// The header and directory of a container. Subfiles stay on disk until they are read.
#[derive(Debug, Clone)]
pub(crate) struct Img {
    /// Every byte of the file is XORed with this.
    pub mask: u8,
    /// All that precedes the directory, unmasked.
    header: Vec<u8>,
    /// A block has 2 to this power bytes.
    block_bits: u32,
    pub subfiles: Vec<Subfile>,
}

/// Bytes of a subfile that lie together in the container.
struct Extent {
    offset: u64,
    length: u64,
}

impl Img {
    /// Whether a file that starts with these bytes is a container, masked or not.
    pub fn is_img(data: &[u8]) -> bool {
        let Some(signature) = data.get(header::SIGNATURE) else {
            return false;
        };
        let mask = data[header::MASK.offset];
        signature.iter().map(|byte| byte ^ mask).eq(*b"DSKIMG")
    }

    /// The bytes of a subfile, unmasked.
    pub fn reader<F: Read + Seek>(&self, file: F, subfile: &Subfile) -> SubfileReader<F> {
        SubfileReader {
            file,
            mask: self.mask,
            remaining: self.extents(subfile).into(),
        }
    }

    /// Where a subfile lies: an extent for each run of consecutive blocks, up to its size.
    fn extents(&self, subfile: &Subfile) -> Vec<Extent> {
        let mut extents = Vec::new();
        let mut bytes_left = subfile.size;
        for run in subfile.blocks.chunk_by(|&block, &next| block + 1 == next) {
            if bytes_left == 0 {
                break;
            }
            let offset = u64::from(run[0]) << self.block_bits;
            let length = bytes_left.min((run.len() as u64) << self.block_bits);
            extents.push(Extent { offset, length });
            bytes_left -= length;
        }
        extents
    }
}

/// Reads one subfile out of its container.
pub(crate) struct SubfileReader<F> {
    file: F,
    mask: u8,
    remaining: VecDeque<Extent>,
}

impl<F: Read + Seek> Read for SubfileReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(extent) = self.remaining.pop_front() else {
            return Ok(0);
        };

        let count = extent.length.min(buffer.len() as u64);
        if count < extent.length {
            self.remaining.push_front(Extent {
                offset: extent.offset + count,
                length: extent.length - count,
            });
        }

        let filled = &mut buffer[..count as usize];
        self.file.seek(SeekFrom::Start(extent.offset))?;
        self.file.read_exact(filled)?;
        apply_mask(filled, self.mask);
        Ok(filled.len())
    }
}

/// Masks plain bytes, or unmasks masked ones.
fn apply_mask(bytes: &mut [u8], mask: u8) {
    for byte in bytes {
        *byte ^= mask;
    }
}
