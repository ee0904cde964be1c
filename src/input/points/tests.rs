use proptest::prelude::*;

use super::*;

fn parse(text: &str) -> Parsed<Vec<Position>> {
    PointList::parse(text)?.into_whole_points()
}

#[test]
fn heights_are_added_to_the_rows_as_they_are() {
    for (text, expected) in [
        (
            "1 2\n# none\n3,4, # peak",
            "1 2 5.0\n# none\n3,4,, # peak\n",
        ),
        (
            "lat,lon\r\n1,2\r\n3,4\r\n",
            "lat,lon,height\n1,2,5.0\n3,4,\n",
        ),
        (
            "x,y,height\n2,1,\"a,\nb\"\n\n,,\n4,3\n",
            "x,y,height,terrain_height\n2,1,\"a,\nb\",5.0\n\n,,\n4,3,,\n",
        ),
    ] {
        let list = PointList::parse(text).unwrap();

        assert_eq!(list.with_heights(&[Some(5.0), None]), expected.as_bytes());
    }
}

#[test]
fn table_keeps_its_encoding() {
    // Łódź in Windows-1250, and a name in UTF-8 as Excel saves it.
    for (mark, name) in [
        (&b""[..], &b"\xA3\xF3d\x9F"[..]),
        (b"\xEF\xBB\xBF", "Łódź".as_bytes()),
    ] {
        let table = [mark, b"x,y,name\nNA,NA,", name].concat();

        let list = PointList::read(table.as_slice(), "towns.csv").unwrap();

        assert_eq!(
            list.with_heights(&[None]),
            [mark, b"x,y,name,height\nNA,NA,", name, b",\n"].concat()
        );
    }
}

#[test]
fn longitude_that_counts_to_the_west_is_refused() {
    let cause = parse("Latitude (N),Longitude (W)\n42.5,1.5").unwrap_err();

    assert!(cause.contains("longitude (w) must count"), "{cause}");
}

#[test]
fn heading_says_where_the_coordinates_are() {
    for text in [
        "42.5,1.5",
        "latlon\n42.5 1.5",
        "lon,lat\r\n1.5,42.5  # a peak, high\r\n",
        "X,Y,\n1.5,42.5,\n,,\n",
        "# Peaks\n\nname,lat,lon\n# none yet\nPeak #1,42.5,1.5",
        "\"name\",\"Longitude (°)\",\"Latitude (°)\"\n\"Peak,\nhigh\",1.5,42.5",
        "Name;Länge;Breite\nGipfel;1,5;42,5",
        "x\ty\tlat\tlon\n376000\t4706000\t42.5\t1.5",
        "id  POINT_X  POINT_Y\n7   1.5      42.5",
        "lat_error,lon,lat\n0.1,1.5,42.5",
        "decimalLongitude,decimalLatitude\n1.5,42.5",
        "sep=;\r\nname;lat;lon\r\nMill;42.5;1.5",
    ] {
        assert_eq!(parse(text), Ok(vec![Position::new(42.5, 1.5)]), "{text}");
    }
}

#[test]
fn spreadsheet_error_is_no_comment() {
    assert_eq!(
        parse("# Peaks\n1,2,\n,\n"),
        Ok(vec![Position::new(1.0, 2.0)])
    );
    assert!(parse("#N/A,2\n").is_err());
    assert!(parse("lon,lat\n#N/A,2\n").is_err());
}

#[test]
fn bad_point_is_reported_with_its_line() {
    for (text, line, phrase) in [
        ("lat,lon\r\n1.5,2\r\n\r\n42,5;1,5\r\n", 4, "decimal commas"),
        ("\nlon,lat\n1.5,2\n1,5,42,5\n", 4, "decimal commas"),
        ("X,Y\n376000,4706000\n", 2, "not between -90 and 90"),
        ("name,lat,lon\nPeak,,\n", 2, "are empty"),
        (
            "name,lat,lon\nPeak,42.5,(1.5)\n",
            2,
            "\"42.5\" and \"(1.5)\"",
        ),
        ("(42.5),(1.5)\n", 1, "is not LAT,LON"),
        (
            "from_lat,from_lon,to_lat,to_lon\n",
            1,
            "name one of them lat",
        ),
    ] {
        let cause = parse(text).unwrap_err();

        assert!(cause.starts_with(&format!("line {line}:")), "{cause}");
        assert!(cause.contains(phrase), "{cause}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn table_is_read_exactly(lat in -90.0..90.0, lon in -180.0..180.0, name in "[ -!#-~]{0,9}") {
        let text = format!("name,lon,lat\n\"{name}\",{lon},{lat}\n");

        prop_assert_eq!(parse(&text), Ok(vec![Position::new(lat, lon)]));
    }

    #[test]
    fn no_more_points_come_than_there_are_lines(text in "(lon,lat\n)?[-0-9.,;\"# \n]{0,40}") {
        let points = parse(&text).unwrap_or_default();

        prop_assert!(points.len() <= text.lines().count());
    }
}
