//! The spellings of an EPSG code: `4326`, `EPSG:4326`, `+init=epsg:4326`, its URN and its URL. Each
//! has a form for a compound system, which names the horizontal part and then the vertical one.

use super::projection::WEB_MERCATOR_CODES;
use super::{EPSG_NAD83, EPSG_WGS84, EPSG_WGS84_3D};

/// The code of a system, or those of the parts of a compound one.
pub(super) fn epsg_codes(text: &str) -> Option<Vec<u32>> {
    let text = text.trim().to_ascii_lowercase();

    let parts = if let Some(list) = text.strip_prefix("urn:ogc:def:crs,") {
        list.split(',')
    } else if let Some((_, query)) = text.split_once("/crs-compound?") {
        query.split('&')
    } else {
        text.trim_start_matches("+init=").split('+')
    };
    parts.map(|part| epsg_code(part.trim())).collect()
}

/// The code that a system goes by today.
pub(super) fn current_code(code: u32) -> u32 {
    if WEB_MERCATOR_CODES.contains(&code) {
        WEB_MERCATOR_CODES[0]
    } else {
        code
    }
}

/// The number that ends `4326`, `epsg:4326`, `urn:ogc:def:crs:epsg::4326` or `…/epsg/0/4326`.
fn epsg_code(lowercase: &str) -> Option<u32> {
    let last = lowercase.rsplit([':', '/', '#']).next()?;
    let is_epsg = last == lowercase || lowercase.contains("epsg");

    match last.parse() {
        Ok(code) if WEB_MERCATOR_CODES.contains(&code) => Some(current_code(code)),
        Ok(code) => is_epsg.then_some(code),
        Err(_) if last == "crs84" => Some(EPSG_WGS84),
        Err(_) if last == "crs83" => Some(EPSG_NAD83),
        Err(_) => (last == "crs84h").then_some(EPSG_WGS84_3D),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compound_system_has_its_horizontal_part_first() {
        for text in [
            "EPSG:2056+5728",
            "EPSG:2056 + EPSG:5728",
            "urn:ogc:def:crs,crs:EPSG::2056,crs:EPSG::5728",
            "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/2056\
            &2=http://www.opengis.net/def/crs/EPSG/0/5728",
        ] {
            assert_eq!(epsg_codes(text), Some(vec![2056, 5728]), "{text}");
        }
    }

    #[test]
    fn code_of_another_authority_counts_only_for_web_mercator() {
        assert_eq!(epsg_codes("ESRI:102100"), Some(vec![3857]));
        assert_eq!(epsg_codes("IAU:30100"), None);
        assert_eq!(epsg_codes("+init=epsg:2056 +units=ft"), None);
    }
}
