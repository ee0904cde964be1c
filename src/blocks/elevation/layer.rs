//! Rasters that share one lattice, read as one, so that no seam shows between their files.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::field::fill_unknown;
use super::{Field, Interpolation, Window};
use crate::error::{At, Error, Result};
use crate::input::crs::Crs;
use crate::input::raster::geoid::Geoid;
use crate::input::raster::{Raster, VerticalDatum};
use crate::nds::{Level, Rect, WORLD, degrees};

/// With more cells than this between two samples, a source is averaged and not interpolated.
const AVERAGE_ABOVE: f64 = 1.5;
/// The most cells that are read at once.
const MAX_WINDOW_CELLS: usize = 1 << 21;
/// Samples between the points that are transformed exactly.
const MESH: i64 = 16;

/// Lattice point `i` lies at `(i + phase) · step`.
#[derive(Clone, Copy)]
struct Axis {
    step: f64,
    phase: f64,
}

impl Axis {
    /// The axis through a cell's centre. Rounding makes it the same for every file of a tiled product.
    fn through(centre: f64, step: f64) -> Self {
        let per_unit = 1.0 / step.abs();
        let step = 1.0
            / if (per_unit / per_unit.round() - 1.0).abs() < 1e-8 {
                per_unit.round()
            } else {
                per_unit
            };
        Self {
            step,
            phase: (centre / step * 1024.0).round().rem_euclid(1024.0) / 1024.0,
        }
    }

    fn place(self, coordinate: f64) -> f64 {
        coordinate / self.step - self.phase
    }

    fn matches(self, other: Self) -> bool {
        (self.step / other.step - 1.0).abs() < 1e-10 && self.phase == other.phase
    }
}

