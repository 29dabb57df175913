//! The points that follow from a grid.

use vfc::settings::{Change, Key, Memory, SchemeKind};

use super::checks::invalid;
use super::{Grid, NAMED_AXES, Point, SweepError, Value};

impl Point {
    /// Its values on the named axes that stand for settings, as changes to those.
    pub(super) fn named_changes(&self) -> impl Iterator<Item = Change> {
        NAMED_AXES.iter().filter_map(|axis| axis.change_at(self))
    }

    /// Whether it gives N, q, t or the scale.
    pub(super) fn gives_ring(&self) -> bool {
        let bits = self.log_q.or(self.log_t).or(self.scale_bits);
        self.degree.is_some() || self.plain_modulus.is_some() || bits.is_some()
    }

    /// Its value for one key.
    pub(super) fn value_of(&self, key: &Key) -> Option<Change> {
        let varied = self.varied.iter().find(|change| change.target().is_same(key)).cloned();
        varied.or_else(|| NAMED_AXES.iter().find(|axis| axis.is_of(key))?.change_at(self))
    }
}

impl Grid {
    /// The pairs of scheme and circuit, each as a point with nothing else set.
    fn families(&self) -> Result<Vec<Point>, SweepError> {
        let gives_t = self.log_t.len() + self.plain_modulus.len() + self.delta.len() > 0;
        let needs_t = gives_t || self.finest;
        let needs_scale = !self.scale_bits.is_empty();
        let mut schemes = self.scheme.to_vec();
        if schemes.is_empty() {
            schemes.extend(needs_t.then_some(SchemeKind::Bfv));
            schemes.extend(needs_scale.then_some(SchemeKind::Ckks));
        }
        let mut families = vec![Point::default()];
        extend(&mut families, &schemes, |point| &mut point.scheme)?;
        extend(&mut families, &self.circuit, |point| &mut point.circuit)?;
        families.retain(|point| point.circuit.zip(point.scheme).is_none_or(|(c, s)| c.runs_on(s)));

        let paired = || families.iter().filter_map(|point| point.scheme);
        if needs_t && !paired().any(SchemeKind::is_exact) {
            return Err(invalid("CKKS has no t and no Δ: sweep `scale_bits`, or add scheme `bfv`"));
        }
        if (needs_scale || families.is_empty()) && paired().all(SchemeKind::is_exact) {
            return Err(invalid(
                "a scale needs scheme `ckks`, and CKKS needs circuit `paper` or `naive`: add them",
            ));
        }
        Ok(families)
    }

    /// Every point, at least one, in an order that depends on the grid alone.
    pub(crate) fn points(&self) -> Result<Vec<Point>, SweepError> {
        self.check_each_key_once()?;
        let grid = self.resolved()?;
        grid.validate()?;
        grid.combinations()
    }

    fn combinations(&self) -> Result<Vec<Point>, SweepError> {
        let mut all = Vec::new();
        for family in self.families()? {
            let has_t = family.scheme.is_none_or(SchemeKind::is_exact);
            let points = &mut vec![family];
            extend(points, &self.frame, |point| &mut point.frame)?;
            extend(points, &self.readout, |point| &mut point.readout)?;
            extend(points, &self.memory, |point| &mut point.memory)?;
            extend(points, &self.word_length, |point| &mut point.word_length)?;
            // The actuator has no words, so one point stands for all of their lengths.
            for point in points.iter_mut().filter(|point| point.memory == Some(Memory::Actuator)) {
                point.word_length = None;
            }
            points.dedup();
            extend(points, &self.gain, |point| &mut point.gain)?;
            extend(points, &self.link_mbps, |point| &mut point.link_mbps)?;
            extend(points, &self.security, |point| &mut point.security)?;
            extend(points, &self.secret, |point| &mut point.secret)?;
            extend(points, &self.sigma, |point| &mut point.sigma)?;
            extend(points, &self.failure, |point| &mut point.failure)?;
            extend(points, &self.degree, |point| &mut point.degree)?;
            extend(points, &self.log_q, |point| &mut point.log_q)?;
            if has_t {
                extend(points, &self.log_t, |point| &mut point.log_t)?;
                extend(points, &self.plain_modulus, |point| &mut point.plain_modulus)?;
                extend(points, &self.delta, |point| &mut point.delta)?;
            } else {
                extend(points, &self.scale_bits, |point| &mut point.scale_bits)?;
            }
            for axis in &self.vary {
                branch(points, axis.values(), |point, change| point.varied.push(change.clone()))?;
            }
            extend(points, &self.seed, |point| &mut point.seed)?;
            admit(all.len() + points.len())?;
            all.append(points);
        }
        Ok(all)
    }
}

fn admit(count: usize) -> Result<(), SweepError> {
    if count <= Grid::MAX_POINTS {
        return Ok(());
    }
    Err(invalid(format!(
        "the sweep has {count} points or more, and the limit is {}: use larger steps or fewer axes",
        Grid::MAX_POINTS
    )))
}

/// Branches along a named axis.
fn extend<T: Value>(
    points: &mut Vec<Point>,
    values: &[T],
    field: fn(&mut Point) -> &mut Option<T>,
) -> Result<(), SweepError> {
    branch(points, values, |point, &value| *field(point) = Some(value))
}

/// Replaces each point with one for each value, if there are any. The count is checked first.
fn branch<T>(
    points: &mut Vec<Point>,
    values: &[T],
    assign: impl Fn(&mut Point, &T),
) -> Result<(), SweepError> {
    if values.is_empty() {
        return Ok(());
    }
    admit(points.len() * values.len())?;
    for stem in std::mem::take(points) {
        for value in values {
            let mut point = stem.clone();
            assign(&mut point, value);
            points.push(point);
        }
    }
    Ok(())
}
