//! The embedded typeface, so that pictures need no system font.
//!
//! Glyphs are placed here because plotters' own rasteriser drops their side bearings, which spaces
//! letters unevenly.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};

/// What an SVG viewer is asked for. The fallbacks are no wider, so the layout holds.
pub(crate) const FAMILY: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// The glyphs of a line at `size` pixels to the em, and its width.
fn set(text: &str, size: f64) -> (Vec<Glyph>, f32) {
    let font = FONT.as_scaled(size as f32 * FONT.height_unscaled() / 2048.0);
    let mut glyphs = Vec::<Glyph>::new();
    let mut x = 0.0;
    for id in text.chars().map(|character| font.glyph_id(character)) {
        x += glyphs.last().map_or(0.0, |last| font.kern(last.id, id));
        glyphs.push(id.with_scale_and_position(font.scale(), point(x, 0.0)));
        x += font.h_advance(id);
    }
    (glyphs, x)
}

/// The width of a line, in pixels.
pub fn width(text: &str, size: f64) -> f64 {
    f64::from(set(text, size).1)
}

/// Calls `ink(x, y, cover)` for each pixel of a line, from its left end and its lower case's middle.
pub fn draw(text: &str, size: f64, mut ink: impl FnMut(i32, i32, f64)) {
    let baseline = (0.27 * size).round() as i32;
    for outline in set(text, size).0.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
        let corner = outline.px_bounds().min;
        outline.draw(|x, y, cover| {
            let (x, y) = (corner.x as i32 + x as i32, corner.y as i32 + y as i32);
            ink(x, y + baseline, f64::from(cover.min(1.0)));
        });
    }
}
