//! Drawing an elevation profile as a chart of height over distance.
//!
//! Both axes are divided into round steps, and the height axis grows to whole steps. The grid is
//! drawn first, then each stretch of known heights as a filled curve, then the totals as a title.

use super::canvas::{Canvas, Colour, Pen, Pixel, TextStyle, WHITE, path_through};
use crate::cancel::CancelToken;
use crate::disk::Output;
use crate::error::Result;
use crate::query::{PathPoint, Profile};

const WIDTH: u32 = 1200;
const HEIGHT: u32 = 420;

// The edges of the chart within the picture.
const LEFT: f32 = 76.0;
const RIGHT: f32 = WIDTH as f32 - 36.0;
const TOP: f32 = 52.0;
const BOTTOM: f32 = HEIGHT as f32 - 40.0;

const TITLE_START: Pixel = Pixel::new(LEFT, 32.0);
/// From the end of a height's label to the chart.
const HEIGHT_LABEL_GAP: f32 = 8.0;
/// From a grid line down to the baseline of its label, which centres the digits on the line.
const HEIGHT_LABEL_DROP: f32 = 4.0;
/// The lines for distances reach a little below the chart, towards their labels.
const DISTANCE_LINE_END: f32 = BOTTOM + 4.0;
const DISTANCE_LABEL_BASELINE: f32 = BOTTOM + 22.0;

const INK: Colour = 0x3333_33FF;
const TITLE: TextStyle = TextStyle::upright(17.0, INK);
const LABEL: TextStyle = TextStyle::upright(13.0, INK);
const GRID: Pen = Pen::solid(0xDDDD_DDFF, 1.0);
const CREST: Pen = Pen::solid(0x2F6B_3EFF, 2.0);
const GROUND: Colour = 0x4C8C_5A50;

/// Steps are chosen for at least this range, so that a flat or very short track has grid lines too.
const MIN_RANGE_M: f64 = 10.0;
const MAX_HEIGHT_STEPS: f64 = 6.0;
const MAX_DISTANCE_STEPS: f64 = 10.0;

impl Profile {
    /// Draws height over distance as a PNG. Stretches of unknown height are gaps.
    pub fn plot(&self, output: &Output) -> Result<()> {
        output.begin()?.write(&self.to_png()?)
    }

    /// Returns the bytes of the PNG that [`Profile::plot`] writes.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut canvas = Canvas::new(WIDTH, HEIGHT, WHITE, CancelToken::new())?;
        let axes = Axes::around(self);

        draw_height_grid(&mut canvas, &axes);
        draw_distance_grid(&mut canvas, &axes);
        for stretch in self.points.split(|point| point.height_m.is_none()) {
            draw_stretch(&mut canvas, &axes, stretch);
        }
        canvas.text(&title(self), TITLE_START, TITLE);

        canvas.to_png()
    }
}

/// The distances and heights that the chart spans, and the steps between its grid lines.
struct Axes {
    length_m: f64,
    distance_step_m: f64,
    floor_m: f64,
    ceiling_m: f64,
    height_step_m: f64,
}

impl Axes {
    fn around(profile: &Profile) -> Self {
        let length_m = profile.distance_m.max(MIN_RANGE_M);
        let (lowest_m, highest_m) = profile.height_range().unwrap_or_default();
        let range_m = (highest_m - lowest_m).max(MIN_RANGE_M);

        let height_step_m = round_step(range_m, MAX_HEIGHT_STEPS);
        let round_down = |height_m: f64| (height_m / height_step_m).floor() * height_step_m;
        Self {
            length_m,
            distance_step_m: round_step(length_m, MAX_DISTANCE_STEPS),
            floor_m: round_down(lowest_m),
            ceiling_m: round_down(highest_m) + height_step_m,
            height_step_m,
        }
    }

    fn x(&self, distance_m: f64) -> f32 {
        let share = distance_m / self.length_m;
        LEFT + (RIGHT - LEFT) * share as f32
    }

    fn y(&self, height_m: f64) -> f32 {
        let share = (height_m - self.floor_m) / (self.ceiling_m - self.floor_m);
        BOTTOM - (BOTTOM - TOP) * share as f32
    }
}

/// A "nice number" for an axis: the least of 1, 2 and 5 times a power of ten that divides a range
/// into at most `count` steps.
pub(super) fn round_step(range: f64, count: f64) -> f64 {
    let power = 10_f64.powf((range / count).log10().floor());
    [power, 2.0 * power, 5.0 * power]
        .into_iter()
        .find(|step| range / step <= count)
        .unwrap_or(10.0 * power)
}

fn draw_height_grid(canvas: &mut Canvas, axes: &Axes) {
    let steps = ((axes.ceiling_m - axes.floor_m) / axes.height_step_m).round() as u32;
    for step in 0..=steps {
        let height_m = axes.floor_m + f64::from(step) * axes.height_step_m;
        let y = axes.y(height_m);
        canvas.line([Pixel::new(LEFT, y), Pixel::new(RIGHT, y)], GRID);

        let label = format!("{height_m} m");
        let left = LEFT - HEIGHT_LABEL_GAP - canvas.text_width(&label, LABEL);
        canvas.text(&label, Pixel::new(left, y + HEIGHT_LABEL_DROP), LABEL);
    }
}

fn draw_distance_grid(canvas: &mut Canvas, axes: &Axes) {
    let steps = (axes.length_m / axes.distance_step_m) as u32;
    for step in 0..=steps {
        let distance_m = f64::from(step) * axes.distance_step_m;
        let x = axes.x(distance_m);
        canvas.line([Pixel::new(x, TOP), Pixel::new(x, DISTANCE_LINE_END)], GRID);

        let label = if axes.distance_step_m < 1000.0 {
            format!("{distance_m} m")
        } else {
            format!("{} km", distance_m / 1000.0)
        };
        let left = x - canvas.text_width(&label, LABEL) / 2.0;
        canvas.text(&label, Pixel::new(left, DISTANCE_LABEL_BASELINE), LABEL);
    }
}

/// Draws the curve through points with known heights, and fills the chart below it.
fn draw_stretch(canvas: &mut Canvas, axes: &Axes, stretch: &[PathPoint]) {
    let pixel = |point: &PathPoint| {
        let height_m = point.height_m?;
        Some(Pixel::new(axes.x(point.distance_m), axes.y(height_m)))
    };
    let crest: Vec<Pixel> = stretch.iter().filter_map(pixel).collect();
    let [first, .., last] = crest[..] else { return };

    let base = [Pixel::new(last.x, BOTTOM), Pixel::new(first.x, BOTTOM)];
    let outline = path_through(crest.iter().copied().chain(base));
    canvas.fill(outline.as_ref(), GROUND);
    canvas.line(crest, CREST);
}

fn title(profile: &Profile) -> String {
    let mut facts = vec![
        format!("{:.2} km", profile.distance_m / 1000.0),
        format!("ascent {:.0} m", profile.ascent_m),
        format!("descent {:.0} m", profile.descent_m),
    ];

    if !profile.gaps.is_empty() {
        let unknown_m: f64 = profile.gaps.iter().map(|(start, end)| end - start).sum();
        facts.push(format!("{:.2} km without heights", unknown_m / 1000.0));
    }
    facts.join("     ")
}
