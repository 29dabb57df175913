//! An animated GIF of what the camera sees beside the bytes that the server sees.

use std::fmt;
use std::io::{self, BufWriter};
use std::ops::Range;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use vfc::frame::Frame;
use vfc_chart::font;

use crate::output::{OutputError, draft_of, publish};

const VIEW_WIDTH: usize = 320;
const VIEW_HEIGHT: usize = 240;
const MARGIN: usize = 16;
const TOP: usize = 36;
const WIDTH: usize = 2 * VIEW_WIDTH + 3 * MARGIN;
const HEIGHT: usize = TOP + VIEW_HEIGHT + 32;
const LEFT_EDGES: [usize; 2] = [MARGIN, VIEW_WIDTH + 2 * MARGIN];
/// A line camera's frame is stretched to this thickness.
const THINNEST: usize = 32;
/// Each byte is a square of this side. Random bytes do not compress, so it sets the file's size.
const CELL: usize = 5;
/// The length of each arm of the set-point's cross.
const ARM: usize = 18;

/// A GIF that is written as the loop runs, in constant memory. Unless it is finished, no file is left.
///
/// ```
/// use vfc::{scenario::Scenario, trajectory::Simulation};
///
/// let folder = tempfile::tempdir()?;
/// let frame = Simulation::new(&Scenario::load("paper")?).frame();
/// let mut gif = vfc_lab::animation::Animation::create(&folder.path().join("loop.gif"), 1, 0.02)?;
/// gif.push(&frame, b"the frame's ciphertext")?;
/// assert!(gif.finish()?.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Animation {
    path: PathBuf,
    encoder: gif::Encoder<BufWriter<NamedTempFile>>,
    /// One step in this many is drawn.
    stride: usize,
    /// Hundredths of a second for each picture.
    delay: u16,
    k: usize,
    /// The brightest pixel so far, which is shown as white so that a dim target can be seen.
    peak: u16,
    setpoint: Vec<f64>,
}

impl Animation {
    /// The most pictures. A longer run is sampled evenly, which keeps the file to a few megabytes.
    pub const MAX_PICTURES: usize = 100;
    /// How many of a step's bytes are shown.
    pub const BYTES_SHOWN: usize = (VIEW_WIDTH / CELL) * (VIEW_HEIGHT / CELL);

    /// Starts the animation of a run of `steps` steps, `period` seconds apart.
    ///
    /// It plays in real time as far as 4 to 25 pictures a second allow.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn create(path: &Path, steps: usize, period: f64) -> Result<Self, OutputError> {
        let greys: Vec<u8> = (0..=255).flat_map(|grey| [grey; 3]).collect();
        let file = BufWriter::new(draft_of(path)?);
        let mut encoder = gif::Encoder::new(file, WIDTH as u16, HEIGHT as u16, &greys)
            .map_err(|error| failure(path, error))?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(|error| failure(path, error))?;
        let stride = steps.div_ceil(Self::MAX_PICTURES).max(1);
        let delay = ((100.0 * period * stride as f64).round() as u16).clamp(4, 25);
        Ok(Self {
            path: path.to_owned(),
            encoder,
            stride,
            delay,
            k: 0,
            peak: 1,
            setpoint: Vec::new(),
        })
    }

    /// Whether the next [`Animation::push`] will draw. If not, it may be given no bytes.
    #[doc(hidden)]
    pub fn draws_next(&self) -> bool {
        self.k.is_multiple_of(self.stride) && self.k / self.stride < Self::MAX_PICTURES
    }

    /// Marks this set-point with a cross from now on. An empty one is not marked.
    pub fn aim(&mut self, setpoint: &[f64]) {
        setpoint.clone_into(&mut self.setpoint);
    }

    /// Takes the next step's frame and its encryption. Call it once for every step.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn push(&mut self, frame: &Frame, ciphertext: &[u8]) -> Result<(), OutputError> {
        if self.draws_next() {
            self.peak = frame.pixels().iter().fold(self.peak, |peak, &pixel| peak.max(pixel));
            let mut canvas = Canvas(vec![255; WIDTH * HEIGHT]);
            let shown = canvas.camera_view(frame, self.peak);
            canvas.cross(frame, shown, &self.setpoint);
            canvas.server_view(ciphertext);
            let shown = ciphertext.len().min(Self::BYTES_SHOWN);
            canvas.captions(
                0,
                "The camera sees",
                &format!("{} pixels, step {}", frame.size(), self.k),
            );
            canvas.captions(
                1,
                "The server sees",
                &format!("{shown} of {} bytes", ciphertext.len()),
            );
            let mut picture =
                gif::Frame::from_indexed_pixels(WIDTH as u16, HEIGHT as u16, canvas.0, None);
            picture.delay = self.delay;
            self.encoder.write_frame(&picture).map_err(|error| failure(&self.path, error))?;
        }
        self.k += 1;
        Ok(())
    }

    /// Completes the file and returns its path.
    ///
    /// # Errors
    /// If no step was pushed, or the file cannot be written.
    pub fn finish(self) -> Result<PathBuf, OutputError> {
        if self.k == 0 {
            return Err(OutputError::render("an animation needs at least one step"));
        }
        let file = self.encoder.into_inner().map_err(|error| failure(&self.path, error))?;
        let draft = file.into_inner().map_err(|error| failure(&self.path, error.into_error()))?;
        publish(draft, &self.path)?;
        Ok(self.path)
    }
}

