//! Invariant densities by convex optimisation under moment constraints.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, AsArray, Axis, Ix2, s};
use ndarray_linalg::{FactorizeCInto, SolveC, UPLO};
use transferop_basis::{Dictionary, Quadrature};
use transferop_spectral::check_memory;

use super::span::{BLOCK, Span, blocks, total_weight, truncated_svd, with_blas};
use super::system::{Operator, System};
use crate::{Error, Result, blas, check};

const ITERATIONS: usize = 200;
/// The violation of the orthonormalised constraints that Newton's method aims for.
const TOLERANCE: f64 = 1e-10;
/// A function that the system changes by less than this share of its size is conserved.
const CONSERVED: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
enum Objective {
    Entropy,
    Energy,
}

impl Objective {
    /// The convex conjugate of the integrand, and its two derivatives. The first is the density.
    fn conjugate(self, s: f64) -> [f64; 3] {
        match self {
            Self::Entropy => [s.exp(); 3],
            Self::Energy if s > 0.0 => [0.5 * s * s, s, 1.0],
            Self::Energy => [0.0; 3],
        }
    }
}

#[derive(Clone)]
struct Problem {
    objective: Objective,
    moments: Arc<dyn Dictionary>,
    rule: Arc<Quadrature>,
}

/// The density of greatest entropy −∫ f ln f among those that keep the means of k functions hⱼ:
///
/// ```text
/// ∫ f = 1,    ∫ f (𝒦hⱼ − hⱼ) = 0,    so that    f = exp(c₀ + Σⱼ cⱼ (𝒦hⱼ − hⱼ)).
/// ```
///
/// As the hⱼ grow dense, f tends to the invariant density of greatest entropy. The map need not be
/// expanding, nor the density unique. But for a chaotic map the error falls only like 1 / √(ln k), so
/// prefer a projection where one applies. Newton's method finds the cⱼ. There is no matrix, and hence
/// no spectrum. Where the system nearly conserves a combination of the hⱼ, rounding may leave only four
/// digits of f.
///
/// ```
/// use transferop_galerkin::basis::{Legendre, Quadrature};
/// use transferop_galerkin::ndarray::array;
/// use transferop_galerkin::projection::{MaximumEntropy, System};
///
/// // This map is its own inverse, and keeps many densities. The flattest is 1 / ((1 + x) ln 2).
/// let flip = System::map(|[x]| [(1.0 - x) / (1.0 + x)]);
/// let method = MaximumEntropy::new(Legendre::up_to([0.0..1.0], 8)?, Quadrature::gauss_legendre(0.0..1.0, 64)?);
/// let density = method.fit(&flip)?.eval(&array![[0.0]])?;
/// assert!((density[0] * 2_f64.ln() - 1.0).abs() < 1e-6);
/// # Ok::<(), transferop_galerkin::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MaximumEntropy(Problem);

/// The density f ≥ 0 of least energy ∫ f² under the constraints of [`MaximumEntropy`]:
///
/// ```text
/// f = max(0, c₀ + Σⱼ cⱼ (𝒦hⱼ − hⱼ)).
/// ```
///
/// It converges as slowly, but can vanish on the parts of the domain that orbits leave for good.
#[derive(Clone, Debug)]
pub struct MinimumEnergy(Problem);

macro_rules! moment_method {
    ($($method:ident: $objective:ident),*) => {$(
        impl $method {
            /// The method with the functions `moments` as hⱼ, and all integrals by `rule`.
            ///
            /// The density is relative to the rule's measure, which for a transition density must be
            /// Lebesgue measure. The rule must resolve hⱼ∘Φ, and the map must keep its domain.
            pub fn new(moments: impl Dictionary + 'static, rule: Quadrature) -> Self {
                Self(Problem { objective: Objective::$objective, moments: Arc::new(moments), rule: Arc::new(rule) })
            }

            /// The optimal density for a map or a transition density.
            ///
            /// # Errors
            ///
            /// [`Error::NotConverged`] if no density meets the constraints, as when all mass leaves
            /// the domain or collapses to a point. Also if the system is given by inverse branches,
            /// the dimensions differ, a value is not finite, there are no more nodes than functions,
            /// or the problem is too large.
            pub fn fit<'a>(&self, system: &System<'a>) -> Result<MomentDensity<'a>> {
                with_blas(self.0.moments.len(), || self.0.solve(system))
            }
        }
    )*};
}

