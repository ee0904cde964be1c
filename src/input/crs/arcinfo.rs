//! The `.prj` files of ArcInfo Workstation, which GTOPO30 and older USGS grids still have.
//!
//! Each line is a key and a value, as in `Projection UTM` and `Zone 13`.

/// A datum, with its code in degrees and the number to which that of a northern UTM zone is added.
const DATUMS: [(&str, u32, u32); 3] = [
    ("WGS84", 4326, 32600),
    ("NAD83", 4269, 26900),
    ("NAD27", 4267, 26700),
];
/// The American datums have these zones in one run of codes.
const LAST_AMERICAN_ZONE: u32 = 22;

/// The value of a key, in upper case.
pub(crate) fn value(text: &str, key: &str) -> Option<String> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        let has_key = words.next()?.eq_ignore_ascii_case(key);
        words.next().filter(|_| has_key).map(str::to_uppercase)
    })
}

/// The EPSG code of the system, if it is degrees or a northern UTM zone on a common datum.
pub(super) fn epsg_code(text: &str) -> Option<u32> {
    let datum = value(text, "Datum")?;
    let (_, in_degrees, before_zones) = DATUMS.into_iter().find(|(name, ..)| *name == datum)?;

    let is_shifted = |key| value(text, key).is_some_and(|shift| shift.parse() != Ok(0.0));
    if is_shifted("Xshift") || is_shifted("Yshift") {
        return None;
    }

    let projection = value(text, "Projection")?;
    match (projection.as_str(), value(text, "Units")?.as_str()) {
        ("GEOGRAPHIC", "DD") => Some(in_degrees),
        ("UTM", "METERS") => {
            let zone = value(text, "Zone")?.parse().ok()?;
            let last = if datum == "WGS84" {
                60
            } else {
                LAST_AMERICAN_ZONE
            };
            (1..=last).contains(&zone).then_some(before_zones + zone)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utm_zone_is_read_unless_it_is_shifted() {
        let text = "Projection UTM\nZone 13\nDatum NAD83\nUnits METERS\nYshift 0.0\nParameters";

        assert_eq!(epsg_code(text), Some(26913));
        assert_eq!(epsg_code(&text.replace("0.0", "10000000")), None);
    }
}
