//! Kills, full disks and closed pipes.

use std::fs;
use std::io::Read;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::common::Folder;
use crate::patches::folder_with_patch;

/// Commands that each replace the file `out`.
const COMMANDS: [&str; 5] = [
    "build new.osm data/sample.asc --elevation-level 15 -o out --force",
    "export dem new.sqlite --dem-dists 512 -o out --force",
    "export geojson new.sqlite -o out --force",
    "apply out update.patch",
    "update out new.osm",
];

/// At how many moments, spread evenly over its run, a command is interrupted.
const MOMENTS: u32 = 10;

/// A command that replaces `out`, and what it does when nothing gets in its way.
struct Job<'a> {
    folder: &'a Folder,
    command: &'a str,
    old_output: Vec<u8>,
    new_output: Vec<u8>,
    duration: Duration,
}

impl<'a> Job<'a> {
    /// Runs the command once, undisturbed.
    fn rehearse(folder: &'a Folder, command: &'a str) -> Self {
        // The sample serves as the old output of every command, since `apply` needs it.
        let old_output = folder.read("sample.sqlite");
        folder.write("out", &old_output);

        let start = Instant::now();
        folder.ok(command);
        let duration = start.elapsed();

        Self {
            folder,
            command,
            old_output,
            new_output: folder.read("out"),
            duration,
        }
    }

    /// Starts the command on the old output, and signals it at one of the [`MOMENTS`].
    fn interrupt(&self, signal: &str, moment: u32) {
        self.folder.write("out", &self.old_output);
        let mut command = self.folder.mortile(self.command);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();

        std::thread::sleep(self.duration * moment / MOMENTS);
        let kill = format!(r#"-c "kill -{signal} {}""#, child.id());
        self.folder.tool("sh", &kill);
        child.wait().unwrap();
    }

    /// Whether `out` is the old output or the new one, and nothing in between.
    fn output_is_whole(&self) -> bool {
        let output = self.folder.read("out");
        output == self.old_output || output == self.new_output
    }
}

fn temporary_files(folder: &Folder) -> Vec<PathBuf> {
    fs::read_dir(folder.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "tmp"))
        .collect()
}

#[test]
fn ctrl_c_leaves_a_whole_output_and_no_temporary_file() {
    let folder = folder_with_patch();

    for command in COMMANDS {
        let job = Job::rehearse(&folder, command);
        for moment in 0..MOMENTS {
            job.interrupt("INT", moment);

            assert!(job.output_is_whole(), "{command}");
            assert!(temporary_files(&folder).is_empty(), "{command}");
        }
    }
}

#[test]
fn hang_up_ends_a_command_unless_it_is_ignored_as_under_nohup() {
    let folder = Folder::with_sample();

    for (setup, survives) in [("trap '' HUP", true), ("true", false)] {
        // The command waits for its standard input to end.
        let mut command = folder.mortile_after(&format!("{setup} && echo"), "height sample.sqlite");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();

        std::thread::sleep(Duration::from_millis(300));
        folder.tool("sh", &format!(r#"-c "kill -HUP {}""#, child.id()));
        std::thread::sleep(Duration::from_millis(1000));
        drop(child.stdin.take());

        assert_eq!(child.wait().unwrap().success(), survives, "{setup}");
    }
}

#[test]
fn kill_leaves_a_whole_output() {
    let folder = folder_with_patch();

    for command in COMMANDS {
        let job = Job::rehearse(&folder, command);
        for moment in 0..MOMENTS {
            job.interrupt("KILL", moment);

            assert!(job.output_is_whole(), "{command}");
        }
    }
}

#[test]
fn full_disk_leaves_the_old_output_and_no_temporary_file() {
    let folder = folder_with_patch();

    for command in COMMANDS {
        let job = Job::rehearse(&folder, command);
        // A shell's blocks have 512 or 1,024 bytes, so this is a quarter or a half of the output.
        let partway = job.new_output.len() / 2048;

        for blocks in [0, 1, partway] {
            folder.write("out", &job.old_output);

            let mut limited = folder.mortile_with_limit(&format!("-f {blocks}"), command);
            let output = limited.output().unwrap();

            assert_eq!(output.status.code(), Some(1), "{command}: {output:?}");
            assert!(folder.read("out") == job.old_output, "{command}");
            assert!(temporary_files(&folder).is_empty(), "{command}");
        }
    }
}

#[test]
fn closed_pipe_ends_a_command_quietly() {
    let folder = Folder::with_sample();
    // 168,100 rows, which is more than a pipe holds.
    let query = "SELECT * FROM tiles_in_box(0, 0, 9, 9, 13)";

    for format in ["table", "csv", "json"] {
        let mut sql = folder.mortile(&format!(r#"sql sample.sqlite "{query}" --format {format}"#));
        sql.stdout(Stdio::piped()).stderr(Stdio::piped());

        let mut child = sql.spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();

        assert!(output.status.success(), "{output:?}");
        assert!(output.stderr.is_empty(), "{output:?}");
    }
}
