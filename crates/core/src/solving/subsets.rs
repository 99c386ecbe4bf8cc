//! The views of a scan, split into subsets that a method takes in turn.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::error::require;
use crate::solving::descent::stable_step;
use crate::{Error, Image, LinearOperator, Problem, Result, Shape, SpaceWeights};

/// The order in which the subsets of views are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SubsetOrder {
    /// The same in every pass.
    Ordered,
    /// Drawn anew for every pass, from [`Problem::seed`].
    Seeded,
}

/// Every n-th view of a scan.
pub(super) struct Subset {
    pub operator: Box<dyn LinearOperator>,
    pub data: Image,
    /// With these, the residual and the gradient are about as large as those of all views.
    pub weights: SpaceWeights,
    /// The limit on α.
    pub largest_step: f64,
}

pub(super) struct Subsets {
    subsets: Vec<Subset>,
    generator: Option<ChaCha8Rng>,
}

impl Subsets {
    pub(super) fn new(problem: &Problem<'_>, count: usize, order: SubsetOrder) -> Result<Self> {
        let (whole, Shape { rows: views, cols }) = (problem.operator(), problem.data().shape());
        let subset = |first: usize| {
            let rows: Vec<usize> = (first..views).step_by(count).collect();
            let operator = whole.views(&rows).ok_or_else(|| {
                Error::method(
                    "subsets needs one of the built-in CT projectors, whose views can be split, and a single grey slice",
                )
            })?;
            let data = Image::from_fn(Shape::new(rows.len(), cols), |row, col| {
                problem.data()[(rows[row], col)]
            });
            let mut weights = whole.weights();
            weights.range *= views as f64 / rows.len() as f64;
            Ok(Subset { largest_step: stable_step(&*operator, weights), operator, data, weights })
        };
        let subsets = (0..count.min(views)).map(subset).collect::<Result<_>>()?;
        require(
            count <= views,
            "subsets",
            format_args!("at most the number of views, {views}"),
            count,
        )?;
        let generator =
            (order == SubsetOrder::Seeded).then(|| ChaCha8Rng::seed_from_u64(problem.seed()));
        Ok(Self { subsets, generator })
    }

    /// The subsets in the order of the next pass.
    pub(super) fn next_pass(&mut self) -> &[Subset] {
        if let Some(generator) = &mut self.generator {
            self.subsets.shuffle(generator);
        }
        &self.subsets
    }
}
