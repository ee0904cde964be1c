//! Parsing degrees, minutes and seconds (DMS), hemisphere letters and `geo:` URIs, as people paste
//! them.
//!
//! The text is cut into numbers, marks, hemispheres and separators. Each angle is then one to three
//! numbers. It ends at a hemisphere or a separator, or where the next number has a degree mark.

/// Latitude and longitude, or `None` if the text is no such point.
pub(super) fn parse(text: &str) -> Option<[f64; 2]> {
    let text = text.trim();
    if let Some(scheme) = text.get(..4)
        && scheme.eq_ignore_ascii_case("geo:")
    {
        return parse_uri(&text[4..]);
    }

    // Brackets may stand around the point. Around one number, a spreadsheet means a minus by them.
    let inner = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let [first, second] = angles(&tokens(inner.unwrap_or(text))?)?.try_into().ok()?;
    let [lat, lon] = match (first.axis(), second.axis()) {
        (None, None) | (Some(Axis::Latitude), Some(Axis::Longitude)) => [first, second],
        (Some(Axis::Longitude), Some(Axis::Latitude)) => [second, first],
        _ => return None,
    };
    Some([lat.degrees()?, lon.degrees()?])
}

/// Whether a text is plainly meant for a point, even if it is none.
pub(super) fn is_meant(text: &str) -> bool {
    /// No name has two numbers with so many decimals.
    const DECIMALS: usize = 3;

    let numbers: Vec<&str> = text
        .split(|letter: char| !letter.is_ascii_digit() && letter != '.' && letter != ',')
        .collect();
    let has_decimals = |number: &&&str| {
        let parts = number.trim_matches(['.', ',']).split_once(['.', ',']);
        parts.is_some_and(|(_, decimals)| decimals.len() >= DECIMALS)
    };
    let degree_marks = text
        .split('°')
        .rev()
        .skip(1)
        .filter(|before| before.ends_with(|letter: char| letter.is_ascii_digit()));
    let has_minutes = numbers.iter().filter(|number| !number.is_empty()).count() >= 4;

    text.trim().to_ascii_lowercase().starts_with("geo:")
        || numbers.iter().filter(has_decimals).count() >= 2
        || degree_marks.count() >= 2
        || (parse(text).is_some() && (has_minutes || text.contains(['.', ','])))
}

