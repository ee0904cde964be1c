//! The limit on memory.

use mortile::UpdateOptions;

use super::{counted, warn};

/// A memory limit below this is taken for a number that lacks its unit, and gets a warning.
const SURELY_UNMEANT_MEMORY_BYTES: u64 = 64 << 10;

#[derive(clap::Args)]
pub struct MemoryArgs {
    /// The most memory to use, such as 512M or 4G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

impl MemoryArgs {
    pub fn bytes(&self) -> Option<u64> {
        if let Some(bytes) = self
            .memory
            .filter(|&bytes| bytes < SURELY_UNMEANT_MEMORY_BYTES)
        {
            let size = counted(bytes, "byte(s)");
            warn(format!(
                "--memory is only {size}; give it a unit, as in 512M"
            ));
        }
        self.memory
    }

    pub fn update_options(&self) -> UpdateOptions {
        let mut options = UpdateOptions::default();
        options.memory = self.bytes();
        options
    }
}

/// Parses a number of bytes. All of 4G, 4GB and 4GiB mean 4 × 2³⁰, in upper or lower case.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const UNITS: [char; 4] = ['K', 'M', 'G', 'T'];

    let text = text.trim().to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let unit_bytes: u64 = match text.chars().last() {
        Some('K') => 1 << 10,
        Some('M') => 1 << 20,
        Some('G') => 1 << 30,
        Some('T') => 1 << 40,
        _ => 1,
    };

    let number = text.strip_suffix(UNITS).unwrap_or(text);
    match number.trim().parse::<f64>() {
        Ok(number) if number > 0.0 => Ok((number * unit_bytes as f64) as u64),
        _ => Err("a size is a number and a unit, such as 512M or 4G"),
    }
}
