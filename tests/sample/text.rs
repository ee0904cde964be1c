//! Other people's text stays text, in a terminal and in a spreadsheet.

use crate::common::Folder;

const RED: &str = "\u{1b}[31m\u{9b}31m";

#[test]
fn no_escape_code_reaches_the_terminal() {
    let folder = Folder::new();
    folder.ok(&format!("build data/sample.osm -o a.sqlite --region {RED}"));

    for line in [
        "info a.sqlite",
        "info a.sqlite --json",
        r#"sql a.sqlite "SELECT name FROM region""#,
        r#"sql a.sqlite "SELECT name FROM region" --format csv"#,
        &format!("info {RED}"),
        &format!("height a.sqlite {RED}"),
    ] {
        let output = folder.run(line);

        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(text.contains("31m"), "{line}\n{text}");
        assert!(!text.contains(['\u{1b}', '\u{9b}']), "{line}\n{text:?}");
    }
}

#[test]
fn json_keeps_control_characters_exactly() {
    let folder = Folder::new();
    folder.ok(&format!("build data/sample.osm -o a.sqlite --region {RED}"));

    let rows = folder.json(r#"sql a.sqlite "SELECT name FROM region" --format json"#);

    assert_eq!(rows[0]["name"], RED);
}

#[test]
fn csv_marks_formulas_as_text_and_leaves_numbers_alone() {
    let folder = Folder::with_sample();
    let query = "SELECT '=1+1', '+41 44', '-5', '@home', 'a=b', -5, -0.25";

    let csv = folder.rows("sample.sqlite", query);
    let json = folder.json(r#"sql sample.sqlite "SELECT '=1+1' AS text" --format json"#);

    assert_eq!(csv, ["'=1+1,'+41 44,'-5,'@home,a=b,-5,-0.25"]);
    assert_eq!(json[0]["text"], "=1+1");
}

#[test]
fn carriage_return_in_a_file_name_cannot_overwrite_a_message() {
    let folder = Folder::new();
    let mut command = folder.mortile("build -o out.sqlite");

    let output = command.arg("gone\rall is well.osm").output().unwrap();

    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.contains("gone\\u000dall is well"), "{message}");
}
