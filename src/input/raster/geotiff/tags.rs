//! The tags of a TIFF, which the `tiff` crate reads, as plain numbers and text.

use std::io::{BufReader, ErrorKind, Read, Seek};

use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, Tag};

use crate::error::{Parsed, TRUNCATED};

/// The limit for the value of one tag. A large raster has a long table of chunks.
const MAX_VALUE_BYTES: usize = 256 << 20;

/// The tags of one image. The first is the one at full resolution.
pub(super) struct Tags<R: Read + Seek> {
    decoder: Decoder<BufReader<R>>,
}

impl<R: Read + Seek> Tags<R> {
    pub fn read(file: R) -> Parsed<Self> {
        let mut limits = Limits::default();
        limits.ifd_value_size = MAX_VALUE_BYTES;

        let decoder = Decoder::new(BufReader::new(file)).map_err(unreadable)?;
        Ok(Self {
            decoder: decoder.with_limits(limits),
        })
    }

    /// Moves on to the next image, if there is one.
    pub fn next_image(&mut self) -> Parsed<bool> {
        let has_more = self.decoder.more_images();
        if has_more {
            self.decoder.next_image().map_err(unreadable)?;
        }
        Ok(has_more)
    }

    pub fn byte_order(&self) -> ByteOrder {
        self.decoder.byte_order()
    }

    /// Empty if the tag is absent.
    pub fn integers(&mut self, tag: Tag) -> Parsed<Vec<u64>> {
        let found = self.decoder.find_tag_unsigned_vec(tag);
        Ok(found.map_err(unreadable)?.unwrap_or_default())
    }

    /// The first value of a tag, or `default` if it is absent.
    pub fn integer_or(&mut self, tag: Tag, default: usize) -> Parsed<usize> {
        let values = self.integers(tag)?;
        Ok(values.first().map_or(default, |&value| value as usize))
    }

    /// Empty if the tag is absent or unreadable.
    pub fn reals(&mut self, tag: Tag) -> Vec<f64> {
        self.decoder.get_tag_f64_vec(tag).unwrap_or_default()
    }

    /// Empty if the tag is absent or unreadable.
    pub fn text(&mut self, tag: Tag) -> String {
        self.decoder.get_tag_ascii_string(tag).unwrap_or_default()
    }
}

fn unreadable(error: TiffError) -> String {
    match error {
        TiffError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => TRUNCATED.into(),
        _ => format!("the TIFF cannot be read: {error}"),
    }
}
