//! What the help and the docs show must work.

use std::fs;
use std::path::Path;

use crate::common::{Folder, PROJECT};

/// Every command and subcommand that the help lists. In that order, each example finds the files
/// that earlier ones write.
fn commands_under(folder: &Folder, parent: &str) -> Vec<String> {
    let help = folder.ok(&format!("{parent} --help"));
    let Some((_, list)) = help.split_once("Commands:\n") else {
        return Vec::new();
    };

    // A summary that is wrapped goes on with a deeper indent.
    let entries = list.lines().take_while(|line| !line.is_empty());
    let names = entries.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());

    let mut commands = Vec::new();
    for name in names.filter(|&name| !name.is_empty() && name != "help") {
        let command = format!("{parent} {name}").trim().to_owned();
        commands.push(command.clone());
        commands.extend(commands_under(folder, &command));
    }
    commands
}

/// The arguments of the example that ends a command's help, which may be wrapped over lines.
fn example_of(folder: &Folder, command: &str) -> String {
    let help = folder.ok(&format!("{command} --help"));
    let (_, example) = help.split_once("Example:\n").expect(command);
    let words: Vec<&str> = example.split_whitespace().collect();

    assert_eq!(words[0], "mortile", "{command}");
    words[1..].join(" ")
}

/// The queries of `docs/sql.md`.
struct Cookbook {
    /// Those for the stock `sqlite3` shell.
    stock: Vec<&'static str>,
    /// Those that use mortile's functions.
    extended: Vec<&'static str>,
}

impl Cookbook {
    fn read() -> Self {
        let page = include_str!("../../docs/sql.md");
        let (stock, extended) = page.split_once("## With mortile's functions").unwrap();
        Self {
            stock: sql_blocks(stock),
            extended: sql_blocks(extended),
        }
    }
}

/// The SQL code blocks of some Markdown, which must have one.
fn sql_blocks(markdown: &str) -> Vec<&str> {
    let blocks: Vec<&str> = markdown
        .split("```sql\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn every_help_ends_with_an_example_that_works() {
    let folder = Folder::with_sample();
    // The example of `attach` names this file.
    folder.write("andorra.sqlite", folder.read("sample.sqlite"));

    let commands = commands_under(&folder, "");
    for expected in ["build", "export contours", "export geopackage", "man"] {
        assert!(commands.iter().any(|command| command == expected));
    }

    for command in commands {
        let example = example_of(&folder, &command);

        match example.strip_prefix("serve ") {
            Some(arguments) => assert_eq!(folder.serve(arguments).get("/").status, 200),
            None => drop(folder.ok(&example)),
        }
    }
}

#[test]
fn stock_queries_of_the_cookbook_return_rows_in_plain_sqlite() {
    let folder = Folder::with_sample();
    let connection = folder.open_plain("sample.sqlite");

    for query in Cookbook::read().stock {
        let has_rows = connection.prepare(query).unwrap().exists([]).unwrap();

        assert!(has_rows, "{query}");
    }
}

#[test]
fn all_queries_of_the_cookbook_return_rows_from_a_region_and_from_a_root() {
    let folder = Folder::with_sample();
    folder.ok("root add map.root sample.sqlite");
    let cookbook = Cookbook::read();

    for file in ["sample.sqlite", "map.root"] {
        let database = folder.open(file);
        for query in cookbook.stock.iter().chain(&cookbook.extended) {
            let has_rows = database.sql(query, |statement| statement.exists([]));

            assert!(has_rows.unwrap(), "{file}: {query}");
        }
    }
}

#[test]
fn at_least_half_of_the_cookbook_needs_only_plain_sqlite() {
    let cookbook = Cookbook::read();

    assert!(cookbook.stock.len() >= cookbook.extended.len());
}

#[test]
fn every_link_to_a_file_leads_to_one() {
    let project = Path::new(PROJECT);
    let manual = fs::read_dir(project.join("docs")).unwrap();
    let mut pages: Vec<_> = manual.map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.extend(["README.md", "CONTRIBUTING.md"].map(|name| project.join(name)));

    let mut broken = Vec::new();
    for page in &pages {
        let text = fs::read_to_string(page).unwrap();
        for rest in text.split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            if !target.starts_with("http") && !page.parent().unwrap().join(target).exists() {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }

    assert!(pages.len() > 10);
    assert!(broken.is_empty(), "{broken:#?}");
}
