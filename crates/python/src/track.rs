//! The tracker behind `vfc.track`.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use vfc::closed_loop::RoleTimes;
use vfc::input::{Decoding, Frames, Range, Scale};
use vfc::plan::{Plan, Summary};
use vfc::readout::ReadoutOptions;
use vfc::settings::Encryption;
use vfc::track::{Event, Sighting};

use crate::arrays::Picture;
use crate::calls::{Pool, Unforked, Watch, call};
use crate::failure::{Failure, Result};
use crate::findings::{Findings, labelled};
use crate::scenario::{encryption, settings};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Options {
    gain: Option<f64>,
    seed: Option<u64>,
    threshold: u16,
    range: Option<Range>,
    scale: Option<f64>,
    camera: ReadoutOptions,
}

#[derive(Default, Serialize)]
struct Found {
    sources: Vec<String>,
    warnings: Vec<String>,
    /// The sums, the centroids and the inputs.
    #[serde(skip)]
    columns: [Vec<f64>; 3],
    median_ms: Option<RoleTimes>,
    plan: Option<Summary>,
}

impl Found {
    fn note(&mut self, event: Event) {
        match event {
            Event::Warning(text) if self.warnings.contains(&text) => {}
            Event::Warning(text) => self.warnings.push(text),
            Event::Frame(source, Sighting { sum, centroid, u, unit, .. }) => {
                self.sources.push(source);
                self.columns[0].push(sum as f64 / unit);
                self.columns[1].extend(centroid.unwrap_or([f64::NAN; 2]));
                self.columns[2].extend(u);
            }
        }
    }
}

/// Gathers the sightings of files and arrays.
#[pyclass(frozen, module = "vfc._native")]
pub struct Tracker {
    state: Unforked<(vfc::track::Tracker, Found)>,
    decoding: Decoding,
    pool: Pool,
}

impl Tracker {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut vfc::track::Tracker, &mut Found) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.pool.call(py, || self.state.with(|(tracker, found)| work(tracker, found)))
    }
}

#[pymethods]
impl Tracker {
    #[new]
    fn new(
        py: Python<'_>,
        options: &str,
        flags: &str,
        allow_insecure: bool,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        call(py, || {
            let Options { gain, seed, threshold, range, scale, camera } = settings(options)?;
            let wishes = Encryption::default().with(&encryption(flags, allow_insecure)?)?;
            let tracker = vfc::track::Tracker::new(gain.unwrap_or(1.0), &wishes, seed)?
                .with_readout(camera.load()?.with_threshold(threshold));
            let mut decoding = Decoding::default();
            (decoding.channel, decoding.range) = (camera.channel, range);
            decoding.scale = scale.map(Scale::new).transpose()?;
            let state = Unforked::new((tracker, Found::default()));
            Ok(Self { state, decoding, pool: Pool::new(threads)? })
        })
    }

    /// Tracks the frames of files and folders.
    fn read(&self, py: Python<'_>, paths: Vec<PathBuf>, watch: &Watch) -> PyResult<()> {
        self.with(py, |tracker, found| {
            let frames = Frames::new(&paths).with_decoding(self.decoding);
            tracker.run(
                frames,
                || watch.0.is_stopped(),
                |event| {
                    if matches!(event, Event::Frame(..)) {
                        watch.0.tick();
                    }
                    found.note(event);
                    Ok::<(), Failure>(())
                },
            )
        })
    }

    /// Tracks one array.
    fn observe(&self, frame: &Bound<'_, PyAny>) -> PyResult<()> {
        let picture = Picture::of(frame)?;
        self.with(frame.py(), |tracker, found| {
            let name = format!("frame {}", found.sources.len());
            let (frame, warnings) = picture.frame(self.decoding)?;
            let named = |cause| vfc::Error::InFrame { name: name.clone(), cause: Box::new(cause) };
            let sighting = tracker.observe(frame).map_err(named)?;
            let warnings = warnings.into_iter().chain(tracker.take_warnings()).map(Event::Warning);
            warnings.chain([Event::Frame(name, sighting)]).for_each(|event| found.note(event));
            Ok(())
        })
    }

    /// All the sightings so far. The columns are the sums, the centroids and the inputs.
    fn finish(&self, py: Python<'_>) -> PyResult<Findings> {
        self.with(py, |tracker, found| {
            let (mut found, times) = (std::mem::take(found), tracker.timings().median());
            (found.median_ms, found.plan) = (Some(times), tracker.plan().map(Summary::of));
            let count = [("frames", found.sources.len().to_string())];
            let lines = count.into_iter().chain(tracker.plan().into_iter().flat_map(Plan::lines));
            let text = labelled(lines.chain([("time", times.to_string())]));
            Ok(Findings::new(&found, text)?.with_columns(found.columns))
        })
    }
}
