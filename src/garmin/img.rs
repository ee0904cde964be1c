//! The IMG container: a small disk image whose files are the subfiles of a map.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};

use super::FormatError;
use super::bytes::{Bytes, set};

const SECTOR: usize = 512;
const BLOCKS_PER_ENTRY: usize = 240;
const NO_BLOCK: u16 = 0xFFFF;
/// The largest file that a FAT32 memory card holds.
const MAX_BYTES: u64 = u32::MAX as u64;
/// Room for every block number to have a directory entry of its own.
const MAX_DIRECTORY_BYTES: usize = (256 + 65536) * SECTOR;

/// A subfile's name and type, padded with spaces to 8 and 3 bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SubfileName([u8; 11]);

impl SubfileName {
    pub fn stem(&self) -> String {
        String::from_utf8_lossy(self.0[..8].trim_ascii_end()).into_owned()
    }

    pub fn kind(&self) -> String {
        String::from_utf8_lossy(self.0[8..].trim_ascii_end()).into_owned()
    }

    pub fn with_kind(mut self, kind: &[u8; 3]) -> Self {
        self.0[8..].copy_from_slice(kind);
        self
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Subfile {
    pub name: SubfileName,
    pub size: u64,
    blocks: Vec<u16>,
}

/// The header and directory of a container. Subfiles stay on disk until they are read.
#[derive(Debug, Clone)]
pub(crate) struct Img {
    /// Every byte of the file is XORed with this.
    pub mask: u8,
    /// All that precedes the directory, unmasked.
    header: Vec<u8>,
    block_bits: u32,
    pub subfiles: Vec<Subfile>,
}

impl Img {
    pub fn is_img(data: &[u8]) -> bool {
        data.get(0x10..0x16)
            .is_some_and(|signature| signature.iter().map(|byte| byte ^ data[0]).eq(*b"DSKIMG"))
    }

    pub fn read(file: &mut (impl Read + Seek)) -> Result<Self, FormatError> {
        let damaged = |what: &str| FormatError::new(format!("the IMG is damaged: {what}"));
        let length = file
            .seek(SeekFrom::End(0))
            .map_err(|error| FormatError::new(error.to_string()))?;
        let mut start = |bytes: usize| {
            let mut data = vec![0; bytes];
            file.rewind()
                .and_then(|()| file.read_exact(&mut data))
                .map_err(|_| damaged("it ends in its directory"))?;
            let mask = data[0];
            data.iter_mut().for_each(|byte| *byte ^= mask);
            Ok::<_, FormatError>((data, mask))
        };
        let (first, mask) = start(SECTOR)?;
        let (directory, block_bits) = (
            usize::from(first[0x40]) * SECTOR,
            u32::from(first[0x61]) + u32::from(first[0x62]),
        );
        if !Self::is_img(&first) || directory == 0 || !(9..=24).contains(&block_bits) {
            return Err(damaged("its header is not valid"));
        }
        let end = Bytes {
            data: &start(directory + SECTOR)?.0,
            what: "IMG",
        }
        .unsigned(directory + 0x0C, 4)?;
        if end <= directory || end > MAX_DIRECTORY_BYTES || end as u64 > length {
            return Err(damaged("its directory has an impossible size"));
        }
        let mut header = start(end)?.0;
        let mut subfiles: Vec<Subfile> = Vec::new();
        for entry in header[directory..]
            .chunks_exact(SECTOR)
            .filter(|entry| entry[0] == 1)
        {
            let (name, fields) = (
                SubfileName(std::array::from_fn(|i| entry[1 + i])),
                Bytes {
                    data: entry,
                    what: "IMG",
                },
            );
            let numbers = entry[0x20..]
                .chunks_exact(2)
                .map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
            let blocks = numbers.take_while(|&block| block != NO_BLOCK);
            if name.0 == [b' '; 11] {
                continue;
            } else if fields.unsigned(0x11, 2)? == 0 {
                subfiles.push(Subfile {
                    name,
                    size: fields.unsigned(0x0C, 4)? as u64,
                    blocks: blocks.collect(),
                });
            } else {
                let subfile = subfiles.iter_mut().rfind(|subfile| subfile.name == name);
                subfile
                    .ok_or_else(|| damaged("a subfile lacks its first part"))?
                    .blocks
                    .extend(blocks);
            }
        }
        header.truncate(directory);
        let img = Self {
            mask,
            header,
            block_bits,
            subfiles,
        };
        for subfile in &img.subfiles {
            let present: u64 = img
                .extents(subfile)
                .filter(|(start, size)| start + size <= length)
                .map(|e| e.1)
                .sum();
            if present != subfile.size {
                let name = format!("{}.{}", subfile.name.stem(), subfile.name.kind());
                return Err(damaged(&format!(
                    "part of {name} is missing; the file may be incomplete"
                )));
            }
        }
        if img.subfiles.iter().map(|subfile| subfile.size).sum::<u64>() > length {
            return Err(damaged("its subfiles overlap"));
        }
        Ok(img)
    }

    /// The offset and length in the container of each stretch of a subfile.
    fn extents<'a>(&self, subfile: &'a Subfile) -> impl Iterator<Item = (u64, u64)> + 'a {
        let (bits, mut rest) = (self.block_bits, subfile.size);
        subfile
            .blocks
            .chunk_by(|&a, &b| a + 1 == b)
            .map_while(move |run| {
                let size = ((run.len() as u64) << bits).min(rest);
                rest -= size;
                (size > 0).then_some((u64::from(run[0]) << bits, size))
            })
    }

