use opening_hours::OpeningHours;
use proptest::prelude::*;

use super::*;

fn judge(text: &str, time: &str) -> Option<bool> {
    let circumstances = Circumstances {
        vehicle: Size::ORDINARY_CAR,
        time: time.parse().ok(),
    };
    circumstances.judge(text)
}

/// 15 January 2027 is a Friday.
#[test]
fn conditions_are_judged_as_mappers_write_them() {
    for (text, holds) in [
        ("(Nov-May)", true),
        ("(mar 15 - Sep 15)", false),
        ("October 15-June 15", true),
        ("2026 Dec 20-2027 Jan 14", false),
        ("2026 Nov-Mar", true),
        ("Jan 10-15", true),
        ("2025-2026", false),
        ("Mo-Su 21:00-9:00", true),
        ("Th 22:00-09:00", true),
        ("Fr 22:00-09:00", false),
        ("(07:00-09:00; 16:00-18:00)", true),
        ("Mo-Fr 06:00-18:00; Fr 12:00-14:00", false),
        ("Mo-Fr 06:00-18:00, Fr 20:00-22:00", true),
        ("Jan 15: 06:00-09:00", true),
        ("06:00-08:00", false),
        ("Sa,Su,PH 12:00-14:00", false),
        ("(Mo-Fr) AND (weight<3.5)", true),
        ("snow AND height > 2 m", false),
        ("delivery", false),
        ("Th and Fr", true),
        ("06:00-09:00 AND 15:00-18:00", true),
        ("Fr AND 15:00-18:00", false),
    ] {
        assert_eq!(judge(text, "2027-01-15T08:00"), Some(holds), "{text}");
    }
}

#[test]
fn what_cannot_be_told_is_not_guessed() {
    for text in [
        "",
        "snow",
        "Mo-Fr; PH off",
        "Su,PH",
        "sunset-sunrise",
        "Fr[1]",
        "week 01-10",
        "15.03. bis 15.09.",
        "2027-01-15",
        "Nov-May \"if there is snow\"",
        "Fr AND wet",
        "axleload>5",
    ] {
        assert_eq!(judge(text, "2027-01-15T08:00"), None, "{text}");
    }
    assert_eq!(judge("Nov-May", "no time"), None);
}

fn dates() -> impl Strategy<Value = String> {
    let month = || "(Jan|Mar|Jun|Oct|Dec)";
    prop_oneof![
        Just(String::new()),
        (month(), month()).prop_map(|(first, last)| format!("{first}-{last} ")),
        (month(), 1..29, month(), 1..29).prop_map(|(a, b, c, d)| format!("{a} {b:02}-{c} {d:02} ")),
    ]
}

/// A rule that names days, and whose hours end by midnight.
fn rule() -> impl Strategy<Value = String> {
    let days = "(Mo|Tu|Fr|Su)(-(We|Th|Sa))?(,Su)?";
    let hours = "( 0[0-9]:[03]0-1[0-4]:[03]0(,1[5-9]:00-2[0-3]:00)?| off)?";
    (dates(), days, hours).prop_map(|(dates, days, hours)| format!("{dates}{days}{hours}"))
}

proptest! {
    #![proptest_config(crate::seeded(1024))]

    #[test]
    fn schedules_agree_with_the_crate_opening_hours(
        text in prop_oneof![
            prop::collection::vec(rule(), 1..4).prop_map(|rules| rules.join("; ")),
            (dates(), "(Mo-Fr|Sa|Su-Tu) 2[0-3]:00-0[1-9]:30").prop_map(|(dates, rest)| dates + &rest),
        ],
        time in "202[78]-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])T([01][0-9]|2[0-3]):[03]0:00",
    ) {
        let reference: OpeningHours = text.parse().unwrap();

        prop_assert_eq!(judge(&text, &time), Some(reference.is_open(time.parse().unwrap())));
    }

    #[test]
    fn what_is_settled_without_a_time_is_the_same_with_one(
        text in "(Jan|Mo|PH|off| AND |weight|2027|24|é|[0-9:;,<>=() -]){0,14}",
    ) {
        if let Some(holds) = judge(&text, "no time") {
            prop_assert_eq!(judge(&text, "2027-01-15T08:00"), Some(holds));
        }
    }
}
