//! A parsed expression and its inputs.

use vfc_config::table;
use vfc_scheme::Packing;
use vfc_scheme::compute::TOLERANCE;

use super::NoiseError;
use super::data::{Data, quoted};
use super::parse::{Declared, Parser};
use super::syntax::{self, Node};
use super::variable::Variable;

/// A circuit as a line of text, such as `a = x*y; sum(a + rot(a, 1), 512)`.
///
/// It has `+`, `-`, `*`, `/`, whole powers `x^3`, numbers, bindings, and the functions `rot`, `sum`,
/// `mean`, `dot`, `matvec`, `conj`, `rescale`, `sqrt`, `exp`, `sigmoid`, `poly` and `assume`, which
/// `docs/expressions.md` describes. Every other name is a variable: encrypted, and random in every
/// slot, unless [`input`](Self::input) or [`plain`](Self::plain) says otherwise. BFV arithmetic is
/// modulo t.
#[derive(Debug, Clone)]
#[must_use]
pub struct Expression {
    pub(super) source: String,
    pub(super) nodes: Vec<Node>,
    pub(super) result: usize,
    pub(super) variables: Vec<Variable>,
    pub(super) packing: Packing,
    pub(super) tolerance: f64,
}

impl Expression {
    /// The most bytes in an expression.
    pub const MAX_LENGTH: usize = syntax::MAX_LENGTH;
    /// The most brackets, calls and signs inside one another.
    pub const MAX_NESTING: usize = syntax::MAX_NESTING;
    /// The largest power.
    pub const MAX_EXPONENT: u32 = syntax::MAX_EXPONENT;
    /// The most operations, variables and numbers, with powers written out as products.
    pub const MAX_OPERATIONS: usize = syntax::MAX_OPERATIONS;

    /// Parses `text`.
    ///
    /// # Errors
    /// [`NoiseError::Expression`], with its column, for bad syntax or past one of the limits.
    pub fn parse(text: &str) -> Result<Self, NoiseError> {
        if text.len() > Self::MAX_LENGTH {
            let problem = format!("this is longer than {} bytes; profile a part", Self::MAX_LENGTH);
            return Err(NoiseError::at(text, text.floor_char_boundary(Self::MAX_LENGTH), problem));
        }
        let mut parser = Parser::new(text);
        let result = parser.program()?;
        let variable = |(index, &Declared { name, is_matrix })| Variable {
            name: name.into(),
            index,
            plain: is_matrix,
            is_matrix,
            data: None,
            range: None,
        };
        let variables = parser.variables.iter().enumerate().map(variable).collect();
        Ok(Self {
            source: text.into(),
            nodes: parser.nodes,
            result,
            variables,
            packing: Packing::Slots,
            tolerance: TOLERANCE,
        })
    }

    /// Gives a variable its first slots, from text like `x=1,2,3` or `z=1+2i`, or from a text, CSV
    /// or `.npy` file, as in `x=@pixels.npy`. The other slots are zero. A matrix's rows are set
    /// apart by semicolons, or are the file's.
    ///
    /// # Errors
    /// If the text is not of that form, the file cannot be read, or the variable is unknown or
    /// already has values.
    pub fn input(mut self, assignment: &str) -> Result<Self, NoiseError> {
        let (variable, text) = self.assigned(assignment, "an input like x=1,-2,3")?;
        if variable.data.is_some() {
            return Err(twice("input", &variable.name));
        }
        let wanted = table::Variable { name: &variable.name, is_matrix: variable.is_matrix };
        variable.data = Some(Data::read(&wanted, text).map_err(NoiseError::Setting)?);
        Ok(self)
    }

    /// Where the files of its inputs may have meant something else, each with the way out.
    pub fn warnings(&self) -> Vec<String> {
        let inputs = self.variables.iter().filter_map(|variable| variable.data.as_ref());
        inputs.flat_map(|data| data.warnings.clone()).collect()
    }

