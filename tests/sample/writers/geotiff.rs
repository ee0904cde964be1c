//! A little-endian GeoTIFF with one band, laid out by TIFF 6.0 and GeoTIFF 1.0.
//!
//! The file is a header, the chunks of pixels (strips or tiles), the values of the tags, and last
//! the directory of tags.

use super::compress;

/// The value of a pixel without a height, which the file declares.
pub const NODATA: f64 = -999.0;

const HEADER_BYTES: usize = 8;

/// Neither divides the sides of the tests' rasters, so the last strip and the last tiles are
/// partly empty.
const ROWS_PER_STRIP: usize = 10;
const TILE_SIDE: usize = 80;

/// A square raster.
pub struct GeoTiff {
    pub side: usize,
    /// In rows from north to south.
    pub values: Vec<f64>,
    /// The outer corner of the first pixel, in the units of the coordinate system.
    pub west: f64,
    pub north: f64,
    /// The width and height of a pixel.
    pub step: f64,
    pub system: System,
    pub anchor: Anchor,
    pub sample: Sample,
    pub chunks: Chunks,
    pub compression: Compression,
}

#[derive(Clone, Copy)]
pub enum System {
    Wgs84,
    WebMercator,
}

/// The point of the first pixel whose position the file gives.
#[derive(Clone, Copy)]
pub enum Anchor {
    /// "PixelIsArea"
    Corner,
    /// "PixelIsPoint"
    Centre,
}

#[derive(Clone, Copy, Debug)]
pub enum Sample {
    Int16,
    /// With the horizontal predictor: each value less the one before it in its row.
    Int16Differences,
    Float32,
}

#[derive(Clone, Copy, Debug)]
pub enum Chunks {
    Strips,
    Tiles,
}

/// With the numbers that TIFF gives them.
#[derive(Clone, Copy, Debug)]
pub enum Compression {
    None = 1,
    Lzw = 5,
    Deflate = 8,
    Zstd = 50_000,
}

