//! Any files read as an input of a build without a panic: OSM, GIS, rasters and archives.
//!
//! The bytes are one or more files, parted by [`SEPARATOR`]. Each starts with a line that is its
//! ending, such as `shp`. The first is the input, and the others lie beside it.

#![no_main]

use std::fs;

const SEPARATOR: &[u8] = b"\n~~~\n";
const MAX_FILES: usize = 4;
const MAX_ENDING_BYTES: usize = 12;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();

    let mut paths = Vec::new();
    let mut rest = Some(data);
    while let Some(files) = rest.filter(|_| paths.len() < MAX_FILES) {
        let (file, later) = split_once(files, SEPARATOR);
        let (ending, Some(content)) = split_once(file, b"\n") else {
            return;
        };
        let is_plain = |&byte: &u8| byte.is_ascii_alphanumeric() || byte == b'.';
        if ending.len() > MAX_ENDING_BYTES || !ending.iter().all(is_plain) {
            return;
        }

        // The name is one that an HGT file may have.
        let path = folder.path().join(format!("N42E001.{}", ending.escape_ascii()));
        fs::write(&path, content).unwrap();
        paths.push(path);
        rest = later;
    }

    let _ = mortile::internals::read_input(&paths[0]);
});

fn split_once<'a>(bytes: &'a [u8], separator: &[u8]) -> (&'a [u8], Option<&'a [u8]>) {
    match bytes.windows(separator.len()).position(|it| it == separator) {
        Some(place) => (&bytes[..place], Some(&bytes[place + separator.len()..])),
        None => (bytes, None),
    }
}