/// Parses what follows `geo:` in an RFC 5870 URI, or in Android's `geo:0,0?q=LAT,LON(label)`.
fn parse_uri(path: &str) -> Option<[f64; 2]> {
    let (point, query) = path.split_once('?').unwrap_or((path, ""));
    let mut parameters = point.split(';');
    let point = parameters.next()?;

    let is_other_system =
        |parameter: &str| parameter.starts_with("crs=") && parameter != "crs=wgs84";
    if parameters.any(|parameter| is_other_system(&parameter.to_ascii_lowercase())) {
        return None;
    }

    let numbers = |text: &str| {
        let fields = text
            .split(',')
            .map(|field| field.trim().parse::<f64>().ok());
        match fields.collect::<Option<Vec<f64>>>()?[..] {
            [lat, lon] | [lat, lon, _] => Some([lat, lon]),
            _ => None,
        }
    };
    match (
        numbers(point)?,
        query
            .split('&')
            .find_map(|parameter| parameter.strip_prefix("q=")),
    ) {
        ([0.0, 0.0], Some(asked)) => numbers(&asked.split('(').next()?.replace("%2C", ",")),
        (point, _) => Some(point),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Number(f64),
    DegreeMark,
    Hemisphere(char),
    Separator,
}

/// Cuts a text into tokens, unless it has a character that no point is written with.
fn tokens(text: &str) -> Option<Vec<Token>> {
    // With degree marks and no decimal points, a comma between digits is a decimal comma.
    let has_decimal_commas = text.contains(['°', 'º']) && !text.contains('.');
    let letters: Vec<char> = text.replace('\u{2212}', "-").chars().collect();

    let mut tokens = Vec::new();
    let mut number = String::new();
    for (index, &letter) in letters.iter().chain(&[' ']).enumerate() {
        let is_before_digit = letters.get(index + 1).is_some_and(char::is_ascii_digit);
        match letter {
            '0'..='9' | '.' | '+' | '-' => number.push(letter),
            ',' if has_decimal_commas && !number.is_empty() && is_before_digit => number.push('.'),
            _ => {
                if !number.is_empty() {
                    tokens.push(Token::Number(std::mem::take(&mut number).parse().ok()?));
                }
                match letter.to_ascii_uppercase() {
                    '°' | 'º' | '˚' => tokens.push(Token::DegreeMark),
                    hemisphere @ ('N' | 'S' | 'E' | 'W') => {
                        tokens.push(Token::Hemisphere(hemisphere))
                    }
                    ',' | ';' | '/' => tokens.push(Token::Separator),
                    '\'' | '"' | '′' | '″' | '’' | '”' | '´' => {}
                    blank if blank.is_whitespace() => {}
                    _ => return None,
                }
            }
        }
    }
    Some(tokens)
}

/// Groups tokens into angles, unless one angle would get two hemispheres.
fn angles(tokens: &[Token]) -> Option<Vec<Angle>> {
    let hemispheres_lead = matches!(tokens.first()?, Token::Hemisphere(_));
    let is_marked = |token: &Token| matches!(token, Token::DegreeMark | Token::Hemisphere(_));
    let has_minutes = tokens.iter().any(is_marked);

    let mut angles = vec![Angle::default()];
    for (index, &token) in tokens.iter().enumerate() {
        let angle = angles.last()?;
        let starts_next = match token {
            Token::Number(_) => {
                let is_closed = !hemispheres_lead && angle.hemisphere.is_some();
                is_closed || !has_minutes || tokens.get(index + 1) == Some(&Token::DegreeMark)
            }
            Token::Hemisphere(_) => hemispheres_lead,
            Token::Separator => true,
            Token::DegreeMark => false,
        };
        if starts_next && !angle.numbers.is_empty() {
            angles.push(Angle::default());
        }

        let angle = angles.last_mut()?;
        match token {
            Token::Number(number) => angle.numbers.push(number),
            Token::Hemisphere(letter) if angle.hemisphere.is_none() => {
                angle.hemisphere = Some(letter)
            }
            Token::Hemisphere(_) => return None,
            Token::Separator | Token::DegreeMark => {}
        }
    }
    Some(angles)
}

enum Axis {
    Latitude,
    Longitude,
}

#[derive(Default)]
struct Angle {
    /// Degrees, minutes and seconds.
    numbers: Vec<f64>,
    hemisphere: Option<char>,
}

impl Angle {
    fn axis(&self) -> Option<Axis> {
        self.hemisphere.map(|letter| match letter {
            'N' | 'S' => Axis::Latitude,
            _ => Axis::Longitude,
        })
    }

    /// The angle in signed decimal degrees, unless its parts are out of range or contradict each
    /// other.
    fn degrees(&self) -> Option<f64> {
        let (degrees, minutes, seconds) = match self.numbers[..] {
            [degrees] => (degrees, 0.0, 0.0),
            [degrees, minutes] if degrees.fract() == 0.0 => (degrees, minutes, 0.0),
            [degrees, minutes, seconds] if degrees.fract() == 0.0 && minutes.fract() == 0.0 => {
                (degrees, minutes, seconds)
            }
            _ => return None,
        };
        if !(0.0..60.0).contains(&minutes) || !(0.0..60.0).contains(&seconds) {
            return None;
        }

        let size = degrees.abs() + minutes / 60.0 + seconds / 3600.0;
        match self.hemisphere {
            None => Some(size.copysign(degrees)),
            Some('S' | 'W') => Some(-size),
            // The sign contradicts the hemisphere.
            Some(_) if degrees.is_sign_negative() => None,
            Some(_) => Some(size),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_point() {
        let spellings = [
            "42°30'36\"N 1°31'30\"W",
            "42° 30′ 36″ N, 1° 31′ 30″ W",
            "N 42° 30.600 W 001° 31.500",
            "N42 30.6 W1 31.5",
            "42 30 36 n 1 31 30 w",
            "1.525W 42.51N",
            "42.51°, -1.525°",
            "42,51° N, 1,525° W",
            "42°30.6' -1°31.5'",
            "(42.51, -1.525)",
            "geo:42.51,-1.525",
            "GEO:42.51,-1.525,1200;u=35?z=17",
            "geo:0,0?q=42.51,-1.525(Home)",
        ];

        for text in spellings {
            let [lat, lon] = parse(text).expect(text);
            assert!(
                (lat - 42.51).abs() < 1e-9 && (lon + 1.525).abs() < 1e-9,
                "{text}"
            );
        }
    }

    #[test]
    fn broken_point_is_not_taken_for_a_name() {
        for text in [
            "47°68'N 9°31'E",
            "47°08'N 9°31'O",
            "lat 47.1386 lon 9.5221",
            "47,1386 9,5221",
            "47 08 N 9 31 E",
        ] {
            assert!(is_meant(text), "{text}");
        }
        for text in ["Via 1° Maggio 4", "111 22", "N 10", "Main St. 12,14"] {
            assert!(!is_meant(text), "{text}");
        }
    }

    #[test]
    fn sign_of_zero_degrees_counts() {
        assert_eq!(parse("51°30' -0°30'"), Some([51.5, -0.5]));
    }

    #[test]
    fn what_could_mean_two_things_is_refused() {
        let doubtful = [
            "42N 1N",
            "-42N 1E",
            "42°61' 1°",
            "42.5 30N 1E",
            "42N 1",
            "geo:0,0?q=Main+St",
            "geo:1,2;crs=moon",
        ];

        for text in doubtful {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn minutes_and_seconds_read_back(degrees in 0..90, minutes in 0..60, seconds in 0..60) {
            let text = format!("{degrees}°{minutes}'{seconds}\"S {degrees}°{minutes}'{seconds}\"E");

            let [lat, lon] = parse(&text).unwrap();

            prop_assert_eq!(-lat, lon);
            prop_assert_eq!((lon * 3600.0).round() as i32, (degrees * 60 + minutes) * 60 + seconds);
        }

        #[test]
        fn no_text_panics(text in "(geo:)?[-0-9.,; °'NSEWé?q=]{0,24}") {
            parse(&text);
        }
    }
}