    /// Declares a variable's public range, from text like `x=1..255`, in place of that of its
    /// given values. Random values are drawn from it. The unused slots need not lie in it.
    ///
    /// # Errors
    /// If the text is not of that form, or the variable is unknown or already has a range.
    pub fn range(mut self, assignment: &str) -> Result<Self, NoiseError> {
        const FORM: &str = "a range like x=-1..2.5, with the low end first and both within ±1e100";
        let (variable, text) = self.assigned(assignment, FORM)?;
        let end = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.abs() <= 1e100);
        // In `0...5` the third point could belong to either end.
        let ends = text.split_once("..").filter(|_| !text.contains("..."));
        let ends = ends.and_then(|(low, high)| end(low).zip(end(high)));
        let ends = ends.filter(|(low, high)| low <= high).ok_or_else(|| {
            NoiseError::Setting(format!("{} is no range; write {FORM}", quoted(text)))
        })?;
        match variable.range.replace(ends) {
            Some(_) => Err(twice("range", &variable.name)),
            None => Ok(self),
        }
    }

    /// Packs BFV's values in slots, as by default, or in coefficients. Those take any t; products
    /// are then those of polynomials modulo X^N + 1, and a number is a constant polynomial.
    pub fn packing(self, packing: Packing) -> Self {
        Self { packing, ..self }
    }

    /// Sets the most that each quotient or function may err by on its range, with no noise: 0.001
    /// by default, and that share of its largest value if that is below 1.
    ///
    /// # Errors
    /// Unless it is from 1e-12 to 1e6.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, NoiseError> {
        if (1e-12..=1e6).contains(&tolerance) {
            return Ok(Self { tolerance, ..self });
        }
        Err(NoiseError::Setting(format!("the tolerance is {tolerance:?}; use from 1e-12 to 1e6")))
    }

    /// Text that differs between two expressions if their studies could, whatever their spaces
    /// and the names of their files. A sweep's fingerprint is made of it, so it must not change.
    #[doc(hidden)]
    pub fn identity(&self) -> String {
        let mut text: String = self.source.split_whitespace().collect();
        for variable in &self.variables {
            let width =
                variable.data.as_ref().and_then(|data| data.width).filter(|_| variable.is_matrix);
            text += &serde_json::json!(["|", variable.plain, variable.range, width]).to_string();
            text.extend(variable.given().iter().map(|x| match x.whole() {
                Some(x) => format!("{x},"),
                None => format!("{:x}:{:x},", x.real().to_bits(), x.complex().im.to_bits()),
            }));
        }
        format!("{text}|{}|{:x}", self.packing == Packing::Slots, self.tolerance.to_bits())
    }

    /// Whether only CKKS has its operations or its values.
    #[doc(hidden)]
    pub fn needs_ckks(&self) -> bool {
        self.nodes.iter().any(|node| node.operation.needs_ckks()) || self.is_complex()
    }

    /// Whether an input has an imaginary part.
    #[doc(hidden)]
    pub fn is_complex(&self) -> bool {
        self.variables.iter().any(Variable::is_complex)
    }

    /// Leaves a variable unencrypted.
    ///
    /// # Errors
    /// If there is no such variable.
    pub fn plain(mut self, name: &str) -> Result<Self, NoiseError> {
        self.variable(name)?.plain = true;
        Ok(self)
    }

    fn assigned<'t>(
        &mut self,
        assignment: &'t str,
        form: &str,
    ) -> Result<(&mut Variable, &'t str), NoiseError> {
        let (name, text) = assignment.split_once('=').ok_or_else(|| {
            NoiseError::Setting(format!("{} has no `=`; write {form}", quoted(assignment)))
        })?;
        Ok((self.variable(name)?, text))
    }

    fn variable(&mut self, name: &str) -> Result<&mut Variable, NoiseError> {
        let names: Vec<&str> = self.variables.iter().map(|v| v.name.as_str()).collect();
        let index = names.iter().position(|&known| known == name.trim()).ok_or_else(|| {
            let name = name.escape_debug().to_string();
            let names = names.join(", ");
            NoiseError::Setting(format!(
                "`{name:.40}` is not among the expression's variables ({names:.80})"
            ))
        })?;
        Ok(&mut self.variables[index])
    }
}

fn twice(what: &str, name: &str) -> NoiseError {
    NoiseError::Setting(format!("the {what} of {} is given twice; keep one", quoted(name)))
}
