//! A page of shapes, drawn through plotters' SVG and bitmap back ends.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use plotters::prelude::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontTransform, IntoFont, RGBColor, WHITE};

use crate::font;
use crate::output::OutputError;

/// The back ends take whole coordinates, so they draw on a grid this much finer than the page.
const FINE: f64 = 4.0;

pub(super) type Point = (f64, f64);
pub(super) type Colour = [u8; 3];
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// The part of a text that lies at its position.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

impl Anchor {
    fn position(self) -> HPos {
        match self {
            Self::Start => HPos::Left,
            Self::Middle => HPos::Center,
            Self::End => HPos::Right,
        }
    }

    /// The share of the text's width that lies before it.
    fn share(self) -> f64 {
        match self {
            Self::Start => 0.0,
            Self::Middle => 0.5,
            Self::End => 1.0,
        }
    }
}

pub(super) enum Shape {
    Line { points: Vec<Point>, colour: Colour, width: f64 },
    Dot { centre: Point, colour: Colour, radius: f64 },
    Triangle { corners: [Point; 3], colour: Colour },
    Box { corners: [Point; 2], colour: Colour, opacity: f64 },
    Text { text: String, at: Point, size: f64, anchor: Anchor, colour: Colour, upwards: bool },
}

pub(super) struct Page {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) shapes: Vec<Shape>,
}

impl Page {
    fn size(&self, scale: f64) -> (u32, u32) {
        ((self.width.ceil() * scale) as u32, (self.height.ceil() * scale) as u32)
    }
}

fn fine((x, y): Point) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

fn rgb([r, g, b]: Colour) -> RGBColor {
    RGBColor(r, g, b)
}

/// Draws a shape as plotters does by itself.
fn draw<B: DrawingBackend<ErrorType: 'static>>(backend: &mut B, shape: &Shape) -> Drawn {
    match *shape {
        Shape::Line { ref points, colour, width } => {
            let style = rgb(colour).stroke_width((width * FINE) as u32);
            backend.draw_path(points.iter().copied().map(fine), &style)?;
        }
        Shape::Dot { centre, colour, radius } => {
            backend.draw_circle(fine(centre), (radius * FINE) as u32, &rgb(colour), true)?;
        }
        Shape::Triangle { corners, colour } => {
            backend.fill_polygon(corners.map(fine), &rgb(colour))?
        }
        Shape::Box { corners: [a, b], colour, opacity } => {
            let from = (a.0.min(b.0), a.1.min(b.1));
            let to = (a.0.max(b.0), a.1.max(b.1));
            backend.draw_rect(fine(from), fine(to), &rgb(colour).mix(opacity), true)?;
        }
        Shape::Text { ref text, .. } if text.is_empty() => {}
        Shape::Text { ref text, at, size, anchor, colour, upwards } => {
            let turn = if upwards { FontTransform::Rotate270 } else { FontTransform::None };
            // plotters divides a font's size by 1.24 as it writes it.
            let font = (font::FAMILY, size * FINE * 1.24).into_font().transform(turn);
            let style = font.color(&rgb(colour)).pos(Pos::new(anchor.position(), VPos::Center));
            backend.draw_text(text, &style, fine(at))?;
        }
    }
    Ok(())
}

pub(super) fn svg(page: &Page) -> Result<String, OutputError> {
    let (width, height) = page.size(1.0);
    let (fine_width, fine_height) = page.size(FINE);
    let mut drawn = String::new();
    let mut backend = SVGBackend::with_string(&mut drawn, (fine_width, fine_height));
    let paper = backend.draw_rect((0, 0), (fine_width as i32, fine_height as i32), &WHITE, true);
    paper.map_err(OutputError::render)?;
    page.shapes.iter().try_for_each(|s| draw(&mut backend, s)).map_err(OutputError::render)?;
    backend.present().map_err(OutputError::render)?;
    drop(backend);
    // The opening tag is replaced with one that shows the fine grid at the page's size.
    let body = drawn.split_once('>').map_or("", |(_, body)| body);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {fine_width} {fine_height}\" stroke-linejoin=\"round\">{body}"
    ))
}

/// Replaces what the bitmap back end does badly: the corners of thick lines, and text.
fn rasterise(backend: &mut BitMapBackend<'_>, shape: &Shape) -> Drawn {
    match *shape {
        Shape::Line { ref points, colour, width } => {
            // Polygons include their outline, which adds a cell to their width.
            let radius = (width - 1.0 / FINE) / 2.0;
            for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
                let (dx, dy) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
                let reach = radius / dx.hypot(dy);
                let corners = [(0, reach), (1, reach), (1, -reach), (0, -reach)]
                    .map(|(end, side)| fine((pair[end].0 - side * dy, pair[end].1 + side * dx)));
                backend.fill_polygon(corners, &rgb(colour))?;
            }
            // A dot rounds each joint.
            for &centre in points.iter().skip(1).rev().skip(1) {
                draw(backend, &Shape::Dot { centre, colour, radius })?;
            }
        }
        Shape::Text { ref text, at, size, anchor, colour, upwards } => {
            let back = (font::width(text, size * FINE) * anchor.share()) as i32;
            let (x, y) = fine(at);
            let mut result = Ok(());
            font::draw(text, size * FINE, |along, down, cover| {
                let along = along - back;
                let cell = if upwards { (x + down, y - along) } else { (x + along, y + down) };
                if cover > 0.0 && result.is_ok() {
                    result = backend.draw_pixel(cell, rgb(colour).mix(cover).to_backend_color());
                }
            });
            result?;
        }
        Shape::Dot { .. } | Shape::Triangle { .. } | Shape::Box { .. } => draw(backend, shape)?,
    }
    Ok(())
}

pub(super) fn png(page: &Page) -> Result<Vec<u8>, OutputError> {
    let (width, height) = page.size(FINE);
    let stride = 3 * width as usize;
    let mut cells = vec![255; stride * height as usize];
    let mut backend = BitMapBackend::with_buffer(&mut cells, (width, height));
    page.shapes.iter().try_for_each(|s| rasterise(&mut backend, s)).map_err(OutputError::render)?;
    drop(backend);

    // Averaging each 2 x 2 block of cells smooths the edges.
    let mut pixels = Vec::with_capacity(cells.len() / 4);
    for rows in cells.chunks_exact(2 * stride) {
        let (upper, lower) = rows.split_at(stride);
        for (a, b) in upper.as_chunks::<6>().0.iter().zip(lower.as_chunks::<6>().0) {
            let mean = |c: usize| a[c].midpoint(a[c + 3]).midpoint(b[c].midpoint(b[c + 3]));
            pixels.extend_from_slice(&[mean(0), mean(1), mean(2)]);
        }
    }
    let mut file = Vec::new();
    PngEncoder::new(&mut file)
        .write_image(&pixels, width / 2, height / 2, ExtendedColorType::Rgb8)
        .map_err(OutputError::render)?;
    Ok(file)
}
