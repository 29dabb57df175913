//! One slot as an approximation must see it: what is public of it, and what it holds.

use vfc_scheme::Complex64;

use super::number::Number;
use super::slots::Cell;
use super::variable::Variable;

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    /// The ends that follow from the variables' ranges. Unless it is `real`, they are the diameter
    /// of a disc around zero.
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) real: bool,
    /// Whether any variable has a part in it. If none has, its value is public.
    pub(super) used: bool,
    /// Whether it is the place of one of the given values. A total that fills every slot has a
    /// variable's part in it, but is in no such place.
    pub(super) is_given: bool,
    /// What the circuit gives with no noise.
    pub(super) value: Complex64,
    /// What it would give if no function were approximated.
    pub(super) exact: Complex64,
}

/// The narrowest range around these, if there is any.
pub(super) fn hull<'a>(spans: impl IntoIterator<Item = &'a Span>) -> Option<(f64, f64)> {
    spans.into_iter().map(|x| (x.low, x.high)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Span {
    pub(super) fn public(z: Complex64, used: bool) -> Self {
        let real = z.im == 0.0;
        let (low, high) = if real { (z.re, z.re) } else { (-z.norm(), z.norm()) };
        Self { low, high, real, used, is_given: used, value: z, exact: z }
    }

    /// The variable's own slots, which hold these `numbers`.
    pub(super) fn of(variable: &Variable, numbers: Vec<Number>) -> impl Iterator<Item = Self> {
        let real = !variable.is_complex();
        let radius = variable.magnitude();
        let (low, high) = if real { variable.ends() } else { (-radius, radius) };
        let is_public = variable.plain;
        let known = numbers.into_iter().map(|x| Self::public(x.complex(), true));
        known.map(move |x| if is_public { x } else { Self { low, high, real, ..x } })
    }

    pub(super) fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// `f` of two slots. It lies in `interval` if both are real, and otherwise within `radius`.
    fn combined(
        self,
        other: Self,
        interval: (f64, f64),
        radius: f64,
        f: fn(Complex64, Complex64) -> Complex64,
    ) -> Self {
        let real = self.real && other.real;
        let (low, high) = if real { interval } else { (-radius, radius) };
        Self {
            low,
            high,
            real,
            used: self.used || other.used,
            is_given: self.is_given || other.is_given,
            value: f(self.value, other.value),
            exact: f(self.exact, other.exact),
        }
    }
}

impl Cell for Span {
    fn number(x: Number) -> Self {
        Self::public(x.complex(), false)
    }

    fn plus(self, other: Self) -> Self {
        let interval = (self.low + other.low, self.high + other.high);
        self.combined(other, interval, self.magnitude() + other.magnitude(), |x, y| x + y)
    }

    /// A public zero masks the slot.
    fn times(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::real(0.0);
        }
        let ends = [self.low, self.high].map(|x| [x * other.low, x * other.high]);
        let ends = || ends.into_iter().flatten();
        let interval = (ends().fold(f64::MAX, f64::min), ends().fold(f64::MIN, f64::max));
        self.combined(other, interval, self.magnitude() * other.magnitude(), |x, y| x * y)
    }

    fn is_zero(self) -> bool {
        self.magnitude() == 0.0
    }

    fn squared(self) -> Self {
        let least = self.low.max(-self.high).max(0.0);
        let most = self.magnitude();
        self.combined(self, (least * least, most * most), most * most, |x, y| x * y)
    }

    fn conjugated(self) -> Self {
        Self { value: self.value.conj(), exact: self.exact.conj(), ..self }
    }
}
