//! Noticing that most of a frame's light is background, or that its mask leaves almost nothing.
//!
//! The window is cut into tiles. The median tile of its rim shows the background, even when a
//! large target fills the middle or noise has been clipped at black.

use super::steps::{Dark, Readout};
use crate::frame::Frame;

/// Only a run's first frames are examined.
const FRAMES: u8 = 3;
/// Tiles along each side.
const GRID: usize = 16;
/// In fewer pixels, a target cannot be told from its background.
const MIN_PIXELS: usize = 64;
/// A mask that keeps a smaller share of the window leaves almost nothing.
const LEAST_KEPT: f64 = 0.02;

/// Gives at most one warning in a run. It reads clear pixels, so it belongs on the camera's side.
#[derive(Clone, Debug, Default)]
pub struct BackgroundWatch {
    seen: u8,
}

impl BackgroundWatch {
    /// Takes each frame after [`Readout::apply`], and does nothing after the first three.
    ///
    /// When over half of the light is background, the text names flags and values that remove it.
    /// It also tells of a mask that leaves almost nothing.
    pub fn inspect(&mut self, readout: &Readout, frame: &Frame) -> Option<String> {
        if self.seen == FRAMES {
            return None;
        }
        let warning = match (mask_warning(readout, frame), warning(readout, frame)) {
            (Some(mask), Some(background)) => Some(format!("{mask}. Also, {background}")),
            (mask, background) => mask.or(background),
        };
        self.seen = if warning.is_some() { FRAMES } else { self.seen + 1 };
        warning
    }
}

/// A mask that was drawn the other way round keeps only the few pixels that it was meant to drop.
fn mask_warning(readout: &Readout, frame: &Frame) -> Option<String> {
    let window = readout.window_in(frame.size());
    let kept = readout.mask.as_ref()?.rows(window).flatten().filter(|&&keep| keep > 0).count();
    let all = window.size().pixels();
    ((kept as f64) < LEAST_KEPT * all as f64).then(|| {
        format!(
            "the mask keeps only {kept} of {all} pixels, since it drops those where it is black: \
             invert it if it marks the bad pixels, or use --window for a small region"
        )
    })
}

#[derive(Clone, Copy)]
struct Tile {
    is_rim: bool,
    count: usize,
    sum: u64,
    low: u16,
    high: u16,
}

impl Tile {
    fn mean(&self) -> f64 {
        self.sum as f64 / self.count as f64
    }

    fn add(&mut self, pixels: impl Iterator<Item = u16>) {
        *self = pixels.fold(*self, |tile, pixel| Self {
            count: tile.count.wrapping_add(1),
            sum: tile.sum.wrapping_add(pixel.into()),
            low: tile.low.min(pixel),
            high: tile.high.max(pixel),
            ..tile
        });
    }
}

/// The tiles that hold a pixel which the mask keeps.
fn tiles(readout: &Readout, frame: &Frame) -> Vec<Tile> {
    let window = readout.window_in(frame.size());
    let (width, height) = (window.size().width(), window.size().height());
    let (across, down) = (width.min(GRID), height.min(GRID));
    let is_outer = |i: usize, count: usize| count >= 8 && i.min(count - 1 - i) < count / 8;
    let is_rim = |i: usize| is_outer(i % across, across) || is_outer(i / across, down);
    let empty = |i| Tile { is_rim: is_rim(i), count: 0, sum: 0, low: u16::MAX, high: 0 };
    let mut tiles: Vec<Tile> = (0..across * down).map(empty).collect();
    let mut mask_rows = readout.mask.as_ref().map(|mask| mask.rows(window));
    for (y, row) in frame.rows(window).enumerate() {
        let mask = mask_rows.as_mut().and_then(Iterator::next);
        for (x, tile) in tiles[y * down / height * across..][..across].iter_mut().enumerate() {
            let span = x * row.len() / across..(x + 1) * row.len() / across;
            let pixels = row[span.clone()].iter().copied();
            match mask.and_then(|mask| mask.get(span)) {
                Some(mask) => tile.add(pixels.zip(mask).filter(|p| *p.1 > 0).map(|p| p.0)),
                None => tile.add(pixels),
            }
        }
    }
    tiles.retain(|tile| tile.count > 0);
    if !tiles.iter().any(|tile| tile.is_rim) {
        tiles.iter_mut().for_each(|tile| tile.is_rim = true);
    }
    tiles
}