pub(super) struct Layer<'a> {
    /// The level at which it is sampled. Coarser ones are filtered from that.
    pub level: Level,
    pub footprint: Rect,
    crs: &'a Crs,
    axes: [Axis; 2],
    geoid: Option<&'a Geoid>,
    /// Each raster, and its cells on the lattice.
    pub members: Vec<(&'a Raster, Window)>,
    extent: Window,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl<'a> Layer<'a> {
    /// Groups rasters into layers, the finest first. Of equally fine ones, the earlier comes first.
    pub fn group(
        rasters: &'a [Raster],
        geoid: Option<&'a Geoid>,
        level_for: impl Fn(&Raster) -> Level,
    ) -> Vec<Self> {
        let mut layers: Vec<Self> = Vec::new();
        for raster in rasters {
            let (placement, crs, level) = (raster.placement, &raster.crs, level_for(raster));
            let axes =
                [0, 1].map(|axis| Axis::through(placement.origin[axis], placement.step[axis]));
            let [x, y] = [0, 1].map(|axis| axes[axis].place(placement.origin[axis]).round() as i64);
            let south = if placement.step[1] < 0.0 {
                y + 1 - placement.rows as i64
            } else {
                y
            };
            let cells = Window {
                x: x..x + placement.columns as i64,
                y: south..south + placement.rows as i64,
            };
            let geoid = geoid.filter(|_| raster.datum == VerticalDatum::Ellipsoid);
            let fits = |layer: &&mut Self| {
                (layer.crs, layer.level, layer.geoid.is_some()) == (crs, level, geoid.is_some())
                    && (0..2).all(|axis| layer.axes[axis].matches(axes[axis]))
            };
            if let Some(layer) = layers.iter_mut().find(fits) {
                (layer.footprint, layer.extent) = (
                    layer.footprint.union(raster.footprint),
                    layer.extent.union(&cells),
                );
                layer.members.push((raster, cells));
            } else {
                let (footprint, extent, members) =
                    (raster.footprint, cells.clone(), vec![(raster, cells)]);
                layers.push(Self {
                    level,
                    footprint,
                    crs,
                    axes,
                    geoid,
                    members,
                    extent,
                    index: RTree::new(),
                });
            }
        }
        for layer in &mut layers {
            let entry = |(index, (_, cells)): (usize, &(_, Window))| {
                GeomWithData::new(envelope(cells).into(), index)
            };
            layer.index = RTree::bulk_load(layer.members.iter().enumerate().map(entry).collect());
        }
        layers.sort_by(|a, b| a.members[0].0.spacing.total_cmp(&b.members[0].0.spacing));
        layers
    }

    /// The layer's heights at those samples of a window that it may cover.
    pub fn sample(&self, level: Level, window: &Window) -> Result<Option<Field>> {
        let mut footprint = self.footprint.beside(window.rect(level));
        if footprint.width() > WORLD / 2 {
            (footprint.west, footprint.east) = (-2 * WORLD, 2 * WORLD);
        }
        let Some(window) = Window::within(footprint, level).intersection(window) else {
            return Ok(None);
        };
        let mut field = self.sample_all(level, window)?;
        if let Some(geoid) = self.geoid {
            let (x, spacing) = (field.window.x.clone(), degrees(level.sample_distance()));
            for y in field.window.y.clone() {
                for (height, x) in field
                    .row_mut(&x, y)
                    .iter_mut()
                    .zip(x.clone())
                    .filter(|(height, _)| !height.is_nan())
                {
                    let outside = || {
                        Error::input(
                            &geoid.path,
                            "the geoid grid does not cover the elevation source",
                        )
                    };
                    *height -= geoid
                        .undulation(x as f64 * spacing, y as f64 * spacing)
                        .ok_or_else(outside)?;
                }
            }
        }
        Ok(Some(field))
    }

    fn sample_all(&self, level: Level, window: Window) -> Result<Field> {
        let spacing = degrees(level.sample_distance());
        if self.crs.is_wgs84()
            && self
                .axes
                .iter()
                .all(|axis| spacing / axis.step <= AVERAGE_ABOVE)
        {
            let places = |indices: &std::ops::Range<i64>, axis: Axis| -> Vec<f64> {
                indices
                    .clone()
                    .map(|index| axis.place(index as f64 * spacing))
                    .collect()
            };
            let (xs, ys) = (
                places(&window.x, self.axes[0]),
                places(&window.y, self.axes[1]),
            );
            let cells = self.read(Window::around(xs.iter().copied(), ys.iter().copied()))?;
            return Ok(Field {
                values: cells.resample(&xs, &ys, Interpolation::Bicubic),
                window,
            });
        }
        let mut field = Field::unknown(window.clone());
        self.sample_through(&Mesh::new(self, spacing, &window)?, &window, &mut field)?;
        Ok(field)
    }

    /// Fills a part of a field, in halves if the cells behind it are too many to hold.
    fn sample_through(&self, mesh: &Mesh, part: &Window, field: &mut Field) -> Result<()> {
        let samples = || {
            part.y
                .clone()
                .flat_map(|y| part.x.clone().map(move |x| (x, y)))
        };
        let spots: Vec<Spot> = samples().map(|(x, y)| mesh.spot(x, y)).collect();
        let reach = |axis: usize| {
            spots.iter().flat_map(move |spot| {
                [-0.5, 0.5].map(|side| spot.place[axis] + side * spot.size[axis])
            })
        };
        let available = self.extent.grown(
            if self.crs.is_wgs84() {
                self.period()
            } else {
                0
            },
            0,
        );
        let Some(needed) = Window::around(reach(0), reach(1)).intersection(&available) else {
            return Ok(());
        };
        if needed.area() > MAX_WINDOW_CELLS && part.area() > 1 {
            let (mut first, mut second) = (part.clone(), part.clone());
            let (a, b) = if part.width() > part.height() {
                (&mut first.x, &mut second.x)
            } else {
                (&mut first.y, &mut second.y)
            };
            a.end = a.start.midpoint(a.end).max(a.start + 1);
            b.start = a.end;
            drop(spots);
            return [first, second]
                .iter()
                .try_for_each(|half| self.sample_through(mesh, half, field));
        }
        let cells = self.read(needed)?;
        for ((x, y), Spot { place, size }) in samples()
            .zip(spots)
            .filter(|(_, spot)| !spot.place[0].is_nan())
        {
            let index = field.index(x, y);
            field.values[index] = if size[0].max(size[1]) > AVERAGE_ABOVE {
                cells.average(place, size.map(|side| side.max(1.0)))
            } else {
                cells.interpolate(place[0], place[1])
            };
        }
        Ok(())
    }

    /// The columns around the world, if the lattice is in degrees.
    fn period(&self) -> i64 {
        (360.0 / self.axes[0].step).round() as i64
    }

    /// A window of the lattice. Where rasters overlap, the first that knows a cell gives it.
    fn read(&self, window: Window) -> Result<Field> {
        let mut field = Field::unknown(window.clone());
        let turns = if self.crs.is_wgs84() {
            vec![0, -self.period(), self.period()]
        } else {
            vec![0]
        };
        for turn in turns {
            let wanted = window.moved(turn);
            let mut found: Vec<usize> = self
                .index
                .locate_in_envelope_intersecting(envelope(&wanted))
                .map(|entry| entry.data)
                .collect();
            found.sort_unstable();
            for (raster, cells) in found.into_iter().map(|index| &self.members[index]) {
                let Some(Window { x, y }) = cells.intersection(&wanted) else {
                    continue;
                };
                let from_north = raster.placement.step[1] < 0.0;
                let first_row = if from_north {
                    cells.y.end - y.end
                } else {
                    y.start - cells.y.start
                } as usize;
                let columns = (x.start - cells.x.start) as usize..(x.end - cells.x.start) as usize;
                raster.read(
                    columns,
                    first_row..first_row + (y.end - y.start) as usize,
                    |row, column, heights| {
                        let y = if from_north {
                            cells.y.end - 1 - row as i64
                        } else {
                            cells.y.start + row as i64
                        };
                        let x = cells.x.start + column as i64 - turn;
                        fill_unknown(field.row_mut(&(x..x + heights.len() as i64), y), heights);
                    },
                )?;
            }
        }
        Ok(field)
    }
}

fn envelope(window: &Window) -> AABB<[f64; 2]> {
    AABB::from_corners(
        [window.x.start as f64, window.y.start as f64],
        [window.x.end as f64, window.y.end as f64],
    )
}

/// Where a sample lies on a layer's lattice, and how many cells it spans.
struct Spot {
    place: [f64; 2],
    size: [f64; 2],
}

/// The places of every [`MESH`]th sample. The nodes do not depend on the window, so neither do the results.
struct Mesh {
    nodes: Window,
    places: Vec<[f64; 2]>,
}

impl Mesh {
    fn new(layer: &Layer<'_>, spacing: f64, window: &Window) -> Result<Self> {
        let nodes = |samples: &std::ops::Range<i64>| {
            samples.start.div_euclid(MESH)..(samples.end - 1).div_euclid(MESH) + 2
        };
        let (nodes, angle) = (
            Window {
                x: nodes(&window.x),
                y: nodes(&window.y),
            },
            |node: i64| (node * MESH) as f64 * spacing,
        );
        let row = |y: i64| {
            nodes
                .x
                .clone()
                .map(move |x| [angle(x), angle(y).clamp(-90.0, 90.0)])
        };
        let mut places: Vec<[f64; 2]> = nodes.y.clone().flat_map(row).collect();
        layer
            .crs
            .project(&mut places)
            .at(&layer.members[0].0.label)?;
        places
            .iter_mut()
            .for_each(|point| *point = [0, 1].map(|axis| layer.axes[axis].place(point[axis])));
        Ok(Self { nodes, places })
    }

    fn spot(&self, x: i64, y: i64) -> Spot {
        let (column, row) = (
            x.div_euclid(MESH) - self.nodes.x.start,
            y.div_euclid(MESH) - self.nodes.y.start,
        );
        let first = row as usize * self.nodes.width() + column as usize;
        let [sw, se, nw, ne] = [0, 1, self.nodes.width(), self.nodes.width() + 1]
            .map(|offset| self.places[first + offset]);
        let [tx, ty] = [x, y].map(|index| index.rem_euclid(MESH) as f64 / MESH as f64);
        let mix = |a: f64, b: f64, t: f64| a + (b - a) * t;
        Spot {
            place: [0, 1].map(|i| mix(mix(sw[i], se[i], tx), mix(nw[i], ne[i], tx), ty)),
            size: [0, 1]
                .map(|i| ((se[i] - sw[i]).powi(2) + (nw[i] - sw[i]).powi(2)).sqrt() / MESH as f64),
        }
    }
}
