//! Tests of reading rules and of matching them.

use super::*;

#[test]
fn mistakes_are_reported_with_their_line() {
    let sound = "[[feature]]\n\
                 class = 'a'\n\
                 shape = 'line'\n\
                 level = 9\n\
                 match = { a = '*' }\n";
    let mistakes = [
        ("'line'", "'blob'", 3),
        ("9", "14", 4),
        ("level", "levle", 4),
        ("a = '*'", "", 5),
        ("'a'", "'a", 2),
        ("'*'", "2", 5),
    ];

    for (right, wrong, line) in mistakes {
        let error = Rules::parse(&sound.replace(right, wrong)).unwrap_err();

        assert!(error.starts_with(&format!("line {line}:")), "{error}");
    }
}

#[test]
fn unknown_key_is_reported_with_all_the_keys_of_its_kind_of_rule() {
    let kinds = [
        (
            "feature",
            "`class`, `shape`, `level`, `importance`, `max_tiles`",
        ),
        ("road", "`class`, `speed`, `access`"),
        ("poi", "`category`"),
    ];

    for (kind, own_keys) in kinds {
        let text = format!("[[{kind}]]\nmatch = {{ a = '*' }}\nunles = {{ b = '*' }}\n");

        let error = Rules::parse(&text).unwrap_err();

        let expected =
            format!("line 3: unknown field `unles`, expected one of {own_keys}, `match`, `unless`");
        assert_eq!(error, expected);
    }
}

#[test]
fn first_rule_wins_whatever_the_order_of_the_tags() {
    let rules = Rules::parse(Rules::DEFAULT).unwrap();
    let tags = Tags(&[
        ("tourism", "hotel"),
        ("amenity", "parking"),
        ("building", "yes"),
    ]);

    let feature = rules.feature(tags, Shape::Area).unwrap();
    let categories = rules.categories(tags);

    assert_eq!(feature.class, "building");
    assert_eq!(categories, ["parking", "hotel"]);
}
