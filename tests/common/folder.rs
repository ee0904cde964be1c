//! Running the binary, and other programs, in a temporary folder.
//!
//! A test gives the arguments as one line, as a user would type them. The line is split at blanks
//! outside double quotes, and `$CORPUS` stands for the path of the corpus. No shell is involved.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use geo::Intersects;
use mortile::{Level, Position, TileId};
use serde_json::Value;
use tempfile::TempDir;

use super::{PROJECT, corpus};

const MORTILE: &str = env!("CARGO_BIN_EXE_mortile");

/// The date that outputs carry, fixed so that two runs write the same bytes.
const SOURCE_DATE_EPOCH: &str = "1700000000";

/// The working directory of one test. It is removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    /// A folder with the sample's inputs in `data/`. Its name has an accent and blanks, so that
    /// every test also tries an awkward path.
    pub fn new() -> Self {
        let directory = TempDir::with_prefix("mortile é ").unwrap();
        let folder = Self(directory);

        for name in [
            "data/sample.osm",
            "data/sample.asc",
            "data/sample.prj",
            "data/sample.csv",
        ] {
            let content = fs::read(Path::new(PROJECT).join(name)).unwrap();
            folder.write(name, content);
        }
        folder
    }

    /// Like [`Folder::new`], with the sample built as `sample.sqlite`.
    pub fn with_sample() -> Self {
        let folder = Self::new();
        folder.ok("build data/sample.osm data/sample.asc -o sample.sqlite");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect(name)
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Writes a file, and makes the folders that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Opens a database with the library.
    pub fn open(&self, database: &str) -> mortile::Database {
        mortile::Database::open(self.path(database)).unwrap()
    }

    /// Opens a database with plain SQLite, which has none of mortile's functions and may write.
    pub fn open_plain(&self, database: &str) -> mortile::rusqlite::Connection {
        mortile::rusqlite::Connection::open(self.path(database)).unwrap()
    }

    /// A call of mortile, not yet started.
    pub fn mortile(&self, line: &str) -> Command {
        self.command(MORTILE, line)
    }

    /// A call of mortile under a limit that the shell's `ulimit` sets, such as `-n 128`.
    pub fn mortile_with_limit(&self, limit: &str, line: &str) -> Command {
        self.mortile_after(&format!("ulimit {limit}"), line)
    }

    /// A call of mortile from a shell that has run some commands first.
    pub fn mortile_after(&self, commands: &str, line: &str) -> Command {
        let mut shell = self.command("sh", "-c");
        shell.arg(format!(r#"{commands} && exec "$0" "$@""#));
        shell.arg(MORTILE).args(arguments(line));
        shell
    }

    /// Runs mortile, whatever comes of it.
    pub fn run(&self, line: &str) -> Output {
        self.mortile(line).output().unwrap()
    }

    /// Runs mortile, which must succeed, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.tool(MORTILE, line)
    }

    /// Runs mortile, which must succeed, and returns its standard error.
    #[track_caller]
    pub fn warnings(&self, line: &str) -> String {
        let output = self.succeed(MORTILE, line);
        String::from_utf8_lossy(&output.stderr).into_owned()
    }

    /// Runs mortile, which must succeed and print each of the phrases to standard error.
    #[track_caller]
    pub fn warns(&self, line: &str, phrases: &[&str]) {
        let warnings = self.warnings(line);

        for phrase in phrases {
            assert!(
                warnings.contains(phrase),
                "no {phrase:?}: {line}\n{warnings}"
            );
        }
    }

    /// Runs mortile, which must succeed without a warning.
    #[track_caller]
    pub fn is_content(&self, line: &str) {
        let warnings = self.warnings(line);

        assert!(!warnings.contains("warning"), "{line}\n{warnings}");
    }

    /// Runs mortile, which must succeed and print JSON.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// Runs mortile, which must exit with status 1 and print each of the phrases.
    #[track_caller]
    pub fn fails(&self, line: &str, phrases: &[&str]) {
        let output = self.run(line);
        let message = all_text(&output);

        assert_eq!(output.status.code(), Some(1), "{line}\n{message}");
        for phrase in phrases {
            assert!(message.contains(phrase), "no {phrase:?}: {line}\n{message}");
        }
    }

    /// Runs another program, which must succeed, and returns its standard output.
    #[track_caller]
    pub fn tool(&self, program: &str, line: &str) -> String {
        let output = self.succeed(program, line);
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// The rows that a query returns, as lines of CSV without the heading.
    #[track_caller]
    pub fn rows(&self, database: &str, query: &str) -> Vec<String> {
        let csv = self.ok(&format!(r#"sql {database} "{query}" --format csv"#));
        csv.lines().skip(1).map(String::from).collect()
    }

    /// The first column of a query in plain SQLite, which must hold text.
    #[track_caller]
    pub fn texts(&self, file: &str, query: &str) -> Vec<String> {
        let connection = self.open_plain(file);
        let mut query = connection.prepare(query).unwrap();
        let rows = query.query_map([], |row| row.get(0)).unwrap();
        rows.map(Result::unwrap).collect()
    }

    /// The one number that a query returns.
    #[track_caller]
    pub fn number(&self, database: &str, query: &str) -> f64 {
        let rows = self.rows(database, query);
        assert_eq!(rows.len(), 1, "{query}");
        rows[0].parse().expect(query)
    }

    /// The height at a point, given as `LAT,LON`. It must be known.
    #[track_caller]
    pub fn height_m(&self, database: &str, point: &str) -> f64 {
        self.number(database, &format!("SELECT height({point})"))
    }

    /// Whether the map has sea at a point, given as `LAT,LON`. All levels must agree.
    #[track_caller]
    pub fn is_sea(&self, database: &str, point: &str) -> bool {
        let database = self.open(database);
        let position: Position = point.parse().unwrap();

        let [fine, coarse] = [13, 10].map(|level| {
            let tile = TileId::at(position, Level::new(level).unwrap());
            let features = database.features(tile).unwrap();
            let mut seas = features.iter().filter(|feature| feature.class == "sea");
            seas.any(|sea| {
                geo::Geometry::from(&sea.geometry).intersects(&geo::Point::from(position))
            })
        });
        assert_eq!(fine, coarse, "the levels disagree at {point}");
        fine
    }

    /// The content digest, which covers every tile and row but not the names of the sources.
    #[track_caller]
    pub fn digest(&self, database: &str) -> String {
        let info = self.json(&format!("info {database} --json"));
        info["digest"].as_str().unwrap().to_owned()
    }

    /// Builds a database from the given inputs and options, and returns its content digest.
    #[track_caller]
    pub fn digest_of_build(&self, inputs: &str) -> String {
        self.ok(&format!("build {inputs} -o digested.sqlite --force"));
        self.digest("digested.sqlite")
    }

    /// A call of any program, not yet started.
    pub fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments(line));
        command.current_dir(self.0.path());
        command.env("SOURCE_DATE_EPOCH", SOURCE_DATE_EPOCH);
        command
    }

    #[track_caller]
    fn succeed(&self, program: &str, line: &str) -> Output {
        let output = self.command(program, line).output().expect(program);
        let message = all_text(&output);
        assert!(output.status.success(), "{program} {line}\n{message}");
        output
    }
}

/// Splits a line at the blanks outside double quotes.
fn arguments(line: &str) -> Vec<String> {
    let mut words = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted {
            words.push(part);
        } else {
            words.extend(part.split_whitespace());
        }
    }
    words.into_iter().map(with_corpus_path).collect()
}

fn with_corpus_path(word: &str) -> String {
    if word.contains("$CORPUS/") {
        word.replace("$CORPUS/", corpus("").to_str().unwrap())
    } else {
        word.to_owned()
    }
}

/// Standard output, followed by standard error.
fn all_text(output: &Output) -> String {
    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    format!("{stdout}{stderr}")
}
