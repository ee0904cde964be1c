//! Writing protocol buffers, field by field.

/// A protocol buffer message that is being written.
#[derive(Default)]
pub(super) struct Message(pub Vec<u8>);

impl Message {
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    pub fn number(mut self, field: u64, value: u64) -> Self {
        self.varint(field << 3);
        self.varint(value);
        self
    }

    pub fn bytes(mut self, field: u64, bytes: impl AsRef<[u8]>) -> Self {
        const LENGTH_DELIMITED: u64 = 2;

        self.varint(field << 3 | LENGTH_DELIMITED);
        self.varint(bytes.as_ref().len() as u64);
        self.0.extend(bytes.as_ref());
        self
    }

    pub fn packed(self, field: u64, values: impl Iterator<Item = u64>) -> Self {
        let mut list = Self::default();
        values.for_each(|value| list.varint(value));
        self.bytes(field, list)
    }

    /// A packed list with each value as its difference from the one before.
    pub fn differences(self, field: u64, values: impl Iterator<Item = i64>) -> Self {
        let mut previous = 0;
        self.packed(
            field,
            values.map(|value| zigzag(value - std::mem::replace(&mut previous, value))),
        )
    }
}

impl AsRef<[u8]> for Message {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

pub(super) const fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}
