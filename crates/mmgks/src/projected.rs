//! The small problem min ‖R_A·y − c‖² + μ‖R_L·y − d‖², for any μ.

use nalgebra::{DMatrix, DVector};

/// μ is searched within this factor, either way, of the one that balances the terms.
const WEIGHT_RANGE: f64 = 1e10;
const BISECTIONS: usize = 48;

/// The problem in coordinates w = T⁻¹y that make both terms diagonal.
pub(crate) struct Projected {
    to_coefficients: DMatrix<f64>,
    /// The data term's share of each coordinate's curvature, in [0, 1].
    data_share: DVector<f64>,
    data_pull: DVector<f64>,
    penalty_pull: DVector<f64>,
    /// The μ at which both terms have the same size.
    balance: f64,
    target_size: f64,
}

impl Projected {
    /// `None` if the factors are zero or not finite.
    pub(crate) fn new(
        r_a: &DMatrix<f64>,
        c: &DVector<f64>,
        r_l: &DMatrix<f64>,
        d: &DVector<f64>,
    ) -> Option<Self> {
        // Only `tr_mul` and vector products are used: general matrix products
        // pick a kernel by processor, which would change the last bits.
        let ratio = r_a.norm_squared() / r_l.norm_squared();
        let balance = if ratio.is_normal() { ratio } else { 1.0 };
        let mut gram = r_a.tr_mul(r_a) + r_l.tr_mul(r_l) * balance;
        // A direction that neither operator sees must not break the factorisation.
        let ridge = 1e-15 * gram.trace();
        gram.set_diagonal(&gram.diagonal().add_scalar(ridge));
        let lower = gram.cholesky()?.unpack();
        let whitened = lower.solve_lower_triangular(&r_a.transpose())?.transpose();
        let eigen = whitened.tr_mul(&whitened).try_symmetric_eigen(f64::EPSILON, 100 * c.len())?;
        let to_coefficients = lower.tr_solve_lower_triangular(&eigen.eigenvectors)?;
        Some(Self {
            data_share: eigen.eigenvalues.map(|share| share.clamp(0.0, 1.0)),
            data_pull: to_coefficients.tr_mul(&r_a.tr_mul(c)),
            penalty_pull: to_coefficients.tr_mul(&r_l.tr_mul(d)) * balance,
            to_coefficients,
            balance,
            target_size: c.norm_squared(),
        })
    }

    fn coordinate(&self, i: usize, mu: f64) -> f64 {
        let (share, weight) = (self.data_share[i], mu / self.balance);
        (self.data_pull[i] + weight * self.penalty_pull[i]) / (share + weight * (1.0 - share))
    }

    pub(crate) fn minimiser(&self, mu: f64) -> DVector<f64> {
        &self.to_coefficients
            * DVector::from_fn(self.data_share.len(), |i, _| self.coordinate(i, mu))
    }

    /// ‖R_A·y − c‖² at the minimiser; it rises with μ.
    fn misfit(&self, mu: f64) -> f64 {
        let term = |i: usize| {
            let w = self.coordinate(i, mu);
            w * (self.data_share[i] * w - 2.0 * self.data_pull[i])
        };
        self.target_size + (0..self.data_share.len()).map(term).sum::<f64>()
    }

    /// The μ that gives this misfit, or the end of the range that comes closest.
    pub(crate) fn weight_for(&self, misfit: f64) -> f64 {
        let (mut low, mut high) = (self.balance / WEIGHT_RANGE, self.balance * WEIGHT_RANGE);
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            *(if self.misfit(middle) > misfit { &mut high } else { &mut low }) = middle;
        }
        low
    }
}