moment_method!(MaximumEntropy: Entropy, MinimumEnergy: Energy);

/// The density that [`MaximumEntropy`] or [`MinimumEnergy`] found. It has integral 1, is nowhere
/// negative, and calls the system when it is evaluated.
#[derive(Clone)]
pub struct MomentDensity<'a> {
    problem: Problem,
    system: System<'a>,
    coefficients: Array1<f64>,
    /// The total weight of the rule.
    mass: f64,
    iterations: usize,
}

impl MomentDensity<'_> {
    /// Its values at m points (m × d) of the domain.
    ///
    /// # Errors
    ///
    /// If the points have another dimension, or they or their images are not finite.
    pub fn eval<'a>(&self, points: impl AsArray<'a, f64, Ix2>) -> Result<Array1<f64>> {
        let points = points.into();
        check::points(points, self.system.dim())?;
        let mut values = Vec::with_capacity(points.nrows());
        for points in points.axis_chunks_iter(Axis(0), BLOCK) {
            let sums = self
                .problem
                .constraints(&self.system, points)?
                .dot(&self.coefficients);
            values.extend(
                sums.iter()
                    .map(|&s| self.problem.objective.conjugate(s)[1] / self.mass),
            );
        }
        let values = Array1::from(values);
        check::finite(
            || "the density".into(),
            values.view().insert_axis(Axis(1)),
            0,
        )?;
        Ok(values)
    }

    /// The steps that Newton's method took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}

impl Problem {
    /// The constant 1 and the functions 𝒦hⱼ − hⱼ at some points.
    fn constraints(&self, system: &System, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut values = Array2::ones((points.nrows(), 1 + self.moments.len()));
        let moved = system.apply(
            Operator::Koopman,
            &*self.moments,
            points,
            &self.rule,
            |_| (),
        )?;
        values
            .slice_mut(s![.., 1..])
            .assign(&(moved - self.moments.eval(points)?));
        Ok(values)
    }

