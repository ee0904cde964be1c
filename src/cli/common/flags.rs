//! The library's messages in the words of the command line.
//!
//! The library knows no flags. Where a setting is the way out, a message names it as a program
//! would write it, in backticks. Here that becomes the flag which sets it.

/// Each setting that the library's messages name, and its flag.
pub const FLAGS: &[(&str, &str)] = &[
    ("`Area::Bounds`", "--bbox"),
    ("`Area::Tile`", "--tile"),
    ("`BuildOptions::blocks`", "--blocks"),
    ("`BuildOptions::crs`", "--crs"),
    ("`BuildOptions::elevation_level`", "--elevation-level"),
    ("`BuildOptions::ellipsoidal`", "--ellipsoidal"),
    ("`BuildOptions::geoid`", "--geoid"),
    ("`BuildOptions::height_unit`", "--height-unit"),
    ("`BuildOptions::memory`", "--memory"),
    ("`BuildOptions::nodata`", "--nodata"),
    ("`BuildOptions::region`", "--region"),
    ("`BuildOptions::rules`", "--rules"),
    ("`Cut::Boundary`", "--poly"),
    ("`Cut::Bounds`", "--bbox"),
    ("`DatabaseOptions::products`", "--product"),
    ("`DemOptions::distances`", "--dem-dists"),
    ("`DemOptions::missing_height`", "--missing-height"),
    ("`DemUnit::Feet`", "--feet"),
    ("`GarminOptions::boundary`", "--poly"),
    ("`GarminOptions::contour_interval`", "--contours"),
    ("`GarminOptions::routable`", "--routable"),
    ("`GarminOptions::style`", "--style"),
    ("`GarminOptions::tile_size_km`", "--tile-size"),
    ("`Level`", "--level"),
    ("`Objective::FastestExact`", "--exact"),
    ("`Output::replacing`", "--force"),
    ("`ServerOptions::address`", "--port"),
];

/// Replaces each setting that a message names with its flag.
pub fn with_flags(message: &str) -> String {
    let mut message = message.to_owned();
    for (setting, flag) in FLAGS {
        message = message.replace(setting, flag);
    }
    message
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use clap::CommandFactory;

    use super::*;

    fn flags_of(command: &clap::Command) -> BTreeSet<String> {
        let own = command.get_arguments().filter_map(clap::Arg::get_long);
        let nested = command.get_subcommands().flat_map(flags_of);
        own.map(|name| format!("--{name}")).chain(nested).collect()
    }

    /// The lines of the library's source that are no comments.
    fn library_code() -> Vec<String> {
        let files = glob::glob("src/**/*.rs").unwrap().map(Result::unwrap);
        let texts = files
            .filter(|path| !path.starts_with("src/cli"))
            .map(|path| std::fs::read_to_string(path).unwrap());
        let all: String = texts.collect();

        let code = all.lines().filter(|line| !line.trim().starts_with("//"));
        code.map(str::to_owned).collect()
    }

    #[test]
    fn library_names_no_flag() {
        let flags = flags_of(&crate::cli::Command::command());

        for line in library_code() {
            assert!(!flags.iter().any(|flag| line.contains(flag)), "{line}");
        }
    }

    #[test]
    fn every_setting_that_the_library_names_becomes_a_flag_that_exists() {
        let flags = flags_of(&crate::cli::Command::command());
        let code = library_code();

        for line in &code {
            let rest = with_flags(line);
            let mut quoted = rest.split('`').skip(1).step_by(2);
            assert!(!quoted.any(|text| text.contains("::")), "{line}");
        }
        for (setting, flag) in FLAGS {
            assert!(code.iter().any(|line| line.contains(setting)), "{setting}");
            assert!(flags.contains(*flag), "{flag}");
        }
    }
}
