//! Stored guarantees.
//!
//! The first form has a magnitude, and one figure for all of BFV's noise. It is written where that
//! loses nothing: for a fresh BFV encryption, and for CKKS values in a disc. The second has an
//! interval, and each kind of BFV's noise. Both have one size.
//!
//! Neither says how the mask came about. So a loaded mask counts as uniform only if the figures are
//! those of a fresh encryption.

use super::size::GUARANTEE;
use super::{Reader, Writer, invalid};
use crate::guarantee::sources::log_unit;
use crate::guarantee::{BfvBound, CkksBound, MaskState, Random, tails};
use crate::logs::log_sum;
use crate::range::Range;
use crate::{Guarantee, KeyKind, Packing, Params, Result, SchemeKind};

/// The bits of the byte that follows the level.
const COEFFICIENTS: u8 = 1;
const SECOND_FORM: u8 = 2;

/// What stands in the first form's place for BFV's noise, in a CKKS guarantee.
const NO_FIGURE: Random = Random { log_deviation: 0.0, ..Random::ZERO };

/// Each fresh bound, after the first form's figure for it, which counts the message's rounding as
/// white noise of deviation 1/2.
fn fresh_bounds(params: &Params) -> [(Random, BfvBound); 2] {
    [KeyKind::Secret, KeyKind::Public].map(|kind| {
        let fresh = BfvBound::fresh(params, kind);
        let log_deviation = log_sum(fresh.white.log_deviation, fresh.log_rms);
        (Random { log_deviation, ..fresh.white }, fresh)
    })
}

/// The bound behind the first form's one figure, which does not say how much of the noise was chosen.
///
/// Before any product of ciphertexts it may be all. After one, it is taken as the share that a
/// secret-key encryption has, which leaves a result the budget that it was stored with.
fn split(params: &Params, level: usize, whole: Random) -> BfvBound {
    let powers = |noise: Random| (noise.key_power, noise.mask_power);
    let is_whole = |own: Random| {
        (own.log_deviation - whole.log_deviation).abs() < 1e-9 && powers(own) == powers(whole)
    };
    let all @ [(secret_whole, secret), _] = fresh_bounds(params);
    if let Some((_, fresh)) =
        all.iter().find(|(own, _)| level == params.top_level() && is_whole(*own))
    {
        return *fresh;
    }
    if whole.mask_power == 0 {
        let log_rms = whole.log_deviation;
        let log_peak = log_rms + (params.degree() as f64).log2() / 2.0;
        return BfvBound { white: whole, log_peak, log_rms, ..BfvBound::ZERO };
    }
    let share = |log: f64| whole.log_deviation + log - secret_whole.log_deviation;
    let white = Random { log_deviation: share(secret.white.log_deviation), ..whole };
    let aimed = Random {
        log_deviation: share(secret.log_rms),
        key_power: whole.key_power.min(whole.mask_power),
        ..whole
    };
    let log_half = log_unit(params, level) - 1.0;
    BfvBound { white, aimed, log_peak: log_half, log_rms: log_half }
}

impl Guarantee {
    /// The first form's figure for BFV, if that form says all.
    fn first_form(&self) -> Option<Random> {
        match self.params.kind() {
            SchemeKind::Bfv => {
                let fits = self.range.is_symmetric() && self.level == self.params.top_level();
                let fresh = fits.then(|| fresh_bounds(&self.params))?;
                fresh.into_iter().find(|(_, fresh)| *fresh == self.bfv).map(|(whole, _)| whole)
            }
            SchemeKind::Ckks => (!self.range.real).then_some(NO_FIGURE),
        }
    }

    /// Whether the figures are a fresh encryption's. Every CKKS operation adds some bias, unless
    /// the values are all zero.
    fn is_fresh(&self) -> bool {
        let params = &self.params;
        let is_untouched = match params.kind() {
            SchemeKind::Bfv => fresh_bounds(params).iter().any(|(_, fresh)| *fresh == self.bfv),
            SchemeKind::Ckks => self.ckks.bias == 0.0 && self.range.magnitude() > 0.0,
        };
        is_untouched && self.level == params.top_level()
    }

    /// The first form's figure for a result that will only be decrypted.
    ///
    /// The first release takes that figure for white noise, and later ones [`split`] it. This one
    /// leaves the warier of the two readers with the true budget, so neither refuses a sound result.
    pub(super) fn result_figure(&self) -> Random {
        match self.params.kind() {
            SchemeKind::Bfv => self.bfv_result_figure(),
            SchemeKind::Ckks => NO_FIGURE,
        }
    }