/// The least, the lower quartile, the median and the greatest of at least one value.
fn spread(values: impl Iterator<Item = f64>) -> [f64; 4] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [0, 1, 2, 4].map(|quarters| values[(values.len() - 1) * quarters / 4])
}

/// The background's brightest pixel, given each tile's.
fn ceiling(tiles: &[Tile], peak: impl Fn(&Tile) -> f64) -> f64 {
    let rim = || tiles.iter().filter(|tile| tile.is_rim);
    let [_, quartile, median, _] = spread(rim().map(&peak));
    let [.., top] = spread(tiles.iter().map(&peak));
    // The peaks of noise follow Gumbel's law, by which the highest of 256 is about eight times as
    // far above their median as the quartile is below it. Rounding may hide a spread of a level.
    let rounding = if rim().filter(|tile| tile.low < tile.high).count() > rim().count() / 2 {
        2.0
    } else {
        0.0
    };
    let limit = (median + 8.0 * (median - quartile) + rounding).min(median.midpoint(top));
    tiles.iter().map(peak).filter(|&peak| peak <= limit).fold(median, f64::max)
}

fn warning(readout: &Readout, frame: &Frame) -> Option<String> {
    let tiles = tiles(readout, frame);
    let count: usize = tiles.iter().map(|tile| tile.count).sum();
    let sum: u64 = tiles.iter().map(|tile| tile.sum).sum();
    if count < MIN_PIXELS || sum < readout.min_sum.max(1) {
        return None;
    }
    let [_, _, level, _] = spread(tiles.iter().filter(|tile| tile.is_rim).map(Tile::mean));
    let [dimmest, _, median, brightest] = spread(tiles.iter().map(Tile::mean));
    let share = (level.min(median) * count as f64 / sum as f64).min(1.0);
    if share <= 0.5 {
        return None;
    }

    let [low, ..] = spread(tiles.iter().map(|tile| tile.low.into()));
    let [.., high] = spread(tiles.iter().map(|tile| tile.high.into()));
    // A dead pixel has depth but no area, and a shaded corner the reverse.
    let is_dark = level - low > 1.5 * (high - level) && level - dimmest > brightest - level;
    let (white, above) = (f64::from(frame.white()), ceiling(&tiles, |tile| tile.high.into()));
    // A stretched frame's units may be too coarse for a whole number, so the advice fixes the
    // scale, with room for frames twice as bright.
    let (scale, factor) = match frame.unit() {
        1.0 => (String::new(), 1.0),
        unit => (format!("--scale {:?} ", unit / 2.0), 0.5),
    };
    let flag = |name, level: f64| format!("{scale}--{name} {}", (level * factor).ceil());
    let taken = match readout.dark {
        Dark::Level(level) => Some(f64::from(level) * frame.unit()),
        Dark::Frame(_) => None,
    };
    let advice = match taken {
        Some(taken) if is_dark => {
            let level = ceiling(&tiles, |tile| white - f64::from(tile.low) - taken);
            let invert = if readout.invert { "leave out --invert and use" } else { "use --invert" };
            format!("the target looks dark, so {invert} {}", flag("background", level))
        }
        Some(taken) if above + taken < white => {
            format!("use {}", flag("background", above + taken))
        }
        None if above < white => format!("use {}", flag("threshold", above + 1.0)),
        _ => "no target stands out, so choose its part of the frame with --window".to_owned(),
    };
    Some(format!(
        "about {:.0}% of the frame's light is background, which pulls the centroid to the middle: \
         {advice}",
        100.0 * share
    ))
}
