//! The ways in which a grid can give one setting: as an option, a named axis, `set` or `vary`.

use std::collections::BTreeSet;

use vfc::settings::{Change, Key};

use super::axes::NamedAxis;
use super::checks::invalid;
use super::{Grid, NAMED_AXES, SweepError, Varied};

fn known(path: &str) -> Key {
    Key::find(path).expect("the table of settings has this key")
}

/// The named axis that takes the place of `set` or `vary` for these values, so that they pair with
/// other axes by its rules. The camera's keys are left as changes to the file, since a controller is
/// tuned for the file's frame.
fn named_axis_for(key: &Key) -> Option<&'static NamedAxis> {
    NAMED_AXES.iter().find(|axis| key.setting.table() != "camera" && axis.is_of(key))
}

/// The keys that any of `changes` replaces.
fn paths(changes: &[Change]) -> BTreeSet<String> {
    changes.iter().flat_map(Change::paths).collect()
}

/// Whether `inner` is the key `outer`, or a part of it.
fn is_within(inner: &str, outer: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Grid {
    /// Every value in `set` and `vary`.
    pub(super) fn changes(&self) -> impl Iterator<Item = &Change> {
        self.set.iter().chain(self.vary.iter().flat_map(Varied::values))
    }

    /// What `set` changes in the scenario's file, outside `[encryption]`.
    pub(super) fn edits(&self) -> Vec<Change> {
        self.set.iter().filter(|change| !change.is_of_encryption()).cloned().collect()
    }

    /// The settings that it gives as options and axes.
    fn axis_keys(&self) -> Vec<Key> {
        let steps = self.steps.map(|_| known("steps"));
        let camera_key = self.camera_key.map(|_| known("camera_key"));
        let named = NAMED_AXES.iter().filter(|axis| (axis.values)(self).is_given());
        let varied = self.vary.iter().map(|axis| axis.target().clone());
        let options = steps.into_iter().chain(camera_key);
        options.chain(named.filter_map(NamedAxis::target)).chain(varied).collect()
    }

    /// Removes whatever gives `key`.
    fn forget(&mut self, key: &Key) {
        self.steps.take_if(|_| key.is_same(&known("steps")));
        self.camera_key.take_if(|_| key.is_same(&known("camera_key")));
        for axis in NAMED_AXES.iter().filter(|axis| axis.is_of(key)) {
            (axis.values_mut)(self).clear();
        }
        self.set.retain(|change| !change.target().is_same(key));
        self.vary.retain(|axis| !axis.target().is_same(key));
    }

    /// Removes whatever `flags` gives in any way.
    pub(super) fn make_way_for(&mut self, flags: &Self) {
        let mut keys = flags.axis_keys();
        keys.extend(flags.set.iter().map(|change| change.target().clone()));
        let gives = |path| keys.iter().any(|key| key.is_same(&known(path)));
        if !flags.log_t.is_empty() || gives("plain_modulus") {
            self.log_t = Default::default();
            self.forget(&known("plain_modulus"));
        }
        if flags.finest || gives("delta") || gives("word_length") {
            self.finest = false;
            self.forget(&known("delta"));
            self.forget(&known("word_length"));
        }
        if !flags.log_q.is_empty() || gives("moduli") {
            self.log_q = Default::default();
            self.forget(&known("moduli"));
        }
        keys.iter().for_each(|key| self.forget(key));
    }

    pub(super) fn check_each_key_once(&self) -> Result<(), SweepError> {
        let keys = self.axis_keys();
        for (place, key) in keys.iter().enumerate() {
            let mut others = keys[..place].iter().chain(self.set.iter().map(Change::target));
            if others.any(|other| other.is_same(key)) {
                return Err(invalid(format!("`{}` is given twice: keep one", key.path)));
            }
        }
        // A varied key is applied after `set`, and would undo a change to a part of itself.
        for (place, axis) in self.vary.iter().enumerate() {
            let others = self.vary.iter().enumerate().filter(|(other, _)| *other != place);
            let mut inner = paths(&self.set);
            inner.extend(others.flat_map(|(_, other)| paths(other.values())));
            for outer in paths(axis.values()) {
                if let Some(inner) = inner.iter().find(|inner| is_within(inner, &outer)) {
                    return Err(invalid(format!(
                        "`{inner}` is given twice, since `{}` is varied: keep one",
                        axis.key()
                    )));
                }
            }
        }
        Ok(())
    }

    /// The same sweep with its varied keys sorted, and on the named axes wherever those take them.
    pub(super) fn resolved(&self) -> Result<Self, SweepError> {
        let mut grid = Self { set: Vec::new(), vary: Vec::new(), ..self.clone() };
        let mut move_to_named = |values: &[Change]| {
            let Some(axis) = named_axis_for(values[0].target()) else { return Ok(false) };
            if values.iter().any(Change::is_removal) {
                let advice = "`{}` cannot be one of several values of this key: give each value";
                let refusal = invalid(format!("`{}`: {advice}", values[0].key()));
                return if values.len() == 1 { Ok(false) } else { Err(refusal) };
            }
            let list: Vec<_> = values.iter().map(Change::text).collect();
            // The spaces keep two values from being taken for a decimal comma.
            (axis.values_mut)(&mut grid).read(&list.join(" , ")).map_err(invalid)?;
            Ok::<_, SweepError>(true)
        };
        let mut set = Vec::new();
        for change in &self.set {
            if !move_to_named(std::slice::from_ref(change))? {
                set.push(change.clone());
            }
        }
        let mut vary = Vec::new();
        for axis in &self.vary {
            if !move_to_named(axis.values())? {
                vary.push(axis.clone());
            }
        }
        vary.sort_by(|a, b| a.key().cmp(b.key()));
        Ok(Self { set, vary, ..grid })
    }
}
