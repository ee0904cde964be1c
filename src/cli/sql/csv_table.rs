//! Reading CSV as a table, with detection of its separator and of the columns that hold numbers.

use csv::{ReaderBuilder, Trim};

use crate::cli::Outcome;

/// Of those that a heading has equally often, the last counts.
const SEPARATORS: [u8; 4] = [b'|', b'\t', b';', b','];

/// A longer number is an ID, which a real would round.
const MAX_DIGITS: usize = 18;

/// What R, pandas, spreadsheets and databases write for a missing number.
const MISSING: [&str; 7] = ["NA", "N/A", "#N/A", "NaN", "nan", "NULL", "\\N"];

pub struct CsvTable {
    pub columns: Vec<Column>,
    /// The cells, with `None` for empty ones. Numbers have a decimal point.
    pub rows: Vec<Vec<Option<String>>>,
}

pub struct Column {
    pub name: String,
    pub affinity: &'static str,
}

impl CsvTable {
    /// Reads a text whose first row names the columns.
    pub fn parse(text: &str) -> Outcome<Self> {
        if text.contains('\0') {
            return Err("it is neither an SQLite database nor CSV".into());
        }
        let (separator, text) = separator_and_table(text);
        let mut reader = ReaderBuilder::new()
            .delimiter(separator)
            .trim(Trim::All)
            .flexible(true)
            .from_reader(text.as_bytes());

        let names = reader.headers()?.clone();
        if names.is_empty() {
            return Err("the file is empty".into());
        }

        let mut rows: Vec<Vec<Option<String>>> = Vec::new();
        for record in reader.into_records() {
            let record = record?;
            // A spreadsheet writes its empty rows too.
            if record.iter().all(str::is_empty) {
                continue;
            }
            if record.len() != names.len() {
                let cells = Vec::from_iter(&record).join(&char::from(separator).to_string());
                let number = rows.len() + 1;
                return Err(format!("row {number} is not as wide as the heading: {cells}").into());
            }

            let value = |cell: &str| (!cell.is_empty()).then(|| cell.to_owned());
            rows.push(record.iter().map(value).collect());
        }

        // Between commas or tabs, a comma may as well part the thousands.
        let may_have_decimal_commas = separator == b';';
        let column = |(index, name): (usize, &str)| Column {
            name: match name {
                "" => format!("column{}", index + 1),
                _ => name.to_owned(),
            },
            affinity: settle_type(&mut rows, index, may_have_decimal_commas),
        };

        let columns = names.iter().enumerate().map(column).collect();
        Ok(Self { columns, rows })
    }
}

/// The separator, which Excel may state in a first line such as `sep=;`, and the text after that line.
fn separator_and_table(text: &str) -> (u8, &str) {
    let text = text.trim_start_matches(['\r', '\n']);
    let first_line = text.split(['\r', '\n']).next().unwrap_or_default();
    if let [b's', b'e', b'p', b'=', separator] = first_line.as_bytes() {
        return (*separator, &text[first_line.len()..]);
    }

    let unquoted: String = first_line.split('"').step_by(2).collect();
    let count = |separator: &u8| unquoted.matches(char::from(*separator)).count();
    (
        SEPARATORS.into_iter().max_by_key(count).unwrap_or(b','),
        text,
    )
}

/// The affinity of a column. If it is numeric, its decimal commas become points, and its marks for
/// missing numbers NULL.
fn settle_type(
    rows: &mut [Vec<Option<String>>],
    index: usize,
    may_have_commas: bool,
) -> &'static str {
    let filled = || rows.iter().filter_map(|row| row[index].as_deref());
    let values = || filled().filter(|cell| !MISSING.contains(cell));
    let all_are_numbers = |mark: char| values().all(|cell| is_number(cell, mark));

    // NA is also the code of Namibia.
    let has_only_marks = values().next().is_none() && filled().next().is_some();
    if has_only_marks || !(all_are_numbers('.') || may_have_commas && all_are_numbers(',')) {
        return "TEXT";
    }

    for row in rows {
        let number = row[index]
            .take()
            .filter(|cell| !MISSING.contains(&cell.as_str()));
        row[index] = number.map(|cell| cell.replace(',', "."));
    }
    "NUMERIC"
}

/// Whether a cell loses nothing as a number. A postcode would lose its 0, and a telephone number its +.
fn is_number(cell: &str, decimal_mark: char) -> bool {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let whole_digits = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    let has_leading_zero = unsigned.starts_with('0') && whole_digits > 1;
    let has_other_mark = decimal_mark != '.' && cell.contains('.');

    let parsed = cell.replace(decimal_mark, ".").parse();
    let is_plain = (1..=MAX_DIGITS).contains(&whole_digits) && !has_leading_zero && !has_other_mark;
    is_plain && parsed.is_ok_and(f64::is_finite)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn only_what_loses_nothing_is_a_number() {
        let text = "sep=;\r\nlat;zip;phone;;mixed\r\n-4,5;01234;+376;1;1.407\r\n;;;;\r\n  \r\n7;9;1;;1,5\r\n";

        let table = CsvTable::parse(text).unwrap();

        let affinities = Vec::from_iter(table.columns.iter().map(|column| column.affinity));
        assert_eq!(affinities, ["NUMERIC", "TEXT", "TEXT", "NUMERIC", "TEXT"]);
        assert_eq!(table.columns[3].name, "column4");
        assert_eq!(table.rows.len(), 2);
        assert_eq!(table.rows[0][0].as_deref(), Some("-4.5"));
    }

    #[test]
    fn missing_number_is_null_but_namibia_is_not() {
        let table = CsvTable::parse("lat,country\n9.5,NA\nNA,ZA\n").unwrap();

        let text = |cell: &str| Some(cell.to_owned());
        assert_eq!(table.rows, [[text("9.5"), text("NA")], [None, text("ZA")]]);
        assert_eq!(table.columns[0].affinity, "NUMERIC");
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn every_row_is_as_wide_as_the_heading(text in "(sep=)?[a1é,;.\"\t\r\n-]{0,20}") {
            if let Ok(table) = CsvTable::parse(&text) {
                prop_assert!(table.rows.iter().all(|row| row.len() == table.columns.len()));
            }
        }
    }
}