    fn solve<'a>(&self, system: &System<'a>) -> Result<MomentDensity<'a>> {
        let (k, nodes) = (self.moments.len(), self.rule.len());
        system.check(self.moments.dim())?;
        if !system.gives(Operator::Koopman) {
            return Err(Error::unavailable(
                "the optimal density",
                "it needs a map or a transition density, not inverse branches",
            ));
        }
        check::at_least_one("the number of functions", k)?;
        check_memory(
            || {
                format!(
                    "the constraints of {} at {nodes} nodes",
                    self.moments.description()
                )
            },
            8.0 * k as f64 * (2.0 * nodes as f64 + 12.0 * k as f64),
            "use fewer functions or nodes",
        )?;
        if nodes <= k {
            return Err(Error::parameter(
                "the number of quadrature nodes",
                nodes,
                format!("above the {k} functions"),
            ));
        }
        system.check_work(nodes as f64, nodes as f64)?;
        let mass = total_weight(&self.rule, system.dim())?;
        let weights = &self.rule.weights() / mass;

        // Measured against an orthonormal basis of the hⱼ, the rounding or quadrature error of a
        // conserved function stays small, and is not taken for a constraint.
        let basis = Span::new(&self.rule, k, 0, |nodes| Ok(self.moments.eval(nodes)?))?.whiten;
        let mut lift = Array2::zeros((1 + k, 1 + basis.ncols()));
        lift[[0, 0]] = 1.0;
        lift.slice_mut(s![1.., 1..]).assign(&basis);
        let mut values = Array2::zeros((nodes, lift.ncols()));
        let mut factor = blas::zeros(lift.ncols(), lift.ncols());
        for ((nodes, weights), mut rows) in
            blocks(&self.rule).zip(values.axis_chunks_iter_mut(Axis(0), BLOCK))
        {
            rows.assign(&self.constraints(system, nodes)?.dot(&lift));
            blas::add_rows(
                &mut factor,
                &mut blas::column_major(&(&rows * &(&weights / mass).sqrt())),
            );
        }
        let (_, sigma, v) = truncated_svd(factor)?;
        let floor = if system.is_density() {
            CONSERVED.sqrt()
        } else {
            CONSERVED
        };
        let rank = sigma.iter().take_while(|&&s| s > floor).count();
        let whiten = &v.slice(s![.., ..rank]) / &sigma.slice(s![..rank]);
        let values = values.dot(&whiten);

        let (multipliers, iterations) =
            self.newton(&values, &weights, &whiten.row(0).to_owned())?;
        Ok(MomentDensity {
            problem: self.clone(),
            system: system.clone(),
            coefficients: lift.dot(&whiten.dot(&multipliers)),
            mass,
            iterations,
        })
    }

    /// Minimises the dual function Σᵢ wᵢ φ*(aᵢ·c) − b·c, where the aᵢ are the rows of `values`.
    fn newton(
        &self,
        values: &Array2<f64>,
        weights: &Array1<f64>,
        b: &Array1<f64>,
    ) -> Result<(Array1<f64>, usize)> {
        let part = |sums: &Array1<f64>, order: usize| {
            sums.mapv(|s| self.objective.conjugate(s)[order]) * weights
        };
        let dual = |c: &Array1<f64>| part(&values.dot(c), 0).sum() - b.dot(c);
        // The start is the constant density.
        let mut c = match self.objective {
            Objective::Entropy => Array1::zeros(b.len()),
            Objective::Energy => values.t().dot(weights),
        };
        let (mut iterations, mut residual) = (0, f64::INFINITY);
        while iterations < ITERATIONS {
            let sums = values.dot(&c);
            let gradient = values.t().dot(&part(&sums, 1)) - b;
            residual = gradient.dot(&gradient).sqrt();
            if residual <= TOLERANCE {
                return Ok((c, iterations));
            }
            let (roots, mut hessian) = (
                part(&sums, 2).sqrt().insert_axis(Axis(1)),
                Array2::<f64>::zeros((b.len(), b.len())),
            );
            for (rows, roots) in values
                .axis_chunks_iter(Axis(0), BLOCK)
                .zip(roots.axis_chunks_iter(Axis(0), BLOCK))
            {
                let scaled = &rows * &roots;
                hessian += &scaled.t().dot(&scaled);
            }
            // Where the density vanishes the Hessian is singular.
            let damping = 1e-6 * residual.min(1.0) + 1e-14 * hessian.diag().sum();
            hessian.diag_mut().mapv_inplace(|entry| entry + damping);
            let Ok(step) = hessian
                .factorizec_into(UPLO::Lower)
                .and_then(|factor| factor.solvec(&gradient))
            else {
                break;
            };
            let (value, slope) = (dual(&c), gradient.dot(&step));
            let rounding = 1e-14 * (1.0 + value.abs() + c.abs().sum());
            let mut trials = (0..60)
                .map(|halvings| 0.5_f64.powi(halvings))
                .map(|t| (t, &c - &(t * &step)));
            match trials.find(|(t, trial)| dual(trial) <= value - 1e-4 * t * slope + rounding) {
                Some((_, next)) => c = next,
                None => break,
            }
            iterations += 1;
        }
        Err(Error::NotConverged {
            what: "the search for a density with invariant moments",
            iterations,
            residual,
        })
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} at {} nodes",
            self.moments.description(),
            self.rule.len()
        )
    }
}

impl fmt::Debug for MomentDensity<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MomentDensity")
            .field("objective", &self.problem.objective)
            .field("iterations", &self.iterations)
            .finish_non_exhaustive()
    }
}
