//! The same inputs give the same rows, on any machine and with any settings.

use crate::common::Folder;
use crate::writers::hgt;

/// Terrain so rough that the codec meets errors of every size.
fn rough_hgt() -> Vec<u8> {
    hgt::write(301, |column, row| {
        ((column * column + 3 * row * column) % 701) as i16
    })
}

/// Builds `N10E010.hgt` with the given instruction set, or the best below it that the processor
/// has.
fn digest_with_instruction_set(folder: &Folder, set: &str) -> String {
    let mut build = folder.mortile("build N10E010.hgt -o terrain.sqlite --force");
    let output = build.env("MORTILE_SIMD", set).output().unwrap();
    assert!(output.status.success(), "{set}: {output:?}");
    folder.digest("terrain.sqlite")
}

#[test]
fn every_instruction_set_gives_the_same_bytes() {
    let folder = Folder::new();
    folder.write("N10E010.hgt", rough_hgt());

    let portable = digest_with_instruction_set(&folder, "portable");
    let avx2 = digest_with_instruction_set(&folder, "avx2");
    let best = digest_with_instruction_set(&folder, "best");

    assert_eq!(avx2, portable);
    assert_eq!(best, portable);
}
