//! `mortile completions` and `mortile man`

use clap::CommandFactory;

use super::{Command, Outcome, Stdout};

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
        Ok(out.write_all(&script)?)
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
        command
            .get_subcommands()
            .try_for_each(|command| describe(out, command))
    }
}

/// One section for each command, so that a single page holds everything.
fn describe(out: Stdout<'_>, command: &clap::Command) -> Outcome {
    if command.has_subcommands() {
        return command
            .get_subcommands()
            .try_for_each(|command| describe(out, command));
    }
    writeln!(
        out,
        ".SH \"{}\"\n.nf",
        command.get_bin_name().unwrap_or_default().to_uppercase()
    )?;
    let help = command
        .clone()
        .term_width(72)
        .render_long_help()
        .to_string();
    help.lines().try_for_each(|line| {
        writeln!(out, "\\&{}", line.replace('\\', "\\e").replace('-', "\\-"))
    })?;
    Ok(writeln!(out, ".fi")?)
}
