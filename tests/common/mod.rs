//! Running the binary in a folder of its own.
#![allow(dead_code, reason = "each test crate uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder with a copy of the sample in `data/`, and an awkward name.
    pub fn new() -> Self {
        let folder = Self(
            tempfile::Builder::new()
                .prefix("mortile é ")
                .tempdir()
                .unwrap(),
        );
        std::fs::create_dir(folder.path("data")).unwrap();
        for name in ["data/sample.osm", "data/sample.asc", "data/sample.prj"] {
            std::fs::copy(Path::new(PROJECT).join(name), folder.path(name)).unwrap();
        }
        folder
    }

    pub fn with_sample() -> Self {
        let folder = Self::new();
        folder.ok("build data/sample.osm data/sample.asc -o sample.sqlite");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Words are split at blanks outside double quotes. `$C` is the corpus.
    pub fn command(&self, program: &str, line: &str) -> Command {
        let words = line.split('"').enumerate().flat_map(|(i, part)| {
            if i % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        });
        let mut command = Command::new(if program == "mortile" {
            env!("CARGO_BIN_EXE_mortile")
        } else {
            program
        });
        command.args(words.map(|word| {
            if word.contains("$C") {
                word.replace("$C", corpus("").to_str().unwrap())
            } else {
                word.into()
            }
        }));
        command
            .current_dir(self.0.path())
            .env("SOURCE_DATE_EPOCH", "1700000000")
            .env("MORTILE", env!("CARGO_BIN_EXE_mortile"));
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command("mortile", line).output().unwrap()
    }

    /// The standard output of a program that must succeed.
    pub fn tool(&self, program: &str, line: &str) -> String {
        let output = self
            .command(program, line)
            .output()
            .unwrap_or_else(|error| panic!("{program}: {error}"));
        let [stdout, stderr] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        assert!(
            output.status.success(),
            "{program} {line}\n{stdout}{stderr}"
        );
        stdout
    }

    pub fn ok(&self, line: &str) -> String {
        self.tool("mortile", line)
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// The one number that a query returns.
    pub fn number(&self, database: &str, query: &str) -> f64 {
        self.ok(&format!("sql {database} \"{query}\""))
            .lines()
            .last()
            .unwrap()
            .trim()
            .parse()
            .unwrap()
    }

    pub fn digest(&self, database: &str) -> serde_json::Value {
        self.json(&format!("info {database} --json"))["digest"].clone()
    }

    /// Asserts status 1, and a message that has each of some words.
    pub fn fails(&self, line: &str, words: &[&str]) {
        let output = self.run(line);
        let message =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(
            output.status.code() == Some(1) && words.iter().all(|word| message.contains(word)),
            "{line}\n{message}"
        );
    }
}

pub fn corpus(name: &str) -> PathBuf {
    std::fs::canonicalize(
        std::env::var("MORTILE_CORPUS").expect("MORTILE_CORPUS must name the corpus"),
    )
    .unwrap()
    .join(name)
}

/// The heights of a DEM's level, row by row.
pub fn dem_heights(level: &mortile::garmin::DemLevel) -> Vec<i16> {
    let blocks: Vec<_> = mortile::garmin::decode(&level.blocks)
        .into_iter()
        .map(Result::unwrap)
        .collect();
    let mut heights = Vec::new();
    for band in blocks.chunks(level.layout.blocks().0) {
        for row in 0..band[0].size().height() {
            heights.extend(band.iter().flat_map(|block| {
                block
                    .heights()
                    .chunks(block.size().width())
                    .nth(row)
                    .unwrap()
            }));
        }
    }
    heights
}
