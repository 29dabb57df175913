//! Warnings of what a scenario gave and its flags then set aside.

use vfc_config::settings::Section;

use super::Scenario;

impl Scenario {
    /// Whether the set-point is ever away from the frame's centre.
    pub(super) fn is_aimed(&self) -> bool {
        let reach = match &self.controller {
            Some(controller) => controller.setpoint().reach(self.steps),
            None => self.setpoint(0),
        };
        reach.iter().any(|&pixels| pixels != 0.0)
    }

    /// What a gain of K times the identity would do away with, unless the gain is already such a one.
    pub(super) fn lost_to_a_scalar_gain(&self) -> Option<String> {
        let rows = self.gain.rows();
        let identity = [[rows[0][0], 0.0, 0.0], [0.0, rows[0][0], 0.0]];
        let lost = match (self.controller.is_some(), self.is_aimed()) {
            (true, true) => "controller and its set-point",
            (true, false) => "controller",
            (false, true) => "gain and its set-point",
            (false, false) if identity.starts_with(rows) => return None,
            (false, false) => "gain matrix",
        };
        Some(format!(
            "--gain replaces the scenario's {lost} with a static gain that steers to the frame's \
             centre, from which errors are then measured: to keep the rest, leave it out and change \
             the numbers under [controller]"
        ))
    }

    /// Names the ring parameters that the file gave and that are now left to the planner.
    pub(super) fn dropped_parameters(&self) -> Option<String> {
        let kept: Vec<_> = self.encryption.given().iter().map(|setting| setting.name).collect();
        let written = self.written_encryption.given().into_iter();
        let dropped: Vec<_> = written
            .filter(|setting| setting.part_of.is_some() && !kept.contains(&setting.name))
            .map(|setting| setting.name)
            .collect();
        // A built-in scenario's parameters are nobody's choice but ours.
        let is_built_in = || {
            let built_in =
                Self::built_in_text(&self.name).map(|text| Self::parse(text, &self.name));
            matches!(built_in, Some(Ok(own)) if own.written_encryption == self.written_encryption)
        };
        (!dropped.is_empty() && !is_built_in()).then(|| {
            format!(
                "other settings have changed, so the scenario's `{}` under [encryption] will be \
                 chosen anew: to keep a value, give it again beside those settings",
                dropped.join("`, `")
            )
        })
    }
}