    /// The bytes of a subfile, unmasked.
    pub fn reader<F: Read + Seek>(&self, file: F, subfile: &Subfile) -> SubfileReader<F> {
        SubfileReader {
            file,
            mask: self.mask,
            extents: self.extents(subfile).collect(),
        }
    }

    /// The header and directory of a container like this one but with other subfiles, and its block size.
    ///
    /// The subfiles follow in order, each padded to whole blocks. Blocks grow until their numbers fit 16 bits.
    pub fn plan(&self, subfiles: &[(SubfileName, u64)]) -> Result<(Vec<u8>, u64), FormatError> {
        let entries = |blocks: u64| (blocks as usize).div_ceil(BLOCKS_PER_ENTRY).max(1);
        for bits in self.block_bits..=24 {
            let blocks = |bytes: u64| bytes.div_ceil(1 << bits);
            let count = 1 + subfiles
                .iter()
                .map(|&(_, size)| entries(blocks(size)))
                .sum::<usize>();
            let end = (self.header.len() + count * SECTOR) as u64;
            let total = blocks(end) + subfiles.iter().map(|&(_, size)| blocks(size)).sum::<u64>();
            if total << bits > MAX_BYTES {
                break;
            }
            // Not every reader follows the directory's own entry into a second part.
            if total >= NO_BLOCK.into() || entries(blocks(end)) > 1 {
                continue;
            }
            let (mut head, mut next) = (self.header.clone(), 0);
            for (index, &(name, size)) in [(SubfileName([b' '; 11]), end)]
                .iter()
                .chain(subfiles)
                .enumerate()
            {
                let last = next + blocks(size);
                for part in 0..entries(blocks(size)) {
                    let mut entry = [0; SECTOR];
                    (entry[0], entry[0x10]) = (1, if index == 0 { 3 } else { 0 });
                    entry[1..12].copy_from_slice(&name.0);
                    set(&mut entry, 0x0C, 4, if part == 0 { size as i64 } else { 0 });
                    set(&mut entry, 0x11, 2, part as i64);
                    for slot in entry[0x20..].chunks_exact_mut(2) {
                        slot.copy_from_slice(
                            &if next < last { next as u16 } else { NO_BLOCK }.to_le_bytes(),
                        );
                        next = last.min(next + 1);
                    }
                    head.extend(entry);
                }
            }
            describe_disk(&mut head, total, bits);
            return Ok((head, 1 << bits));
        }
        Err(FormatError::new(
            "the IMG would pass the limit of 4 GiB; choose coarser --dem-dists",
        ))
    }
}

pub(crate) struct SubfileReader<F> {
    file: F,
    mask: u8,
    /// The offset and length of what is still to come.
    extents: VecDeque<(u64, u64)>,
}