impl GeoTiff {
    /// A raster in the plainest form, centred on 0, 0. `value` takes the x and y of a pixel's
    /// centre.
    pub fn sampled(side: usize, step: f64, value: impl Fn(f64, f64) -> f64) -> Self {
        let reach = side as f64 * step / 2.0;

        let mut values = Vec::new();
        for row in 0..side {
            for column in 0..side {
                let x = -reach + (column as f64 + 0.5) * step;
                let y = reach - (row as f64 + 0.5) * step;
                values.push(value(x, y));
            }
        }

        Self {
            side,
            values,
            west: -reach,
            north: reach,
            step,
            system: System::Wgs84,
            anchor: Anchor::Corner,
            sample: Sample::Int16,
            chunks: Chunks::Strips,
            compression: Compression::None,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        // "II" means little-endian. The offset of the directory follows, once it is known.
        let mut file = b"II\x2A\0".to_vec();
        file.resize(HEADER_BYTES, 0);

        let mut offsets = Vec::new();
        let mut sizes = Vec::new();
        for chunk in self.raw_chunks() {
            let packed = self.compression.apply(&chunk);
            offsets.push(append_aligned(&mut file, &packed));
            sizes.push(packed.len() as u32);
        }

        let mut tags = self.image_tags();
        tags.extend(self.chunk_tags(&offsets, &sizes));
        tags.extend(self.geo_tags());
        tags.sort_by_key(|tag| tag.number);

        let directory_offset = append_directory(&mut file, &tags);
        file[4..HEADER_BYTES].copy_from_slice(&directory_offset.to_le_bytes());
        file
    }

    fn raw_chunks(&self) -> Vec<Vec<u8>> {
        let mut chunks = Vec::new();
        match self.chunks {
            Chunks::Strips => {
                for top in (0..self.side).step_by(ROWS_PER_STRIP) {
                    let height = ROWS_PER_STRIP.min(self.side - top);
                    chunks.push(self.window(0, top, self.side, height));
                }
            }
            Chunks::Tiles => {
                for top in (0..self.side).step_by(TILE_SIDE) {
                    for left in (0..self.side).step_by(TILE_SIDE) {
                        chunks.push(self.window(left, top, TILE_SIDE, TILE_SIDE));
                    }
                }
            }
        }
        chunks
    }

    /// The bytes of a rectangle of pixels.
    fn window(&self, left: usize, top: usize, width: usize, height: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for row in top..top + height {
            let mut before = 0.0;
            for column in left..left + width {
                let value = self.value_or_padding(column, row);
                match self.sample {
                    Sample::Int16 => bytes.extend((value as i16).to_le_bytes()),
                    Sample::Int16Differences => {
                        bytes.extend(((value - before) as i16).to_le_bytes());
                    }
                    Sample::Float32 => bytes.extend((value as f32).to_le_bytes()),
                }
                before = value;
            }
        }
        bytes
    }

    fn value_or_padding(&self, column: usize, row: usize) -> f64 {
        if column < self.side && row < self.side {
            self.values[row * self.side + column]
        } else {
            0.0
        }
    }

    fn image_tags(&self) -> Vec<Tag> {
        const SIGNED_INTEGER: u16 = 2;
        const FLOAT: u16 = 3;
        const NO_PREDICTOR: u16 = 1;
        const HORIZONTAL_PREDICTOR: u16 = 2;

        let (bits, format, predictor) = match self.sample {
            Sample::Int16 => (16, SIGNED_INTEGER, NO_PREDICTOR),
            Sample::Int16Differences => (16, SIGNED_INTEGER, HORIZONTAL_PREDICTOR),
            Sample::Float32 => (32, FLOAT, NO_PREDICTOR),
        };

        vec![
            Tag::longs(256, &[self.side as u32]),         // ImageWidth
            Tag::longs(257, &[self.side as u32]),         // ImageLength
            Tag::shorts(258, &[bits]),                    // BitsPerSample
            Tag::shorts(259, &[self.compression as u16]), // Compression
            Tag::shorts(262, &[1]),                       // PhotometricInterpretation: grey
            Tag::shorts(277, &[1]),                       // SamplesPerPixel
            Tag::shorts(317, &[predictor]),               // Predictor
            Tag::shorts(339, &[format]),                  // SampleFormat
        ]
    }

    fn chunk_tags(&self, offsets: &[u32], sizes: &[u32]) -> Vec<Tag> {
        match self.chunks {
            Chunks::Strips => vec![
                Tag::longs(273, offsets),                  // StripOffsets
                Tag::longs(278, &[ROWS_PER_STRIP as u32]), // RowsPerStrip
                Tag::longs(279, sizes),                    // StripByteCounts
            ],
            Chunks::Tiles => vec![
                Tag::longs(322, &[TILE_SIDE as u32]), // TileWidth
                Tag::longs(323, &[TILE_SIDE as u32]), // TileLength
                Tag::longs(324, offsets),             // TileOffsets
                Tag::longs(325, sizes),               // TileByteCounts
            ],
        }
    }

    fn geo_tags(&self) -> Vec<Tag> {
        let inset = match self.anchor {
            Anchor::Corner => 0.0,
            Anchor::Centre => self.step / 2.0,
        };
        let first_pixel = [0.0, 0.0, 0.0];
        let its_position = [self.west + inset, self.north - inset, 0.0];

        vec![
            Tag::doubles(33_550, &[self.step, self.step, 0.0]), // ModelPixelScale
            Tag::doubles(33_922, &[first_pixel, its_position].concat()), // ModelTiepoint
            Tag::shorts(34_735, &self.geo_keys()),              // GeoKeyDirectory
            Tag::text(42_113, &NODATA.to_string()),             // GDAL_NODATA
        ]
    }

    fn geo_keys(&self) -> Vec<u16> {
        const VERSION_AND_THREE_KEYS: [u16; 4] = [1, 1, 0, 3];
        const MODEL_TYPE: u16 = 1024;
        const RASTER_TYPE: u16 = 1025;
        const GEOGRAPHIC_TYPE: u16 = 2048;
        const PROJECTED_TYPE: u16 = 3072;

        let (model, system) = match self.system {
            System::Wgs84 => (geo_key(MODEL_TYPE, 2), geo_key(GEOGRAPHIC_TYPE, 4326)),
            System::WebMercator => (geo_key(MODEL_TYPE, 1), geo_key(PROJECTED_TYPE, 3857)),
        };
        let raster = match self.anchor {
            Anchor::Corner => geo_key(RASTER_TYPE, 1),
            Anchor::Centre => geo_key(RASTER_TYPE, 2),
        };

        [VERSION_AND_THREE_KEYS, model, raster, system].concat()
    }
}

/// A key whose one value stands in the key itself, and not in another tag.
fn geo_key(key: u16, value: u16) -> [u16; 4] {
    [key, 0, 1, value]
}

impl Compression {
    fn apply(self, data: &[u8]) -> Vec<u8> {
        match self {
            Self::None => data.to_vec(),
            Self::Lzw => {
                let order = weezl::BitOrder::Msb;
                let mut encoder = weezl::encode::Encoder::with_tiff_size_switch(order, 8);
                encoder.encode(data).unwrap()
            }
            Self::Deflate => compress::zlib(data),
            Self::Zstd => compress::zstd(data),
        }
    }
}

struct Tag {
    number: u16,
    field_type: FieldType,
    count: usize,
    bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
enum FieldType {
    Ascii = 2,
    Short = 3,
    Long = 4,
    Double = 12,
}

impl Tag {
    fn text(number: u16, text: &str) -> Self {
        let terminated = format!("{text}\0");
        Self::new(
            number,
            FieldType::Ascii,
            terminated.as_bytes(),
            u8::to_le_bytes,
        )
    }

