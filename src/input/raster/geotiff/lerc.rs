//! Chunks in Esri's Limited Error Raster Compression (LERC), which `lerc-reader` decodes.

use std::io::{self, Read};

use super::samples::Samples;

/// The values of one band of a chunk, row after row. Those that LERC marks as absent are NaN.
///
/// The chunk must be `columns` wide, and have `max_rows` at most.
pub(super) fn decode(
    stream: impl Read,
    columns: usize,
    max_rows: usize,
    samples: Samples,
) -> io::Result<Vec<f32>> {
    // At worst, LERC stores each value as it is, with a header and a mask.
    const MAX_BYTES_PER_VALUE: usize = 9;
    const MAX_HEADER_BYTES: usize = 4096;

    let band = samples.band;
    let max_bytes = MAX_HEADER_BYTES + MAX_BYTES_PER_VALUE * columns * max_rows * band.count;
    let mut blob = Vec::new();
    stream.take(max_bytes as u64).read_to_end(&mut blob)?;
    if !blob.starts_with(b"Lerc2 ") {
        return Err(io::Error::other("it is not LERC 2"));
    }

    // Decoding allocates whatever the blob declares.
    let declared = lerc_reader::inspect_first(&blob).map_err(io::Error::other)?;
    let fits = declared.width as usize == columns
        && declared.height as usize <= max_rows
        && declared.depth as usize == band.count;
    if !fits {
        return Err(io::Error::other("it declares another size"));
    }

    let decoded = lerc_reader::decode_first_to_f64(&blob).map_err(io::Error::other)?;
    let of_band = decoded.pixels.iter().skip(band.index).step_by(band.count);
    let mut values: Vec<f32> = of_band
        .map(|&value| samples.of_little_endian(value))
        .collect();
    for (value, is_present) in values.iter_mut().zip(decoded.mask.unwrap_or_default()) {
        *value = if is_present == 0 { f32::NAN } else { *value };
    }
    Ok(values)
}
