//! `mortile completions` and `mortile man`
//!
//! Both are generated from the definition of the command line. `clap_mangen` writes the head of the
//! man page, and the help of each command follows as a section, so that one page holds everything.

use clap::CommandFactory;

use super::{Command, Outcome, Stdout};

/// Help this wide fits 80 columns with the indent that `man` adds.
const MAN_HELP_WIDTH: usize = 72;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile completions bash")]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "mortile", &mut script);

        out.write_all(&script)?;
        Ok(())
    }
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile man")]
pub struct ManArgs {}

impl ManArgs {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let mut command = Command::command().disable_help_subcommand(true);
        command.build();

        let page = clap_mangen::Man::new(command.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;

        for subcommand in command.get_subcommands() {
            print_sections(out, subcommand)?;
        }
        Ok(())
    }
}

/// Prints a command's help as a section in roff, or a section for each of its subcommands.
fn print_sections(out: Stdout<'_>, command: &clap::Command) -> Outcome {
    if command.has_subcommands() {
        for subcommand in command.get_subcommands() {
            print_sections(out, subcommand)?;
        }
        return Ok(());
    }

    let heading = command.get_bin_name().unwrap_or_default().to_uppercase();
    let help = command
        .clone()
        .term_width(MAN_HELP_WIDTH)
        .render_long_help();

    // Between `.nf` and `.fi`, roff keeps the lines as they are.
    writeln!(out, ".SH \"{heading}\"")?;
    writeln!(out, ".nf")?;
    for line in help.to_string().lines() {
        writeln!(out, "{}", escape_for_roff(line))?;
    }
    writeln!(out, ".fi")?;
    Ok(())
}

/// Escapes backslashes and hyphens. The `\&` in front keeps a line from being read as a request.
fn escape_for_roff(line: &str) -> String {
    let escaped = line.replace('\\', r"\e").replace('-', r"\-");
    format!(r"\&{escaped}")
}
