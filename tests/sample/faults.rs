//! Kills, full disks and closed pipes.

use std::process::Stdio;
use std::time::Duration;

use crate::updates::with_patch;

/// Each command, and the file that it replaces.
const JOBS: [(&str, &str); 4] = [
    (
        "build new.osm data/sample.asc --elevation-level 15 -o out --force",
        "out",
    ),
    (
        "export dem new.sqlite --dem-dists 512 -o out --force",
        "out",
    ),
    ("export geojson new.sqlite -o out --force", "out"),
    ("apply out update.patch", "out"),
];

#[test]
fn interrupted_or_failing_write_leaves_the_old_or_the_new_output() {
    let folder = with_patch();
    let old = folder.read("sample.sqlite");
    let litter = || {
        std::fs::read_dir(folder.path(""))
            .unwrap()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|e| e == "tmp"))
    };
    for (job, output) in JOBS {
        folder.write(output, &old);
        let start = std::time::Instant::now();
        folder.ok(job);
        let (new, duration) = (
            folder.read(output),
            start.elapsed().max(Duration::from_millis(1)),
        );
        for (signal, step) in ["INT", "KILL"]
            .into_iter()
            .flat_map(|signal| (0..10).map(move |step| (signal, step)))
        {
            folder.write(output, &old);
            let mut child = folder
                .command("mortile", job)
                .stderr(Stdio::null())
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(duration * step / 10);
            folder.tool("sh", &format!("-c \"kill -{signal} {}\"", child.id()));
            child.wait().unwrap();
            assert!(
                [&old, &new].contains(&&folder.read(output)),
                "{job} after {signal}"
            );
            assert!(
                signal == "KILL" || litter().count() == 0,
                "{job} after Ctrl-C"
            );
            litter().for_each(|path| std::fs::remove_file(path).unwrap());
        }
        for blocks in [0, 1, new.len() / 2048] {
            folder.write(output, &old);
            let result = folder
                .command(
                    "sh",
                    &format!("-c \"ulimit -f {blocks}; exec $MORTILE {job}\""),
                )
                .output()
                .unwrap();
            assert!(
                result.status.code() == Some(1)
                    && folder.read(output) == old
                    && litter().count() == 0,
                "{job}: {result:?}"
            );
        }
    }
}

#[test]
fn closed_pipe_ends_a_command_quietly() {
    let folder = with_patch();
    for format in ["table", "csv", "json"] {
        let line = format!(
            "sql sample.sqlite \"SELECT * FROM tiles_in_box(0, 0, 9, 9, 13)\" --format {format}"
        );
        let mut child = folder
            .command("mortile", &line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{output:?}"
        );
    }
}
