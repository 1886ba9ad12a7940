//! `transferop edmd`.

use transferop::galerkin::{Edmd, EdmdModel, Estimator, SparseEdmd, SparseEdmdModel, Survey};

use super::basis::Basis;
use super::{Method, Span, estimate, ranked};
use crate::args::value;
use crate::failure::Result;
use crate::input::Column;
use crate::output::Outcome;
use crate::words::{counted, listed, significant};

/// With fewer functions, EDMD has no use for the threads of BLAS.
const THREADED_FROM: usize = 256;

#[derive(clap::Args)]
pub(crate) struct EdmdArgs {
    /// The functions, such as monomials:10 or fourier:20; see the list below
    #[arg(long)]
    basis: Basis,
    /// Count each pair in both directions, which gives a real spectrum
    #[arg(long)]
    reversible: bool,
    /// Drop the functions that the leading eigenfunctions can do without; between 0 and 1
    #[arg(long, value_name = "GAMMA", value_parser = value::positive)]
    sparsity: Option<f64>,
    /// The number of those eigenfunctions
    #[arg(long, value_name = "N", default_value = "3", value_parser = value::count, requires = "sparsity")]
    represent: usize,
}

/// `edmd --sparsity`.
pub(crate) struct Sparse<'a> {
    args: &'a EdmdArgs,
    gamma: f64,
}

impl EdmdArgs {
    pub(crate) fn sparse(&self) -> Option<Sparse<'_>> {
        self.sparsity.map(|gamma| Sparse { args: self, gamma })
    }

    fn stand_in(&self, columns: &[Column]) -> Result<Edmd> {
        Ok(Edmd::new(self.basis.build(columns, None)?))
    }
}

impl Method for EdmdArgs {
    type Estimator = Edmd;
    const NAME: &str = "EDMD";

    fn prepare(&self, columns: &mut [Column]) -> Result<()> {
        Ok(self.stand_in(columns)?.check()?)
    }

    fn plan(&self, columns: &[Column], survey: &Survey, outcome: &mut Outcome) -> Result<Edmd> {
        let dictionary = self.basis.build(columns, Some(survey))?;
        if dictionary.len() < THREADED_FROM {
            crate::blas::stop_threads();
        }
        let sparse = if self.sparsity.is_some() {
            ", sparsity-promoting"
        } else {
            ""
        };
        outcome.fact(
            "method",
            format!("{}{}{sparse}", Self::NAME, estimate(self.reversible)),
        );
        let size = counted(dictionary.len(), "function");
        outcome.fact("basis", format!("{} ({size})", dictionary.description()));
        outcome.set("functions", dictionary.len());
        outcome.warn(self.basis.doubts(columns, survey));
        Ok(Edmd::new(dictionary).reversible(self.reversible))
    }

    fn describe(
        &self,
        model: &EdmdModel,
        _: &[Column],
        _: &Survey,
        outcome: &mut Outcome,
    ) -> Result<Span> {
        outcome.set("condition", model.condition());
        outcome.set("residual", model.relative_residual());
        Ok(ranked(model.rank(), outcome))
    }
}

impl Sparse<'_> {
    fn thinning(&self, edmd: Edmd) -> SparseEdmd {
        SparseEdmd::new(edmd, self.gamma).eigenfunctions(self.args.represent)
    }
}

impl Method for Sparse<'_> {
    type Estimator = SparseEdmd;
    const NAME: &'static str = "Sparse EDMD";

    fn prepare(&self, columns: &mut [Column]) -> Result<()> {
        Ok(self.thinning(self.args.stand_in(columns)?).check()?)
    }

    fn plan(
        &self,
        columns: &[Column],
        survey: &Survey,
        outcome: &mut Outcome,
    ) -> Result<SparseEdmd> {
        Ok(self.thinning(self.args.plan(columns, survey, outcome)?))
    }

    fn describe(
        &self,
        model: &SparseEdmdModel,
        columns: &[Column],
        survey: &Survey,
        outcome: &mut Outcome,
    ) -> Result<Span> {
        let dictionary = self.args.basis.build(columns, Some(survey))?;
        let names: Vec<_> = model
            .kept()
            .iter()
            .map(|&index| dictionary.name(index))
            .collect();
        outcome.fact(
            "kept",
            format!("{}: {}", counted(names.len(), "function"), listed(&names)),
        );
        outcome.fact("misfit", significant(model.misfit(), 3));
        outcome.set("kept", model.kept());
        outcome.set("kept_functions", names);
        outcome.set("misfit", model.misfit());
        self.args.describe(model.edmd(), columns, survey, outcome)
    }
}