impl<F: Read + Seek> Read for SubfileReader<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let Some((offset, length)) = self.extents.pop_front() else {
            return Ok(0);
        };
        let count = length.min(bytes.len() as u64);
        if count < length {
            self.extents.push_front((offset + count, length - count));
        }
        let bytes = &mut bytes[..count as usize];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(bytes)?;
        bytes.iter_mut().for_each(|byte| *byte ^= self.mask);
        Ok(bytes.len())
    }
}

/// Writes the block size, and a disk geometry and partition that are large enough, into the header.
fn describe_disk(header: &mut [u8], blocks: u64, block_bits: u32) {
    let needed = (blocks as i64 + 1) << (block_bits - 9);
    let geometries = [16, 32, 64, 128, 256].into_iter().flat_map(|heads| {
        [4, 8, 16, 32]
            .into_iter()
            .flat_map(move |sectors| [32, 64, 128, 256, 512, 1023].map(|c| (sectors, heads, c)))
    });
    // MapSource needs the disk to be larger than the file.
    let (sectors, heads, cylinders) = geometries
        .into_iter()
        .find(|(s, h, c)| s * h * c > needed)
        .unwrap_or((32, 256, 1023));
    let last = needed - 1;
    let (cylinder, head, sector) = (
        (last / (sectors * heads)).min(1023),
        last / sectors % heads,
        last % sectors + 1,
    );
    for (offset, width, value) in [
        (0x18, 2, sectors),
        (0x1A, 2, heads),
        (0x1C, 2, cylinders),
        (0x5D, 2, heads),
        (0x5F, 2, sectors),
        (0x61, 1, 9),
        (0x62, 1, i64::from(block_bits) - 9),
        (0x63, 2, blocks as i64 + 1),
        (0x1C3, 1, head),
        (0x1C4, 1, sector | cylinder >> 8 << 6),
        (0x1C5, 1, cylinder),
        (0x1CA, 4, needed),
    ] {
        set(header, offset, width, value);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn blank() -> Img {
        let mut header = vec![0; 2 * SECTOR];
        header[0x10..0x16].copy_from_slice(b"DSKIMG");
        header[0x40] = 2;
        Img {
            mask: 0,
            header,
            block_bits: 9,
            subfiles: Vec::new(),
        }
    }

    fn named(sizes: &[u64]) -> Vec<(SubfileName, u64)> {
        sizes
            .iter()
            .enumerate()
            .map(|(i, &size)| (SubfileName([b'A' + i as u8; 11]), size))
            .collect()
    }

    #[test]
    fn blocks_grow_when_their_numbers_run_out() {
        let block_size = |bytes| blank().plan(&named(&[bytes])).map(|plan| plan.1);
        assert_eq!(
            (
                block_size(20 << 20),
                block_size(40 << 20),
                block_size(4000 << 20)
            ),
            (Ok(512), Ok(1024), Ok(65536))
        );
        assert!(
            block_size(4096 << 20)
                .unwrap_err()
                .to_string()
                .contains("coarser")
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]

        #[test]
        fn containers_read_back_and_survive_damage(sizes in prop::collection::vec(0..300_000_u64, 0..4), mask: u8, place in 0..3000_usize, noise: u8) {
            let (mut file, block) = blank().plan(&named(&sizes)).unwrap();
            for (i, &size) in sizes.iter().enumerate() {
                file.resize(file.len().next_multiple_of(block as usize), 0);
                file.resize(file.len() + size as usize, i as u8 + 1);
            }
            file.iter_mut().for_each(|byte| *byte ^= mask);
            let contents = |file: &[u8]| {
                let mut file = io::Cursor::new(file);
                let img = Img::read(&mut file).ok()?;
                let content = |subfile| {
                    let mut bytes = Vec::new();
                    img.reader(&mut file, subfile).read_to_end(&mut bytes).unwrap();
                    bytes
                };
                Some(img.subfiles.iter().map(content).collect::<Vec<_>>())
            };
            let expected = sizes.iter().enumerate().map(|(i, &size)| vec![i as u8 + 1; size as usize]).collect();
            prop_assert!(contents(&file) == Some(expected));
            let place = place % file.len();
            file[place] = noise;
            prop_assert!(contents(&file).is_none_or(|all| all.concat().len() <= file.len()));
        }
    }
}
