//! Operators on colour pictures and volumes.

use std::sync::Arc;

use crate::compute::parallel::for_each_chunk;
use crate::error::require;
use crate::operators::operator::assert_lengths;
use crate::{
    Error, Filter, Image, LinearOperator, Planes, Result, Shape, SpaceWeights, Tomography,
};

/// An operator that measures each of its [`Planes`] alone. The data are stacked as the image is.
///
/// ```
/// use std::sync::Arc;
///
/// use irmgl_core::{GaussianBlur, Image, LinearOperator, Planes, Stack, phantom};
///
/// let slice = phantom::shepp_logan(32)?;
/// let blur = Arc::new(GaussianBlur::new(slice.shape(), 1.0)?);
/// let stack = Stack::repeated(blur.clone(), Planes::slices(2, 1.0)?)?;
/// let data = stack.forward(&Image::stacked([slice.clone(), slice.clone()])?)?;
/// assert_eq!(stack.planes().split(&data)?.last(), Some(blur.forward(&slice)?));
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Stack {
    operators: Vec<Arc<dyn LinearOperator>>,
    planes: Planes,
}

impl Stack {
    /// One operator for each plane. All must have the same shapes; the weights are the first one's.
    pub fn new(operators: Vec<Arc<dyn LinearOperator>>, planes: Planes) -> Result<Self> {
        let (count, allowed) = (operators.len(), planes.count());
        require(count == allowed, "the number of operators", allowed, count)?;
        let first = &operators[0];
        for operator in &operators {
            let shapes = [
                ("a plane's image", first.domain(), operator.domain()),
                ("a plane's data", first.range(), operator.range()),
            ];
            for (what, expected, found) in shapes {
                if found != expected {
                    return Err(Error::Shape { what, expected, found });
                }
            }
        }
        planes.whole_shape(first.domain()).validate("the size of all planes")?;
        planes.whole_shape(first.range()).validate("the size of all planes' data")?;
        Ok(Self { operators, planes })
    }

    /// The same operator for every plane.
    pub fn repeated(operator: Arc<dyn LinearOperator>, planes: Planes) -> Result<Self> {
        planes.whole_shape(operator.domain()).validate("the size of all planes")?;
        Self::new(vec![operator; planes.count()], planes)
    }

    fn plane_lengths(&self) -> (usize, usize) {
        (self.operators[0].domain().len(), self.operators[0].range().len())
    }
}

impl LinearOperator for Stack {
    fn domain(&self) -> Shape {
        self.planes.whole_shape(self.operators[0].domain())
    }

    fn range(&self) -> Shape {
        self.planes.whole_shape(self.operators[0].range())
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        let (pixels, samples) = self.plane_lengths();
        for_each_chunk(data, samples, |plane, data| {
            self.operators[plane].apply(&image[plane * pixels..][..pixels], data);
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let (pixels, samples) = self.plane_lengths();
        for_each_chunk(image, pixels, |plane, image| {
            self.operators[plane].transpose(&data[plane * samples..][..samples], image);
        });
    }

    fn weights(&self) -> SpaceWeights {
        self.operators[0].weights()
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        self.operators.iter().all(|operator| operator.tomography().is_some()).then_some(self)
    }

    fn planes(&self) -> Planes {
        self.planes
    }

    fn data_planes(&self) -> Planes {
        self.planes
    }

    fn of_plane(&self, index: usize) -> Option<&dyn LinearOperator> {
        self.operators.get(index).map(|operator| &**operator)
    }

    fn take_failure(&self) -> Option<String> {
        self.operators.iter().find_map(|operator| operator.take_failure())
    }
}

impl Tomography for Stack {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        sinogram.require_shape("the sinogram", self.range())?;
        let invert = |(operator, sinogram): (&Arc<dyn LinearOperator>, Image)| {
            let tomography = operator.tomography().ok_or(Error::NotTomographic)?;
            tomography.filtered_back_projection(&sinogram, filter)
        };
        let slices = self.operators.iter().zip(self.planes.split(sinogram)?).map(invert);
        Image::stacked(slices.collect::<Result<Vec<_>>>()?)
    }
}

/// An operator whose images are declared to be [`Planes`]. It may mix them, as a cone beam does.
#[derive(Debug, Clone)]
pub struct WithPlanes<A> {
    operator: A,
    planes: Planes,
}

impl<A: LinearOperator> WithPlanes<A> {
    /// Fails unless the rows of the operator's images divide into `planes`.
    pub fn new(operator: A, planes: Planes) -> Result<Self> {
        planes.check_fits(operator.domain())?;
        Ok(Self { operator, planes })
    }
}

impl<A: LinearOperator> LinearOperator for WithPlanes<A> {
    fn domain(&self) -> Shape {
        self.operator.domain()
    }

    fn range(&self) -> Shape {
        self.operator.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.operator.apply(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.operator.transpose(data, image);
    }

    fn weights(&self) -> SpaceWeights {
        self.operator.weights()
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        self.operator.tomography()
    }

    fn planes(&self) -> Planes {
        self.planes
    }

    fn take_failure(&self) -> Option<String> {
        self.operator.take_failure()
    }
}
