//! A profile as a picture.

use super::canvas::{Canvas, Pixel, WHITE, line};
use crate::disk::Output;
use crate::error::Result;
use crate::query::Profile;

const SIZE: (u32, u32) = (1200, 420);
const LEFT: f32 = 76.0;
const RIGHT: f32 = SIZE.0 as f32 - 36.0;
const TOP: f32 = 52.0;
const BOTTOM: f32 = SIZE.1 as f32 - 40.0;
const INK: u32 = 0x3333_33FF;

/// The least of 1, 2 and 5 times a power of ten that divides a range into at most `count` steps.
fn tick(range: f64, count: f64) -> f64 {
    let power = 10_f64.powf((range / count).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| range / step <= count)
        .unwrap_or(10.0 * power)
}

impl Profile {
    /// Draws height over distance as a PNG. Stretches of unknown height are gaps.
    pub fn plot(&self, output: &Output) -> Result<()> {
        let (pending, mut canvas) = (output.begin()?, Canvas::new(SIZE.0, SIZE.1, WHITE)?);
        let ((lowest, highest), length) = (
            self.height_range().unwrap_or_default(),
            self.distance_m.max(10.0),
        );
        let (rise, run) = (tick((highest - lowest).max(10.0), 6.0), tick(length, 10.0));
        let (floor, ceiling) = (
            (lowest / rise).floor() * rise,
            (highest / rise).floor() * rise + rise,
        );
        let pixel = |distance: f64, height: f64| -> Pixel {
            (
                LEFT + (RIGHT - LEFT) * (distance / length) as f32,
                BOTTOM - (BOTTOM - TOP) * ((height - floor) / (ceiling - floor)) as f32,
            )
        };
        for height in (0..=((ceiling - floor) / rise).round() as u32)
            .map(|step| floor + f64::from(step) * rise)
        {
            let ((_, y), label) = (pixel(0.0, height), format!("{height} m"));
            canvas.stroke(
                line([(LEFT, y), (RIGHT, y)]).as_ref(),
                0xDDDD_DDFF,
                1.0,
                0.0,
            );
            canvas.text(
                &label,
                (LEFT - 8.0 - canvas.text_width(&label, 13.0), y + 4.0),
                13.0,
                INK,
            );
        }
        for distance in (0..=(length / run) as u32).map(|step| f64::from(step) * run) {
            let (x, _) = pixel(distance, floor);
            let label = if run < 1000.0 {
                format!("{distance} m")
            } else {
                format!("{} km", distance / 1000.0)
            };
            canvas.stroke(
                line([(x, TOP), (x, BOTTOM + 4.0)]).as_ref(),
                0xDDDD_DDFF,
                1.0,
                0.0,
            );
            canvas.text(
                &label,
                (x - canvas.text_width(&label, 13.0) / 2.0, BOTTOM + 22.0),
                13.0,
                INK,
            );
        }
        for stretch in self
            .points
            .split(|point| point.height_m.is_none())
            .filter(|stretch| stretch.len() > 1)
        {
            let crest: Vec<Pixel> = stretch
                .iter()
                .filter_map(|point| Some(pixel(point.distance_m, point.height_m?)))
                .collect();
            let base = [crest[crest.len() - 1].0, crest[0].0].map(|x| (x, BOTTOM));
            canvas.fill(
                line(crest.iter().copied().chain(base)).as_ref(),
                0x4C8C_5A50,
            );
            canvas.stroke(line(crest).as_ref(), 0x2F6B_3EFF, 2.0, 0.0);
        }
        let Self {
            distance_m,
            ascent_m,
            descent_m,
            gaps,
            ..
        } = self;
        let mut title = format!(
            "{:.2} km     ascent {ascent_m:.0} m     descent {descent_m:.0} m",
            distance_m / 1000.0
        );
        if !gaps.is_empty() {
            title += &format!(
                "     {:.2} km without heights",
                gaps.iter().map(|gap| gap.1 - gap.0).sum::<f64>() / 1000.0
            );
        }
        canvas.text(&title, (LEFT, 32.0), 17.0, INK);
        canvas.save(pending)
    }
}
