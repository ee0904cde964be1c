//! Bit packing for lines and house numbers. Unlike in a DEM, bits fill each byte from its lowest.

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    /// The bits that do not fill a byte yet.
    pending: u64,
    pending_count: u32,
}

impl BitWriter {
    pub fn with_room_for(bit_count: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bit_count.div_ceil(8)),
            pending: 0,
            pending_count: 0,
        }
    }

    /// Appends the low bits of a value.
    pub fn write(&mut self, value: u32, width: u32) {
        self.pending |= (u64::from(value) & ((1 << width) - 1)) << self.pending_count;
        self.pending_count += width;

        while self.pending_count >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_count -= 8;
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        if self.pending_count > 0 {
            self.bytes.push(self.pending as u8);
        }
        self.bytes
    }
}

pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    /// How many bits have been read.
    position: usize,
}

impl<'a> BitReader<'a> {
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Whether all that is left is zeros in the last byte.
    pub fn has_only_padding(&self) -> bool {
        match self.bytes[self.position / 8..] {
            [] => true,
            [last] => last >> (self.position % 8) == 0,
            _ => false,
        }
    }

    /// The next bits, of which there are at most 24.
    pub fn read(&mut self, width: u32) -> Option<i32> {
        let end = self.position + width as usize;
        let touched = self.bytes.get(self.position / 8..end.div_ceil(8))?;
        let highest_first = touched.iter().rev();
        let word = highest_first.fold(0, |word, &byte| word << 8 | u32::from(byte));

        let value = word >> (self.position % 8) & ((1 << width) - 1);
        self.position = end;
        Some(value as i32)
    }
}