    fn bfv_result_figure(&self) -> Random {
        let params = &self.params;
        let white = self.bfv.white;
        let log_bound = self.bfv.log_bound(params);
        let log_tail = tails::log_coefficient(params, white.key_power, white.mask_power);
        let as_white = Random { log_deviation: log_bound - log_tail, ..white };
        let excess = split(params, self.level, as_white).log_bound(params) - log_bound;
        Random { log_deviation: as_white.log_deviation - excess.max(0.0), ..white }
    }

    /// Writes the first form, with `whole` as its figure for BFV.
    pub(super) fn write_first_form(&self, whole: Random, out: &mut Writer) {
        let Self { packing, level, scale, range, ckks, .. } = *self;
        out.u8(level as u8).flag(packing == Packing::Coefficients);
        out.f64(scale).f64(range.magnitude()).f64(whole.log_deviation);
        out.u32(whole.key_power.into()).u32(whole.mask_power.into());
        out.f64(ckks.slot).f64(ckks.spread).f64(ckks.bias);
    }

    pub(super) fn write(&self, out: &mut Writer) {
        if let Some(whole) = self.first_form() {
            return self.write_first_form(whole, out);
        }
        let Self { packing, level, scale, range, mut bfv, ckks, .. } = *self;
        let form = if packing == Packing::Coefficients { COEFFICIENTS } else { 0 };
        out.u8(level as u8);
        out.u8(form | SECOND_FORM).f64(range.low).f64(range.high);
        match self.params.kind() {
            SchemeKind::Bfv => {
                for log in bfv.logs() {
                    out.f64(*log);
                }
                for noise in [bfv.white, bfv.aimed] {
                    out.raw(&noise.key_power.to_le_bytes()).raw(&noise.mask_power.to_le_bytes());
                }
            }
            SchemeKind::Ckks => {
                out.f64(scale).u64(0).f64(ckks.slot).f64(ckks.spread).f64(ckks.bias);
            }
        }
    }

    /// A guarantee, and its bytes.
    pub(super) fn read(input: &mut Reader<'_>, params: &Params) -> Result<(Self, [u8; GUARANTEE])> {
        let bytes = input.clone().array()?;
        let (level, form) = (usize::from(input.u8()?), input.u8()?);
        if level > params.top_level() {
            return Err(invalid("the level is above the parameters' top level"));
        }
        let (first, second) = (input.f64()?, input.f64()?);
        let mut guarantee = Self {
            params: params.clone(),
            packing: if form & COEFFICIENTS == 0 { Packing::Slots } else { Packing::Coefficients },
            level,
            scale: 1.0,
            range: Range::between(first, second),
            bfv: BfvBound::ZERO,
            ckks: CkksBound::ZERO,
            mask: MaskState::UNKNOWN,
            other_share: 1.0,
        };
        let mut is_valid = form <= COEFFICIENTS | SECOND_FORM;
        if form & SECOND_FORM == 0 {
            guarantee.scale = first;
            guarantee.range = Range::within(second, params.is_exact());
            let log_deviation = input.f64()?;
            let [key_power, mask_power] =
                [input.u32()?, input.u32()?].map(|power| power.try_into().unwrap_or(u16::MAX));
            let ckks = ckks_bound(input)?;
            let whole = Random { log_deviation, key_power, mask_power };
            match params.kind() {
                SchemeKind::Bfv => guarantee.bfv = split(params, level, whole),
                SchemeKind::Ckks => guarantee.ckks = ckks,
            }
        } else {
            match params.kind() {
                SchemeKind::Bfv => guarantee.bfv = bfv_bound(input)?,
                SchemeKind::Ckks => {
                    guarantee.scale = input.f64()?;
                    is_valid &= input.u64()? == 0;
                    guarantee.ckks = ckks_bound(input)?;
                }
            }
        }
        if is_valid && guarantee.is_well_formed() {
            if guarantee.is_fresh() {
                guarantee.mask = MaskState::FRESH;
            }
            Ok((guarantee, bytes))
        } else {
            Err(invalid("the packing, scale or bounds are impossible for the parameters"))
        }
    }
}

fn bfv_bound(input: &mut Reader<'_>) -> Result<BfvBound> {
    let mut bound = BfvBound::ZERO;
    for log in bound.logs() {
        *log = input.f64()?;
    }
    for noise in [&mut bound.white, &mut bound.aimed] {
        noise.key_power = u16::from_le_bytes(input.array()?);
        noise.mask_power = u16::from_le_bytes(input.array()?);
    }
    Ok(bound)
}

fn ckks_bound(input: &mut Reader<'_>) -> Result<CkksBound> {
    Ok(CkksBound { slot: input.f64()?, spread: input.f64()?, bias: input.f64()? })
}
