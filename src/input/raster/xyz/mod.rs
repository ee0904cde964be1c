//! XYZ grids: one point a line, in any order, and perhaps with points missing.
//!
//! The text is read at least twice. The first pass collects the eastings and northings that occur,
//! from which [`axis`] finds the grid. Each later pass puts the heights of one strip of rows in
//! their places, and writes it to scratch space. All but huge grids are one strip.

mod axis;
mod header;
mod lines;

use std::io::{BufRead, Write};
use std::sync::Arc;

pub(crate) use self::lines::is_xyz;

use self::axis::{Axis, Coordinates};

use self::lines::{Header, Point, for_each_point};
use super::raw::{Encoding, RawCells};
use super::{Description, Placement};
use crate::disk::{Scratch, Spool};
use crate::error::{At, Parsed, Result};
use crate::input::Item;
use crate::input::crs::{Crs, Vertical};

/// How often the text is read, unless the grid is huge.
pub(super) const USUAL_PASSES: u64 = 2;
/// The most cells that are held in memory.
const STRIP_CELLS: usize = 16 << 20;
/// With more cells than this to a point, the points are scattered ones that only seem to lie on
/// the grid of their last digit.
const MAX_CELLS_PER_POINT: usize = 200;

const NO_GRID: &str = "its points form no regular grid; \
    make one with gdal_grid, or reproject the original raster with gdalwarp";

/// Opens a grid. `crs` is the system that it will be taken to be in.
pub(super) fn open(item: Item, crs: Option<&Crs>, scratch: &Arc<Scratch>) -> Result<Description> {
    let mut spool = Spool::new(scratch);
    let open_text = || item.text().map_err(|error| error.cause_in(&item.label));
    let grid = parse(open_text, crs, &mut spool).at(&item.label)?;

    let mut remarks = Vec::new();
    let Header { heights, title } = grid.header;
    remarks.extend(title.map(|title| {
        format!("its header was passed over from \"{title:.60}\" on; a # marks a line as a comment")
    }));
    if grid.has_conflicts {
        remarks.push("some of its points have two heights, of which the first was used".into());
    }
    if grid.is_north_first {
        remarks.push("its columns for east and north were swapped, to fit its system".into());
    }
    let cells = RawCells {
        label: item.label,
        storage: spool.close()?.into(),
        encoding: Encoding::NativeF32,
        columns: grid.placement.columns,
    };
    Ok(Description {
        remarks,
        unit_name: heights.unit,
        vertical: Vertical {
            is_depth: heights.are_depths,
            ..Vertical::default()
        },
        ..Description::of(grid.placement, Box::new(cells))
    })
}

/// What reading an XYZ text finds, beside its heights.
pub(crate) struct Grid {
    placement: Placement,
    header: Header,
    /// Some point occurs twice, with different heights.
    has_conflicts: bool,
    /// The column that seemed to be the easting is the northing. In Switzerland, Y runs east.
    is_north_first: bool,
}

/// Reads a grid, and writes its values to `floats` as [`Encoding::NativeF32`], from the south.
///
/// `open` gives the text from its start.
pub(crate) fn parse<R: BufRead>(
    open: impl Fn() -> Parsed<R>,
    crs: Option<&Crs>,
    floats: &mut impl Write,
) -> Parsed<Grid> {
    let [first, second] = find_axes(open()?)?;
    let is_north_first = crs.is_some_and(|crs| fits_only_swapped([first.first, second.first], crs));
    let [across, up] = east_first([first, second], is_north_first);
    let placement = Placement {
        columns: across.count,
        rows: up.count,
        origin: [across.first, up.first],
        step: [across.step, up.step],
    };
    placement.check()?;

    let strip_rows = (STRIP_CELLS / across.count).max(1);
    let mut has_conflicts = false;
    let mut header = Header::default();
    for first_row in (0..up.count).step_by(strip_rows) {
        let rows = first_row..up.count.min(first_row + strip_rows);
        let mut strip = vec![f32::NAN; rows.len() * across.count];

        header = for_each_point(open()?, |Point { x, y, z }| {
            let [x, y] = east_first([x, y], is_north_first);
            let row = up.index(y);
            if rows.contains(&row) {
                let cell = &mut strip[(row - first_row) * across.count + across.index(x)];
                *cell = if cell.is_nan() { z } else { *cell };
                has_conflicts |= !z.is_nan() && *cell != z;
            }
            Ok(())
        })?;

        let written = floats.write_all(bytemuck::cast_slice(&strip));
        written.map_err(|error| error.to_string())?;
    }
    Ok(Grid {
        placement,
        header,
        has_conflicts,
        is_north_first,
    })
}