impl fmt::Debug for Animation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Animation").field("path", &self.path).finish_non_exhaustive()
    }
}

fn failure(path: &Path, error: impl std::error::Error + Send + Sync + 'static) -> OutputError {
    OutputError::writing(path, io::Error::other(error))
}

/// One picture, in greys.
struct Canvas(Vec<u8>);

impl Canvas {
    fn row(&mut self, view: usize, y: usize) -> &mut [u8] {
        &mut self.0[(TOP + y) * WIDTH + LEFT_EDGES[view]..][..VIEW_WIDTH]
    }

    /// Each pixel shows the brightest of those it covers, since a mean would lose a small target.
    /// Returns the width and height at which the frame is shown.
    fn camera_view(&mut self, frame: &Frame, peak: u16) -> [usize; 2] {
        let (columns, rows) = (frame.size().width(), frame.size().height());
        let width = (columns * VIEW_HEIGHT / rows).clamp(THINNEST, VIEW_WIDTH);
        let height = (rows * VIEW_WIDTH / columns).clamp(THINNEST, VIEW_HEIGHT);
        let covered = |i: usize, shown: usize, length: usize| -> Range<usize> {
            let start = i * length / shown;
            start..((i + 1) * length / shown).max(start + 1)
        };
        let spans: Vec<_> = (0..width).map(|x| covered(x, width, columns)).collect();
        (0..VIEW_HEIGHT).for_each(|y| self.row(0, y).fill(236));
        for y in 0..height {
            let mut brightest = vec![0; columns];
            for row in covered(y, height, rows) {
                let pixels = brightest.iter_mut().zip(&frame.pixels()[row * columns..]);
                pixels.for_each(|(high, &pixel)| *high = pixel.max(*high));
            }
            let row = &mut self.row(0, y + (VIEW_HEIGHT - height) / 2)[(VIEW_WIDTH - width) / 2..];
            for (grey, span) in row.iter_mut().zip(&spans) {
                let light = brightest[span.clone()].iter().fold(0, |high, &pixel| pixel.max(high));
                *grey = (255 * u32::from(light) / u32::from(peak)) as u8;
            }
        }
        [width, height]
    }

    fn cross(&mut self, frame: &Frame, shown: [usize; 2], setpoint: &[f64]) {
        let (sides, views) =
            ([frame.size().width(), frame.size().height()], [VIEW_WIDTH, VIEW_HEIGHT]);
        let [x, y] = [0, 1].map(|axis| {
            let pixel =
                frame.size().origin()[axis] as f64 + setpoint.get(axis).unwrap_or(&0.0) + 0.5;
            let share =
                Some(pixel / sides[axis] as f64).filter(|share| (0.0..1.0).contains(share))?;
            Some((views[axis] - shown[axis]) / 2 + (share * shown[axis] as f64) as usize)
        });
        let Some((x, y)) = x.zip(y).filter(|_| !setpoint.is_empty()) else { return };
        let arm = |middle: usize, end: usize| middle.saturating_sub(ARM)..end.min(middle + ARM + 1);
        self.row(0, y)[arm(x, VIEW_WIDTH)].fill(128);
        arm(y, VIEW_HEIGHT).for_each(|y| self.row(0, y)[x] = 128);
    }

    fn server_view(&mut self, bytes: &[u8]) {
        for y in 0..VIEW_HEIGHT {
            for (x, cell) in self.row(1, y).chunks_mut(CELL).enumerate() {
                cell.fill(bytes.get(y / CELL * (VIEW_WIDTH / CELL) + x).copied().unwrap_or(236));
            }
        }
    }

    fn captions(&mut self, view: usize, above: &str, below: &str) {
        for (text, size, middle) in [(above, 16.0, TOP / 2 + 2), (below, 13.0, HEIGHT - 16)] {
            let left =
                LEFT_EDGES[view] as f64 + (VIEW_WIDTH as f64 - font::width(text, size)) / 2.0;
            font::draw(text, size, |x, y, cover| {
                let index = (middle as i32 + y) * WIDTH as i32 + left as i32 + x;
                if let Some(grey) = self.0.get_mut(index as usize) {
                    *grey = (*grey).min((255.0 - 225.0 * cover) as u8);
                }
            });
        }
    }
}
