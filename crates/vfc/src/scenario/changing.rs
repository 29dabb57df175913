//! Changing any key of a scenario, by reading its file again.

use std::path::Path;

use super::{Scenario, ScenarioError};
use crate::settings::{Change, Encryption, Section};

impl Scenario {
    /// This scenario with any of its file's keys changed, as `--set` changes them.
    ///
    /// The file is read again with the new values, so a new `period` samples a continuous plant
    /// again. Keys under `[encryption]` are laid over as by [`Encryption::with`].
    ///
    /// ```
    /// # use vfc::scenario::Scenario;
    /// let changes = ["plant.delay=3".parse()?, "controller.scale=0.5".parse()?];
    /// let scenario = Scenario::load("paper")?.set(&changes)?;
    /// assert_eq!((scenario.plant.delay(), scenario.gain.rows()[0][0]), (3, 0.4));
    /// # Ok::<(), vfc::scenario::ScenarioError>(())
    /// ```
    ///
    /// # Errors
    /// If the result is not a valid scenario. Also if reading the file again would undo a change
    /// that was made in another way, to anything but `name`, `steps`, `seed` and `encryption`.
    pub fn set(&self, changes: &[Change]) -> Result<Self, ScenarioError> {
        let scenario = self.draft_with(changes)?;
        scenario.validate()?;
        Ok(scenario)
    }

    /// The same, for [`with`](Self::with) to finish and check. A change may suit only the frame or
    /// the depth that is given there.
    #[doc(hidden)]
    pub fn draft_with(&self, changes: &[Change]) -> Result<Self, ScenarioError> {
        if changes.iter().all(Change::is_of_encryption) {
            return self.clone().with_encryption_of(changes);
        }
        let as_read = self.origin.clone().draft()?;
        if self.carried_into(as_read.clone(), &as_read, &[]) != *self {
            return Err(ScenarioError::invalid(
                "this scenario is no longer what its file says, and reading that again to set or \
                 vary a key would undo the difference: load it anew, and make each change with \
                 `Scenario::set`",
            ));
        }
        let origin = self.origin.clone().and(changes);
        let changed = origin.read()?.changes_since(&self.origin.read()?);
        let mut scenario = self.carried_into(origin.draft()?, &as_read, changes);
        scenario.encryption.invalidate_after(&changed);
        scenario.with_encryption_of(changes)
    }

    /// [`load`](Self::load) and [`draft_with`](Self::draft_with) in one, so that the changes may
    /// give what the file lacks.
    #[doc(hidden)]
    pub fn load_draft(name_or_path: &Path, changes: &[Change]) -> Result<Self, ScenarioError> {
        if changes.is_empty() {
            return Self::load(name_or_path);
        }
        Self::origin_at(name_or_path)?.and(changes).draft()?.with_encryption_of(changes)
    }

    /// `new` with this scenario's values for the fields that nothing else is built from, unless
    /// `changes` give them. `as_read` is what the file came to without those changes.
    fn carried_into(&self, mut new: Self, as_read: &Self, changes: &[Change]) -> Self {
        let is_kept = |key| changes.iter().all(|change| change.key() != key);
        if is_kept("name") {
            new.name.clone_from(&self.name);
        }
        if is_kept("steps") {
            new.steps = self.steps;
        }
        if is_kept("seed") {
            new.seed = self.seed;
        }
        for field in Encryption::fields() {
            if !field.differs(&new.encryption, &as_read.encryption) {
                field.assign(&mut new.encryption, Some(&self.encryption));
            }
        }
        new.encryption.allow_insecure = self.encryption.allow_insecure;
        new.written_encryption = self.written_encryption.clone();
        new
    }

    /// This scenario with those of `changes` that are under `[encryption]`.
    fn with_encryption_of(mut self, changes: &[Change]) -> Result<Self, ScenarioError> {
        for removal in changes.iter().filter(|change| change.is_removal()) {
            self.encryption.remove(|setting| setting.key == removal.setting().key);
            self.written_encryption.remove(|setting| setting.key == removal.setting().key);
        }
        self.encryption = self.encryption.with(&Change::read(changes)?)?;
        Ok(self)
    }
}