/// Whether a point lies near the zone of a system only if its coordinates are swapped.
fn fits_only_swapped([x, y]: [f64; 2], crs: &Crs) -> bool {
    crs.is_far_from([x, y]) && !crs.is_far_from([y, x])
}

fn east_first<T>([first, second]: [T; 2], is_north_first: bool) -> [T; 2] {
    if is_north_first {
        [second, first]
    } else {
        [first, second]
    }
}

/// The grid's axes to the east and to the north.
fn find_axes(text: impl BufRead) -> Parsed<[Axis; 2]> {
    let mut eastings = Coordinates::default();
    let mut northings = Coordinates::default();
    let mut point_count = 0_usize;
    let mut has_heights = false;
    for_each_point(text, |point| {
        has_heights |= !point.z.is_nan();
        point_count += 1;
        eastings.add(point.x)?;
        northings.add(point.y)
    })?;

    if !has_heights {
        return Err("none of its points has a height".into());
    }

    // A lone row or column is as wide as its cells are long.
    let eastings = eastings.sorted();
    let northings = northings.sorted();
    let gap_across = axis::usual_gap(&eastings);
    let gap_up = axis::usual_gap(&northings);
    let across = Axis::fit(&eastings, gap_across.or(gap_up).ok_or(NO_GRID)?);
    let up = Axis::fit(&northings, gap_up.or(gap_across).ok_or(NO_GRID)?);

    match (across, up) {
        (Some(across), Some(up))
            if across.count.saturating_mul(up.count) / MAX_CELLS_PER_POINT <= point_count =>
        {
            Ok([across, up])
        }
        _ => Err(NO_GRID.into()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str) -> Parsed<(Placement, Vec<f32>)> {
        let mut bytes = Vec::new();
        let grid = parse(|| Ok(text.as_bytes()), None, &mut bytes)?;
        Ok((grid.placement, bytemuck::pod_collect_to_vec(&bytes)))
    }

    #[test]
    fn header_tells_the_order_of_the_columns() {
        let text = "id;Hochwert;Rechtswert;Höhe\n1;20;10;5,5\n2;20;12;6,5\n3;22;10;7,5\n";

        let (placement, heights) = read(text).unwrap();

        assert_eq!(placement.origin, [10.0, 20.0]);
        assert_eq!(format!("{heights:?}"), "[5.5, 6.5, 7.5, NaN]");
    }

    #[test]
    fn tables_of_other_programs_are_read() {
        for text in [
            ",x,y,z\n0,10,20,5.5\n1,12,20,\n",
            "\"x\" \"y\" \"elev\"\n\"1\" 10 20 5.5\n\"2\" 12 20 NA\n",
            "OBJECTID,pointid,grid_code,POINT_X,POINT_Y\n1,1,5.5,10,20\n2,2,null,12,20\n",
            "x,y,z,count\n10,20,5.5,7\n,,,\n12,20,,7\n",
            "10\t20\t5.5\t7\n12\t20\t\t7\n",
            "V1, V2, V3\n10, 20, 5.5\n12, 20, NA\n",
            "UTM_N (m)  UTM_E (m)  H (m)\n20 10 5.5\n20 12 nan\n",
            "\"10\",\"20\",\"5,5\"\n\"12\",\"20\",\"\"\n",
        ] {
            let (placement, heights) = read(text).expect(text);

            assert_eq!(placement.origin, [10.0, 20.0], "{text}");
            assert_eq!(format!("{heights:?}"), "[5.5, NaN]", "{text}");
        }
    }

    #[test]
    fn what_is_not_understood_is_shown() {
        for (text, phrase) in [
            (
                "x,y,z\nabout 10,20,5\n12,20,6\n10,22,7\n12,22,7\n14,22,7\n",
                "about 10",
            ),
            ("x,y,z\nm,m,ft\n10,20,5\n12,20,6\n", "m,m,ft"),
            ("Szer,Dlug,Wys\n10,20,5\n12,20,6\n", "Szer"),
            ("x,y,min,max\n10,20,5,6\n12,20,6,7\n", "min,max"),
            ("x,y,z\n10,20,\n12,20,\n", "none of its points"),
        ] {
            let cause = read(text).unwrap_err();

            assert!(is_xyz(text), "{text}");
            assert!(cause.contains(phrase), "{cause}");
        }
    }

    #[test]
    fn swiss_y_runs_east_and_the_header_names_the_unit() {
        let text = "Y;X;Tiefe [ft]\n2'600'000;1'200'000;5\n2'600'002;1'200'000;6\n";
        let swiss = Crs::Epsg(2056);

        let grid = parse(|| Ok(text.as_bytes()), Some(&swiss), &mut Vec::new()).unwrap();

        assert_eq!(grid.placement.origin, [2_600_000.0, 1_200_000.0]);
        assert_eq!(grid.header.heights.unit.as_deref(), Some("ft"));
        assert!(grid.header.heights.are_depths);
    }

    #[test]
    fn depths_that_are_all_negative_are_heights() {
        let text = "x,y,DepthFt\n1,1,-5\n2,1,-6\n";

        let grid = parse(|| Ok(text.as_bytes()), None, &mut Vec::new()).unwrap();

        assert_eq!(grid.header.heights.unit.as_deref(), Some("ft"));
        assert!(!grid.header.heights.are_depths);
    }

    #[test]
    fn mark_between_thousands_is_not_taken_for_a_decimal_one() {
        for line in ["8.2,46.1,\"1,407\"", "8,2;46,1;1.407"] {
            let cause = read(&format!("{line}\n{line}\n")).unwrap_err();

            assert!(cause.contains("is not a point"), "{cause}");
        }
    }

    #[test]
    fn rounded_degrees_still_give_whole_seconds() {
        let line = |column| format!("{:.6} 46 1\n", 8.0 + f64::from(column) / 3600.0);
        let text: String = (0..=3600).map(line).collect();

        let (placement, _) = read(&text).unwrap();

        assert_eq!(placement.columns, 3601);
        assert!((placement.step[0] * 3600.0 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn scattered_points_are_refused() {
        let text = "0.01 0.02 5\n0.02 0.03 5\n73.58 12.11 5\n20.4 99.75 5\n";

        assert_eq!(read(text).unwrap_err(), NO_GRID);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn grid_reads_the_same_however_it_is_written(
            order in Just((0..12).collect::<Vec<usize>>()).prop_shuffle(),
            separator in " {1,3}|\t|, ?|;|\\|",
            line_end in "\r\n|\n|\r|\n\n",
            header in "(X Y Z\n|# made by a survey\n)?",
        ) {
            let line = |cell: &usize| {
                let numbers = [2_600_001 + 2 * (cell % 4), 1_200_001 + 2 * (cell / 4), *cell];
                numbers.map(|number| number.to_string()).join(&separator) + &line_end
            };
            let text = header + &order.iter().map(line).collect::<String>();

            let (placement, heights) = read(&text).unwrap();

            prop_assert!(is_xyz(&text));
            prop_assert_eq!(placement.origin, [2_600_001.0, 1_200_001.0]);
            prop_assert!(heights.into_iter().eq((0..12_u8).map(f32::from)));
        }

        #[test]
        fn noise_makes_no_large_grid(text in "(([-0-9.e]{1,4}[ ,;]){2}[0-9n]\n){2}") {
            let grid = read(&format!("1 1 1\n{text}"));
            let heights = grid.map(|(_, heights)| heights).unwrap_or_default();

            prop_assert!(heights.len() < 4 * MAX_CELLS_PER_POINT);
        }
    }
}
