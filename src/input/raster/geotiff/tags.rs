//! The tags of a TIFF, which the `tiff` crate reads, as plain numbers and text.

use std::io::{BufReader, ErrorKind, Read, Seek};

use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, Tag, Type, ValueBuffer};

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

    /// The values of an integer tag, or none if it is absent.
    pub fn integers(&mut self, tag: Tag) -> Parsed<Vec<u64>> {
        let found = self.decoder.find_tag_unsigned_vec(tag);
        Ok(found.map_err(unreadable)?.unwrap_or_default())
    }

    /// The first value of a tag, or `default` if it is absent.
    pub fn integer_or(&mut self, tag: Tag, default: usize) -> Parsed<usize> {
        let values = self.integers(tag)?;
        Ok(values.first().map_or(default, |&value| value as usize))
    }

    /// The values of a floating-point tag, or none if it is absent.
    pub fn reals(&mut self, tag: Tag) -> Parsed<Vec<f64>> {
        let found = self.decoder.find_tag(tag).map_err(unreadable)?;
        let values = found.map(|value| value.into_f64_vec()).transpose();
        let values = values.map_err(|_| format!("its tag {tag:?} is not of 64-bit floats"))?;
        Ok(values.unwrap_or_default())
    }

    /// The bytes of a tag as they are stored, or none if it is absent.
    pub fn bytes(&mut self, tag: Tag) -> Parsed<Vec<u8>> {
        let mut buffer = ValueBuffer::empty(Type::BYTE);
        let found = self.decoder.image_ifd().find_tag_buf(tag, &mut buffer);
        found.map_err(unreadable)?;
        Ok(buffer.as_bytes().to_vec())
    }

    /// The text of a tag, which is empty if the tag is absent. Writers do not keep to ASCII.
    pub fn text(&mut self, tag: Tag) -> Parsed<String> {
        let bytes = self.bytes(tag)?;
        Ok(String::from_utf8_lossy(&bytes)
            .trim_end_matches('\0')
            .to_owned())
    }

    /// Fails if a tag has another value than that which an absent one stands for.
    pub fn require_default(&mut self, tag: Tag, default: usize) -> Parsed<()> {
        match self.integer_or(tag, default)? {
            value if value == default => Ok(()),
            value => Err(format!(
                "its {tag:?} {value} is not supported; rewrite it with gdal_translate"
            )),
        }
    }
}

fn unreadable(error: TiffError) -> String {
    match error {
        TiffError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => TRUNCATED.into(),
        _ => format!("the TIFF cannot be read: {error}"),
    }
}
