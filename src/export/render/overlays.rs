//! What is drawn over the map: a route, and the grid of tiles. Lengths are in pixels.

use super::view::View;
use crate::export::canvas::{Canvas, Colour, Pen, Pixel, TextStyle, WHITE, path_through};
use crate::nds::{Level, Position, Rect, degrees, units};

/// Draws a line with a white edge, and a dot at each end.
pub(super) fn draw_route(canvas: &mut Canvas, view: &View, route: &[Position]) {
    const BLUE: Colour = 0x1F5F_E0FF;
    const LINE: Pen = Pen::solid(BLUE, 4.0);
    const LINE_EDGE: Pen = Pen::solid(WHITE, 7.0);
    const DOT_RADIUS: f32 = 5.0;
    const DOT_EDGE_RADIUS: f32 = 7.0;

    let (Some(start), Some(end)) = (route.first(), route.last()) else {
        return;
    };
    // A route may cross 180°, so each point finds its own turn of the world.
    let pixel = |position: &Position| {
        let project = view.projection_near(Rect::point(units(position.lon), 0));
        project(position)
    };

    let path = path_through(route.iter().map(pixel));
    canvas.stroke(path.as_ref(), LINE_EDGE);
    canvas.stroke(path.as_ref(), LINE);

    for centre in [pixel(start), pixel(end)] {
        canvas.fill_circle(centre, DOT_EDGE_RADIUS, WHITE);
        canvas.fill_circle(centre, DOT_RADIUS, BLUE);
    }
}

/// Draws the west and south edge of each tile, and its ID where there is room for that.
pub(super) fn draw_grid(canvas: &mut Canvas, view: &View, level: Level) {
    const RED: Colour = 0xC020_30FF;
    const EDGE: Pen = Pen::solid(RED, 1.0);
    const ID: TextStyle = TextStyle::upright(11.0, RED);
    // Within the part of a tile that is in the picture: where its ID starts, and the room it needs.
    const ID_START: Pixel = Pixel::new(4.0, 14.0);
    const ID_PADDING: f32 = 6.0;
    const ID_HEIGHT: f32 = 16.0;

    for tile in view.rect.tiles(level) {
        let (top_left, bottom_right) = corners(view, tile.rect());
        let bottom_left = Pixel::new(top_left.x, bottom_right.y);
        canvas.line([top_left, bottom_left, bottom_right], EDGE);

        let id = tile.to_string();
        let left = top_left.x.max(0.0);
        let top = top_left.y.max(0.0);
        let is_wide_enough = bottom_right.x - left > canvas.text_width(&id, ID) + ID_PADDING;
        let is_high_enough = bottom_right.y - top > ID_HEIGHT;
        if is_wide_enough && is_high_enough {
            canvas.text(&id, Pixel::new(left + ID_START.x, top + ID_START.y), ID);
        }
    }
}

/// The top left and bottom right corner of a box. One that lies far outside the picture is drawn
/// in to just outside it.
fn corners(view: &View, rect: Rect) -> (Pixel, Pixel) {
    const MARGIN: f32 = 9.0;

    let project = view.projection_near(rect);
    let corner = |x: i64, y: i64| {
        let pixel = project(&Position::new(degrees(y), degrees(x)));
        Pixel {
            x: pixel.x.clamp(-MARGIN, view.width as f32 + MARGIN),
            y: pixel.y.clamp(-MARGIN, view.height as f32 + MARGIN),
        }
    };
    (corner(rect.west, rect.north), corner(rect.east, rect.south))
}