    fn shorts(number: u16, values: &[u16]) -> Self {
        Self::new(number, FieldType::Short, values, u16::to_le_bytes)
    }

    fn longs(number: u16, values: &[u32]) -> Self {
        Self::new(number, FieldType::Long, values, u32::to_le_bytes)
    }

    fn doubles(number: u16, values: &[f64]) -> Self {
        Self::new(number, FieldType::Double, values, f64::to_le_bytes)
    }

    fn new<T: Copy, const WIDTH: usize>(
        number: u16,
        field_type: FieldType,
        values: &[T],
        to_bytes: fn(T) -> [u8; WIDTH],
    ) -> Self {
        Self {
            number,
            field_type,
            count: values.len(),
            bytes: values.iter().copied().flat_map(to_bytes).collect(),
        }
    }
}

/// Appends the tags' values and then their directory, and returns the offset of that.
fn append_directory(file: &mut Vec<u8>, tags: &[Tag]) -> u32 {
    let mut directory = (tags.len() as u16).to_le_bytes().to_vec();

    for tag in tags {
        // A value of up to four bytes stands in the place of its offset.
        let mut value_or_offset = [0; 4];
        if tag.bytes.len() <= 4 {
            value_or_offset[..tag.bytes.len()].copy_from_slice(&tag.bytes);
        } else {
            value_or_offset = append_aligned(file, &tag.bytes).to_le_bytes();
        }

        directory.extend(tag.number.to_le_bytes());
        directory.extend((tag.field_type as u16).to_le_bytes());
        directory.extend((tag.count as u32).to_le_bytes());
        directory.extend(value_or_offset);
    }

    directory.extend(0_u32.to_le_bytes()); // no further directory
    append_aligned(file, &directory)
}

/// Appends bytes at an even offset, as TIFF demands, and returns that offset.
fn append_aligned(file: &mut Vec<u8>, bytes: &[u8]) -> u32 {
    let offset = file.len().next_multiple_of(2);
    file.resize(offset, 0);
    file.extend(bytes);
    offset as u32
}
