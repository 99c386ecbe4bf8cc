//! An operator whose samples count unequally.

use std::sync::Arc;

use crate::compute::parallel::Pool;
use crate::{Image, LinearOperator, Planes, Result, Shape, SpaceWeights, vector};

/// W·A for a diagonal W. Fitting it to W·v leaves out the samples whose weight is 0.
pub struct SampleWeights {
    operator: Box<dyn LinearOperator>,
    sample_weights: Arc<Image>,
    weighted_data: Pool<Vec<f32>>,
}

impl SampleWeights {
    /// Fails unless `sample_weights` have the shape of the data.
    pub fn new(operator: Box<dyn LinearOperator>, sample_weights: Arc<Image>) -> Result<Self> {
        sample_weights.require_shape("the weights", operator.range())?;
        Ok(Self { operator, sample_weights, weighted_data: Pool::default() })
    }

    fn weigh(&self, data: &mut [f32]) {
        vector::update(data, self.sample_weights.as_slice(), |sample, weight| sample * weight);
    }
}

impl LinearOperator for SampleWeights {
    fn domain(&self) -> Shape {
        self.operator.domain()
    }

    fn range(&self) -> Shape {
        self.operator.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.operator.apply(image, data);
        self.weigh(data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        let transpose = |weighted: &mut Vec<f32>| {
            weighted.copy_from_slice(data);
            self.weigh(weighted);
            self.operator.transpose(weighted, image);
        };
        self.weighted_data.with(|| vec![0.0; data.len()], transpose);
    }

    fn weights(&self) -> SpaceWeights {
        self.operator.weights()
    }

    fn planes(&self) -> Planes {
        self.operator.planes()
    }

    fn data_planes(&self) -> Planes {
        self.operator.data_planes()
    }
}
