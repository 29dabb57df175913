//! The text that a scenario was read from, which is kept so that any key can be changed later.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::file::File;
use super::{Scenario, ScenarioError};
use crate::config;
use crate::settings::Change;

const NOT_SAMPLED_AGAIN: &str = "the plant is discrete, so it moves as far in a step under any \
    `period`: to have it sampled at the new one, give it with `time = \"continuous\"`";

/// A file's text, with what has been laid over it.
#[derive(Clone, Default)]
pub(super) struct Origin {
    /// The file's name and text. With none, the edits are the whole file.
    pub(super) file: Option<(String, Arc<str>)>,
    /// Lines for [`config::parse_edited`].
    pub(super) edits: Arc<str>,
    /// What follows those. None is under `[encryption]`, whose keys are changed as flags are.
    pub(super) changes: Vec<Change>,
}

impl Origin {
    pub(super) fn of_text(text: &str, file: &str) -> Self {
        Self { file: Some((file.to_owned(), text.into())), ..Self::default() }
    }

    /// This origin, with those of `changes` that are not under `[encryption]`.
    pub(super) fn and(mut self, changes: &[Change]) -> Self {
        self.changes.extend(changes.iter().filter(|change| !change.is_of_encryption()).cloned());
        self
    }

    pub(super) fn read(&self) -> Result<File, ScenarioError> {
        let (name, text) = self.file.as_ref().map_or(("scenario", ""), |(name, text)| (name, text));
        let leaves: Vec<_> = self.changes.iter().flat_map(Change::for_a_file).collect();
        let changes: Vec<_> = leaves.iter().map(|(key, value)| (key.as_str(), value)).collect();
        Ok(config::parse_changed(text, name, &self.edits, &changes)?)
    }

    pub(super) fn build(self) -> Result<Scenario, ScenarioError> {
        let scenario = self.draft()?;
        scenario.validate_camera().map_err(|cause| scenario.origin.blame(cause))?;
        Ok(scenario)
    }

    /// The scenario, with its camera [not yet checked](File::draft).
    pub(super) fn draft(self) -> Result<Scenario, ScenarioError> {
        let drafted = match &self.file {
            None => self.read()?.draft("custom".as_ref()),
            Some((name, text)) => {
                let written: File = config::parse(text, name)?;
                if self.edits.is_empty() && self.changes.is_empty() {
                    written.draft(name.as_ref())
                } else {
                    draft_edited(self.read()?, written, name.as_ref())
                }
            }
        };
        let mut scenario = drafted.map_err(|cause| self.blame(cause))?;
        if self.changes.iter().any(|change| change.key() == "period")
            && !self.read()?.plant.is_some_and(|plant| plant.is_continuous())
        {
            scenario.plant_reading.doubt.get_or_insert_with(|| NOT_SAMPLED_AGAIN.to_owned());
        }
        Ok(Scenario { origin: self, ..scenario })
    }

    fn blame(&self, cause: ScenarioError) -> ScenarioError {
        match &self.file {
            Some((name, _)) => ScenarioError::InFile { file: name.clone(), cause: cause.into() },
            None => cause,
        }
    }
}

/// The scenario of `edited`, without the parameters that were chosen for the file as `written`.
fn draft_edited(edited: File, written: File, name: &Path) -> Result<Scenario, ScenarioError> {
    let changed = edited.changes_since(&written);
    // Whoever edits the encryption too has chosen its parameters for the new task.
    let is_encryption_as_written = edited.encryption == written.encryption;
    let has_gain = edited.has_gain();
    let mut scenario = edited.draft(name)?;
    if has_gain {
        scenario.replaced_by_gain = lost_to_a_gain(written, &scenario, name);
    }
    if is_encryption_as_written {
        scenario.encryption.invalidate_after(&changed);
    }
    Ok(scenario)
}

/// What of the file as `written` is gone from the `edited` scenario, whose controller is a gain.
fn lost_to_a_gain(written: File, edited: &Scenario, name: &Path) -> Option<String> {
    if !written.has_gain() {
        let warning = "`gain` replaces the scenario's controller with a static gain: to keep \
                       the controller, leave it out and change that one's own keys";
        return Some(warning.to_owned());
    }
    let had_offsets = || {
        let own = written.draft(name);
        own.is_ok_and(|own| own.aim.is_empty() && own.controller.is_none() && own.is_aimed())
    };
    let has_lost_offsets = !edited.gain.has_set_point() && edited.controller_scale != 0.0;
    (has_lost_offsets && had_offsets()).then(|| {
        "`gain` replaces the scenario's gain and the set-point in its offsets, so the loop \
         steers to the frame's centre: give `setpoint` too"
            .to_owned()
    })
}

/// Scenarios that come to the same loop are equal, however their files are spelled.
impl PartialEq for Origin {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

/// Leaves out the text, which has the controller's coefficients.
impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Origin").finish_non_exhaustive()
    }
}
