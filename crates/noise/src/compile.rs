//! From an expression to its profile: analysed, compiled, and run in a study.

use vfc_scheme::{Error, Params};

use super::analysis::Note;
use super::compiler::Compiler;
use super::number::encode;
use super::program::Program;
use super::slots::Layout;
use super::{Expression, NoiseError, Profile, Report, Study};

impl Expression {
    /// The noise after each operation. A CKKS product is followed by a row for its rescaling, as
    /// long as a level is left and the scale keeps three quarters of its bits, unless the
    /// expression rescales that product itself. A function has one row for all its steps.
    ///
    /// # Errors
    /// If the result is not encrypted, a value, a range or an operation does not suit the study's
    /// parameters, or as for [`Study::run`].
    pub fn profile(&self, study: &Study) -> Result<Profile, NoiseError> {
        let params = study.params();
        let notes = self.notes(params)?;
        let program = self.compile(params, &notes)?;
        let wraps = self.wraps(params);
        let mut profile = study.run_any(|e| program.run(e, &wraps, &notes))?;
        profile.surprises = self.surprises(self.layout(params), &notes);
        Ok(profile)
    }

    /// The [`profile`](Self::profile) in a form to print or serialise, with every warning and the
    /// result's first `slots` values.
    ///
    /// # Errors
    /// As for [`profile`](Self::profile).
    pub fn report(&self, study: &Study, slots: usize) -> Result<Report, NoiseError> {
        let profile = self.profile(study)?;
        let mut report = Report::new(profile, study.key_kind(), (slots, self.is_complex()), &[]);
        report.warnings.extend(self.warnings());
        Ok(report)
    }

    /// The analysis at the degree and scheme of `params`, if the variables suit them.
    pub(super) fn notes(&self, params: &Params) -> Result<Vec<Note>, NoiseError> {
        // Parameters with no slots are no fault of any one column.
        encode(&[], params, self.packing).map_err(|error| match error {
            Error::Encoding(why) => Error::Encoding(why + ", or pack in coefficients"),
            other => other,
        })?;
        if let Some(fault) =
            self.variables.iter().find_map(|variable| variable.fault(params.kind()))
        {
            return Err(NoiseError::Setting(fault));
        }
        self.analyse(self.layout(params))
    }

    /// What [`Profile::surprises`] would be under `params`.
    #[doc(hidden)]
    pub fn surprises_under(&self, params: &Params) -> Result<Vec<String>, NoiseError> {
        Ok(self.surprises(self.layout(params), &self.notes(params)?))
    }

    fn layout(&self, params: &Params) -> Layout {
        Layout::new(params.degree(), params.kind(), self.packing)
    }

    pub(super) fn compile(&self, params: &Params, notes: &[Note]) -> Result<Program, NoiseError> {
        let mut compiler = Compiler::new(self, params);
        for (node, note) in self.nodes.iter().zip(notes) {
            compiler
                .add(node, note.method.as_ref())
                .map_err(|error| NoiseError::at(&self.source, node.offset, error))?;
        }
        compiler.finish().ok_or_else(|| {
            let problem = "the result has no noise, since nothing in it is encrypted; use a variable such as x";
            NoiseError::Setting(problem.into())
        })
    }
}
