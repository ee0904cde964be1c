//! SRTM's HGT: a square of big-endian heights over one degree, in rows from north to south.

/// The height of a post that has none.
pub const VOID: i16 = i16::MIN;

/// A file with `side` posts each way. `height` takes a column and a row.
pub fn write(side: usize, height: impl Fn(usize, usize) -> i16) -> Vec<u8> {
    let mut file = Vec::new();
    for row in 0..side {
        for column in 0..side {
            file.extend(height(column, row).to_be_bytes());
        }
    }
    file
}
