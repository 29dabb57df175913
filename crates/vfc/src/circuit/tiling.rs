//! How the `fast` circuit cuts a frame into blocks, and the weights that follow.

use vfc_scheme::linear::Load;

use crate::frame::{Frame, FrameSize};
use crate::plan::{Moment, Recipe};

/// A grid of equal rectangles, each of at most N pixels, that covers a frame.
///
/// A pixel's coordinate is its tile's offset plus its place within the tile, and the places are the
/// same in every tile. So the server needs no weights of the frame's size: it adds up the tiles
/// with their offsets as factors, and weights the totals once.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tiling {
    frame: FrameSize,
    /// A tile's width and height.
    tile: [usize; 2],
    /// The tiles across and down.
    grid: [usize; 2],
}

impl Tiling {
    /// The tiling with the fewest tiles, and of those the widest.
    pub(crate) fn new(frame: FrameSize, degree: usize) -> Self {
        let sides = [frame.width(), frame.height()];
        let grid = |rows: usize| [sides[0].div_ceil(degree / rows), sides[1].div_ceil(rows)];
        let grid = (1..=sides[1].min(degree))
            .map(grid)
            .min_by_key(|[across, down]| across * down)
            .unwrap_or([1, 1]);
        Self { frame, tile: [0, 1].map(|axis| sides[axis].div_ceil(grid[axis])), grid }
    }

    pub(crate) fn tiles(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// The axes along which there is more than one tile.
    pub(crate) fn stepped_axes(&self) -> Vec<usize> {
        (0..2).filter(|&axis| self.grid[axis] > 1).collect()
    }

    /// The column and row of a tile's first pixel.
    pub(crate) fn offset(&self, tile: usize) -> [usize; 2] {
        [tile % self.grid[0] * self.tile[0], tile / self.grid[0] * self.tile[1]]
    }

    /// Writes a tile's pixels row by row, with zeros where it hangs over the frame and after it.
    pub(crate) fn cut(&self, frame: &Frame, tile: usize, out: &mut [i64]) {
        let ([left, top], width) = (self.offset(tile), self.frame.width());
        out.fill(0);
        let rows = frame.pixels().chunks_exact(width).skip(top).take(self.tile[1]);
        for (out, row) in out.chunks_exact_mut(self.tile[0]).zip(rows) {
            out.iter_mut().zip(&row[left..]).for_each(|(out, &pixel)| *out = pixel.into());
        }
    }

    /// The weights of `moment` in the first tile.
    pub(crate) fn pattern(&self, moment: Moment) -> Vec<i64> {
        let weight = |i: usize| match moment {
            Moment::X => (i % self.tile[0]) as i64 - self.frame.origin()[0] as i64,
            Moment::Y => (i / self.tile[0]) as i64 - self.frame.origin()[1] as i64,
            Moment::Sum => 1,
        };
        (0..self.tile[0] * self.tile[1]).map(weight).collect()
    }

    /// The Euclidean length of the weights a·x + b·y + c over the whole grid, overhang included,
    /// since that holds noise too. With `worst`, the largest over the signs of a, b and c.
    pub(crate) fn length(&self, [a, b, c]: [f64; 3], worst: bool) -> f64 {
        let sides = [0, 1].map(|axis| (self.tile[axis] * self.grid[axis]) as f64);
        let mean = |axis: usize, slope: f64| {
            slope * ((sides[axis] - 1.0) / 2.0 - self.frame.origin()[axis] as f64)
        };
        let variance =
            |axis: usize, slope: f64| slope * slope * (sides[axis] * sides[axis] - 1.0) / 12.0;
        let mean: f64 = [mean(0, a), mean(1, b), c]
            .into_iter()
            .map(|term| if worst { term.abs() } else { term })
            .sum();
        (sides[0] * sides[1] * (variance(0, a) + variance(1, b) + mean * mean)).sqrt()
    }

    /// What a numerator with this row of the rounded gain asks of the parameters.
    pub(crate) fn numerator_load(&self, recipe: &Recipe, row: [f64; 3], worst: bool) -> Load {
        let task = &recipe.task;
        Load::new(recipe.key_kind(), task.worst_reply(recipe.delta), self.length(row, worst))
            .through_matrix(task.moments().len())
    }

    /// The loads of a numerator with the largest gain allowed, and of the denominator.
    pub(crate) fn worst_loads(&self, recipe: &Recipe) -> [Load; 2] {
        let row = [Moment::X, Moment::Y, Moment::Sum]
            .map(|moment| recipe.task.units(moment, recipe.delta) as f64);
        let denominator = Load::new(
            recipe.key_kind(),
            recipe.task.worst(Moment::Sum),
            self.length([0.0, 0.0, 1.0], true),
        );
        [self.numerator_load(recipe, row, true), denominator]
    }
}
