//! Reading an IMG container's header and its directory, which is also called its FAT.
//!
//! The first sector says where the directory starts, and the directory's first entry says where it
//! ends. So the start of the file is read three times, each time further. Every subfile is then
//! checked against the file's length, so that reading it later cannot run out.

use std::io::{Read, Seek, SeekFrom};

use super::records::{MAX_BLOCK_BITS, SECTOR_BITS, SECTOR_SIZE, entry, header};
use super::{Img, Subfile, SubfileName, apply_mask};
use crate::garmin::FormatError;
use crate::garmin::bytes::Bytes;

/// Room for the longest header, and for every block number to have a directory entry of its own.
const MAX_DIRECTORY_END: usize = 256 * SECTOR_SIZE + 65536 * entry::SIZE;

impl Img {
    /// Reads the header and the directory, and checks that the file holds all that they list.
    pub fn read(file: &mut (impl Read + Seek)) -> Result<Self, FormatError> {
        let file_size = file
            .seek(SeekFrom::End(0))
            .map_err(|error| FormatError::new(error.to_string()))?;

        let first_sector = Start::read(file, SECTOR_SIZE)?;
        let fields = first_sector.bytes();
        let directory_start = header::DIRECTORY_SECTOR.read(fields)? * SECTOR_SIZE;
        let base_bits = header::BASE_BLOCK_BITS.read(fields)?;
        let extra_bits = header::EXTRA_BLOCK_BITS.read(fields)?;
        let block_bits = (base_bits + extra_bits) as u32;

        let has_block_size = (SECTOR_BITS..=MAX_BLOCK_BITS).contains(&block_bits);
        if !Self::is_img(fields.data) || directory_start == 0 || !has_block_size {
            return Err(damaged("its header is not valid"));
        }

        let directory_end = read_directory_end(file, directory_start, file_size)?;
        let mut start = Start::read(file, directory_end)?;
        let subfiles = read_entries(start.bytes().skip(directory_start)?)?;
        start.unmasked.truncate(directory_start);

        let img = Self {
            mask: first_sector.mask,
            header: start.unmasked,
            block_bits,
            subfiles,
        };
        img.check_subfiles_fit(file_size)?;
        Ok(img)
    }

    fn check_subfiles_fit(&self, file_size: u64) -> Result<(), FormatError> {
        for subfile in &self.subfiles {
            if self.bytes_present(subfile, file_size) != subfile.size {
                let stem = subfile.name.stem();
                let kind = subfile.name.kind();
                return Err(damaged(&format!(
                    "part of {stem}.{kind} is missing; the file may be incomplete"
                )));
            }
        }

        let total_size: u64 = self.subfiles.iter().map(|subfile| subfile.size).sum();
        if total_size > file_size {
            return Err(damaged("its subfiles overlap"));
        }
        Ok(())
    }

    /// The bytes of a subfile in those of its extents that lie wholly within the file.
    fn bytes_present(&self, subfile: &Subfile, file_size: u64) -> u64 {
        self.extents(subfile)
            .iter()
            .filter(|extent| extent.offset + extent.length <= file_size)
            .map(|extent| extent.length)
            .sum()
    }
}

/// The first bytes of a container.
struct Start {
    mask: u8,
    unmasked: Vec<u8>,
}

impl Start {
    fn read(file: &mut (impl Read + Seek), length: usize) -> Result<Self, FormatError> {
        let mut unmasked = vec![0; length];
        file.rewind()
            .and_then(|()| file.read_exact(&mut unmasked))
            .map_err(|_| damaged("it ends in its directory"))?;

        let mask = unmasked[header::MASK.offset];
        apply_mask(&mut unmasked, mask);
        Ok(Self { mask, unmasked })
    }

    fn bytes(&self) -> Bytes<'_> {
        Bytes::new(&self.unmasked, "IMG")
    }
}

/// The first entry covers the header and the directory, so its size is where the directory ends.
fn read_directory_end(
    file: &mut (impl Read + Seek),
    directory_start: usize,
    file_size: u64,
) -> Result<usize, FormatError> {
    let start = Start::read(file, directory_start + entry::SIZE)?;
    let first_entry = start.bytes().skip(directory_start)?;

    let end = entry::SUBFILE_SIZE.read(first_entry)?;
    if end <= directory_start || end > MAX_DIRECTORY_END || end as u64 > file_size {
        return Err(damaged("its directory has an impossible size"));
    }
    Ok(end)
}

/// The subfiles that a directory lists, each with the blocks of all its parts.
fn read_entries(directory: Bytes<'_>) -> Result<Vec<Subfile>, FormatError> {
    let mut subfiles: Vec<Subfile> = Vec::new();
    for record in directory.records(entry::SIZE) {
        let name = name_in(record.data);
        if entry::STATE.read(record)? != entry::USED || name == SubfileName::DIRECTORY {
            continue;
        }

        if entry::PART.read(record)? == 0 {
            subfiles.push(Subfile {
                name,
                size: entry::SUBFILE_SIZE.read(record)? as u64,
                blocks: blocks_in(record.data).collect(),
            });
        } else if let Some(begun) = subfiles.iter_mut().rfind(|subfile| subfile.name == name) {
            begun.blocks.extend(blocks_in(record.data));
        } else {
            return Err(damaged("a subfile lacks its first part"));
        }
    }
    Ok(subfiles)
}

/// The name in a directory entry.
fn name_in(record: &[u8]) -> SubfileName {
    SubfileName {
        stem: std::array::from_fn(|index| record[entry::STEM][index]),
        kind: std::array::from_fn(|index| record[entry::KIND][index]),
    }
}

/// The block numbers in a directory entry.
fn blocks_in(record: &[u8]) -> impl Iterator<Item = u16> {
    let (slots, _) = record[entry::BLOCKS].as_chunks();
    let numbers = slots.iter().copied().map(u16::from_le_bytes);
    numbers.take_while(|&number| number != entry::NO_BLOCK)
}

fn damaged(cause: &str) -> FormatError {
    FormatError::new(format!("the IMG is damaged: {cause}"))
}
