use super::*;

/// The numbers from 1 to its argument.
const COUNT_TO: Definition = Definition {
    name: "count_to",
    columns: Columns::Named("number"),
    input: Input::Arguments(1),
    rows: Body::Pure(|arguments| Ok(numbers(1, arguments.small(0)?.into()))),
};

/// The numbers from 0 to 9.
const DIGIT: Definition = Definition {
    name: "digit",
    columns: Columns::Named("number INTEGER"),
    input: Input::KeyRange(Key::Rowid),
    rows: Body::Pure(|range| {
        let least = range.real(0)?.max(0.0);
        let greatest = range.real(1)?.min(9.0);
        Ok(numbers(least as i64, greatest as i64))
    }),
};

fn numbers(first: i64, last: i64) -> Rows {
    Box::new((first..=last).map(|number| Ok(vec![number.into()])))
}

fn unbound() -> Binding {
    Binding::Late(Arc::new(|| Err("there is no database".into())))
}

/// The first column of a query on the two tables above.
fn select(query: &str) -> Vec<i64> {
    let connection = Connection::open_in_memory().unwrap();
    COUNT_TO.register(&connection, &unbound()).unwrap();
    DIGIT.register(&connection, &unbound()).unwrap();

    let mut statement = connection.prepare(query).unwrap();
    let rows = statement.query_map([], |row| row.get(0)).unwrap();
    rows.map(Result::unwrap).collect()
}

#[test]
fn function_joins_with_itself() {
    let pairs = select(
        "SELECT 10 * a.number + b.number FROM count_to(3) a, count_to(a.number) b ORDER BY 1",
    );

    assert_eq!(pairs, [11, 21, 22, 31, 32, 33]);
}

#[test]
fn table_joins_with_itself() {
    let pairs = select(
        "SELECT 10 * a.number + b.number
         FROM digit a JOIN digit b ON b.number = a.number + 7 ORDER BY 1",
    );

    assert_eq!(pairs, [7, 18, 29]);
}

#[test]
fn subquery_opens_a_cursor_in_the_middle_of_a_scan() {
    let sums = select("SELECT (SELECT sum(number) FROM count_to(a.number)) FROM count_to(4) a");

    assert_eq!(sums, [1, 3, 6, 10]);
}

#[test]
fn row_in_two_branches_of_an_or_comes_once() {
    let digits = select(
        "SELECT number FROM digit
         WHERE (number > 1 AND number < 5) OR number BETWEEN 4 AND 5 ORDER BY 1",
    );

    assert_eq!(digits, [2, 3, 4, 5]);
}

#[test]
fn rowid_is_another_name_for_the_key() {
    assert_eq!(select("SELECT rowid FROM digit WHERE rowid > 7"), [8, 9]);
}

#[test]
fn null_argument_gives_no_rows() {
    assert!(select("SELECT number FROM count_to(NULL)").is_empty());
}

#[test]
fn panic_becomes_an_error() {
    let connection = Connection::open_in_memory().unwrap();
    let broken = Definition {
        rows: Body::Pure(|_| Ok(rows_of([0], |_| panic!("a bug")))),
        ..COUNT_TO
    };
    broken.register(&connection, &unbound()).unwrap();

    let error = connection
        .execute_batch("SELECT * FROM count_to(1)")
        .unwrap_err();

    assert_eq!(error.to_string(), "count_to: it has met a bug in mortile");
}
