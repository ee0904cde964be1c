//! A virtual mosaic: rasters that share one lattice are read as one, so that no seam shows between
//! their files.
//!
//! Each raster is a window of the lattice, and an R-tree finds those that a read touches.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::lattice::{Lattice, cells_of, runs_from_north};
use crate::blocks::elevation::{Field, Window, Xy, fill_unknown};
use crate::error::{At, Result};
use crate::input::crs::on_nearest_turn;
use crate::input::raster::Raster;

/// A member's cells, and its index among the members.
type IndexEntry = GeomWithData<Rectangle<[f64; 2]>, usize>;

pub(super) struct Mosaic<'a> {
    pub lattice: Lattice<'a>,
    /// The rasters, of which there is at least one, in the order of the input.
    members: Vec<Member<'a>>,
    /// The window around all members.
    extent: Window,
    index: RTree<IndexEntry>,
    /// That of the lattice, which takes a reading of the coordinate system to find.
    period: Option<i64>,
}

impl<'a> Mosaic<'a> {
    /// The mosaic of one or more rasters that lie on `lattice`.
    pub fn new(lattice: Lattice<'a>, rasters: &[&'a Raster]) -> Self {
        let mut members = Vec::new();
        let mut entries = Vec::new();
        let mut extent = cells_of(rasters[0]);

        for (index, &raster) in rasters.iter().enumerate() {
            let cells = cells_of(raster);
            extent = extent.union(&cells);
            entries.push(IndexEntry::new(envelope(&cells).into(), index));
            members.push(Member { raster, cells });
        }

        Self {
            period: lattice.period(),
            lattice,
            members,
            extent,
            index: RTree::bulk_load(entries),
        }
    }

    pub fn rasters(&self) -> impl Iterator<Item = &'a Raster> {
        self.members.iter().map(|member| member.raster)
    }

    /// The raster that stands for all of them, in messages.
    fn first_raster(&self) -> &'a Raster {
        self.members[0].raster
    }

    /// Where some longitudes and latitudes lie on the lattice.
    pub fn places(&self, mut points: Vec<[f64; 2]>) -> Result<Vec<Xy>> {
        let lattice = &self.lattice;
        lattice
            .crs
            .project(&mut points)
            .at(&self.first_raster().label)?;

        // A lattice with a period is read on every turn around the world, and any other on its own.
        let turn = self.period.map_or_else(|| lattice.crs.turn(), |_| None);
        let [west, east] =
            [self.extent.x.start, self.extent.x.end - 1].map(|column| lattice.x.coordinate(column));
        let middle_x = west.midpoint(east);
        let place = |point| lattice.place(on_nearest_turn(point, middle_x, turn));
        Ok(points.into_iter().map(place).collect())
    }

    /// The window outside which [`Mosaic::read`] finds nothing.
    pub fn readable(&self) -> Window {
        self.extent.grown(self.period.unwrap_or(0), 0)
    }

    /// A window of the lattice. Where rasters overlap, the first that knows a cell gives it.
    pub fn read(&self, window: Window) -> Result<Field> {
        let mut field = Field::unknown(window);
        self.read_shifted(0, &mut field)?;

        // With a period, the same ground also lies a turn of the world to the west and to the east.
        if let Some(period) = self.period {
            self.read_shifted(-period, &mut field)?;
            self.read_shifted(period, &mut field)?;
        }
        Ok(field)
    }

    /// Completes a field from the cells that lie `shift` columns east of it.
    fn read_shifted(&self, shift: i64, field: &mut Field) -> Result<()> {
        let wanted = field.window.moved_east(shift);

        for index in self.members_touching(&wanted) {
            self.members[index].read(&wanted, |x, y, heights| {
                let start = x - shift;
                let columns = start..start + heights.len() as i64;
                fill_unknown(field.row_mut(&columns, y), heights);
            })?;
        }
        Ok(())
    }

    /// The indices of the members in or next to a window, in order.
    fn members_touching(&self, window: &Window) -> Vec<usize> {
        let entries = self.index.locate_in_envelope_intersecting(envelope(window));
        let mut indices: Vec<usize> = entries.map(|entry| entry.data).collect();
        indices.sort_unstable();
        indices
    }
}

/// A raster, and where it lies on the lattice.
struct Member<'a> {
    raster: &'a Raster,
    cells: Window,
}

impl Member<'_> {
    /// Hands over what the raster has of a window, as parts of rows: the first x, the y and the
    /// heights.
    fn read(&self, wanted: &Window, mut take: impl FnMut(i64, i64, &[f32])) -> Result<()> {
        let cells = &self.cells;
        let Some(shared) = cells.intersection(wanted) else {
            return Ok(());
        };
        let from_north = runs_from_north(self.raster);

        let first_column = (shared.x.start - cells.x.start) as usize;
        let first_row = if from_north {
            (cells.y.end - shared.y.end) as usize
        } else {
            (shared.y.start - cells.y.start) as usize
        };
        let columns = first_column..first_column + shared.width();
        let rows = first_row..first_row + shared.height();

        self.raster.read(columns, rows, |row, column, heights| {
            let x = cells.x.start + column as i64;
            let y = if from_north {
                cells.y.end - 1 - row as i64
            } else {
                cells.y.start + row as i64
            };
            take(x, y, heights);
        })
    }
}

/// A window as the R-tree takes it.
fn envelope(window: &Window) -> AABB<[f64; 2]> {
    AABB::from_corners(
        [window.x.start as f64, window.y.start as f64],
        [window.x.end as f64, window.y.end as f64],
    )
}
