//! Products of one polynomial per axis: the dictionary behind every family.

use std::sync::{Arc, OnceLock};

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2};
use rustc_hash::FxHashMap;
use transferop_simd::vectorize;

use super::recurrence::{Family, stieltjes};
use super::terms::{Span, Table, Term, Truncation};
use crate::batch::{assert_shapes, by_columns, gather, multiply};
use crate::dictionary::{counted, first_function};
use crate::recipe::Layout;
use crate::{Dictionary, Recipe, Result, check};

/// Beyond this many functions, a name is not worth building the whole table.
const NAMED_FROM_TABLE: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(crate) struct Polynomials {
    span: Span,
    family: Family,
    table: Arc<OnceLock<Table>>,
}

impl Polynomials {
    pub(crate) fn new(span: Span, family: Family) -> Result<Self> {
        family.check(span.dim)?;
        Ok(Self {
            family,
            ..Self::monomials(span)
        })
    }

    pub(super) fn monomials(span: Span) -> Self {
        Self {
            span,
            family: Family::Monomials {},
            table: Arc::default(),
        }
    }

    fn table(&self) -> &Table {
        self.table.get_or_init(|| Table::new(self.span))
    }

    fn orthonormal_family(&self, sample: ArrayView2<f64>) -> Option<Family> {
        (sample.ncols() == self.span.dim).then(|| {
            let axes = sample
                .columns()
                .into_iter()
                .map(|column| stieltjes(column, self.span.degree));
            let (variables, steps) = axes.unzip();
            Family::Recurrence { variables, steps }
        })
    }

    /// Every column comes from earlier ones: by a step of the recurrence if it has one variable,
    /// and by one multiplication otherwise.
    #[inline(always)]
    fn fill(
        &self,
        table: &Table,
        points: ArrayView2<f64>,
        variables: &mut [f64],
        columns: &mut [&mut [f64]],
    ) {
        let rows = points.nrows();
        for (axis, buffer) in variables.chunks_exact_mut(rows).enumerate() {
            let variable = self.family.variable(axis);
            for x in gather(points.column(axis), buffer) {
                *x = variable.at(*x);
            }
        }
        columns[0].fill(1.0);
        for (
            index,
            &Term {
                parent,
                axis,
                degree,
            },
        ) in table.terms.iter().enumerate().skip(1)
        {
            let (known, rest) = columns.split_at_mut(index);
            let column = &mut rest[0][..rows];
            if parent > 0 {
                multiply(column, known[parent], known[table.pure(axis, degree)]);
                continue;
            }
            let t = &variables[axis * rows..][..rows];
            let current = &known[table.pure(axis, degree - 1)][..rows];
            let previous = &known[table.pure(axis, degree.saturating_sub(2))][..rows];
            let mut step = self.family.step(axis, degree - 1);
            if degree == 1 {
                step.back = 0.0;
            }
            for i in 0..rows {
                column[i] = step.apply(t[i], current[i], previous[i]);
            }
        }
    }

    fn name_in(&self, terms: &[Term], mut index: usize) -> String {
        let mut factors = Vec::new();
        while index > 0 {
            let Term {
                parent,
                axis,
                degree,
            } = terms[index];
            factors.push(match self.family.names().1 {
                Some(symbol) => format!("{symbol}{degree}(x{axis})"),
                None if degree == 1 => format!("x{axis}"),
                None => format!("x{axis}^{degree}"),
            });
            index = parent;
        }
        factors.reverse();
        if factors.is_empty() {
            "1".into()
        } else {
            factors.join(" ")
        }
    }
}

impl Dictionary for Polynomials {
    fn dim(&self) -> usize {
        self.span.dim
    }

    fn len(&self) -> usize {
        self.span.len()
    }

    fn eval_into(&self, points: ArrayView2<f64>, values: ArrayViewMut2<f64>) {
        assert_shapes(self, &points, &values);
        let mut variables = Vec::new();
        by_columns(points, values, |points, columns| {
            let table = self.table();
            variables.resize(points.len(), 0.0);
            vectorize(
                #[inline(always)]
                || self.fill(table, points, &mut variables, columns),
            );
        });
    }

    fn name(&self, index: usize) -> String {
        if self.len() <= NAMED_FROM_TABLE || self.table.get().is_some() {
            self.name_in(&self.table().terms, index)
        } else {
            self.name_in(&self.span.terms(index + 1), index)
        }
    }

    fn description(&self) -> String {
        let each = if self.span.truncation == Truncation::PerAxis && self.span.dim > 1 {
            "each of "
        } else {
            ""
        };
        let (family, variables) = (self.family.names().0, counted(self.span.dim, "variable"));
        format!(
            "{family} up to degree {} in {each}{variables}",
            self.span.degree
        )
    }

    fn coordinates(&self) -> Option<Array2<f64>> {
        if self.span.degree == 0 {
            return None;
        }
        let mut coefficients = check::zeros(self.len(), self.span.dim)?;
        for axis in 0..self.span.dim {
            let (variable, step) = (self.family.variable(axis), self.family.step(axis, 0));
            coefficients[[0, axis]] = variable.center + variable.scale * step.shift;
            coefficients[[1 + axis, axis]] = variable.scale / step.slope;
        }
        Some(coefficients)
    }

    fn constant(&self) -> Option<Array1<f64>> {
        first_function(self.len())
    }

    fn conditioned(&self, sample: ArrayView2<f64>) -> Option<Arc<dyn Dictionary>> {
        let family = self.orthonormal_family(sample)?;
        Some(Arc::new(Self {
            span: self.span,
            family,
            table: self.table.clone(),
        }))
    }

    fn change_of_basis(&self, sample: ArrayView2<f64>) -> Option<Array2<f64>> {
        let mut transposed = check::zeros(self.len(), self.len())?;
        let target = self.orthonormal_family(sample)?;
        let connections: Vec<_> = (0..self.span.dim)
            .map(|axis| self.family.connection(&target, axis, self.span.degree))
            .collect();
        let terms = &self.table().terms;
        let indices: FxHashMap<Term, usize> = terms.iter().copied().zip(0..).collect();
        transposed[[0, 0]] = 1.0;
        // A term's expansion is that of its parent times that of its last factor.
        for (index, term) in terms.iter().enumerate().skip(1) {
            for parent in 0..=term.parent {
                let weight = transposed[[term.parent, parent]];
                if weight == 0.0 {
                    continue;
                }
                for (degree, factor) in connections[term.axis][term.degree].iter().enumerate() {
                    let product = Term {
                        parent,
                        axis: term.axis,
                        degree,
                    };
                    let place = if degree == 0 {
                        parent
                    } else {
                        indices[&product]
                    };
                    transposed[[index, place]] = weight * factor;
                }
            }
        }
        Some(transposed.reversed_axes())
    }

    fn polynomial_degrees(&self) -> Option<(usize, usize)> {
        let total = match self.span.truncation {
            Truncation::Total => self.span.degree,
            Truncation::PerAxis => self.span.degree.saturating_mul(self.span.dim),
        };
        Some((self.span.degree, total))
    }

    fn recipe(&self) -> Option<Recipe> {
        let Span {
            dim,
            degree,
            truncation,
        } = self.span;
        Some(Recipe(Layout::Polynomials {
            dim,
            degree,
            truncation,
            family: self.family.clone(),
        }))
    }
}
