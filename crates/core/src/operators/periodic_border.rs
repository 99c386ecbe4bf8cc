//! A blur of a picture that repeats beyond its edges.

use crate::compute::parallel::Pool;
use crate::operators::operator::assert_lengths;
use crate::{FreeBorder, LinearOperator, Shape};

/// A circular convolution: what leaves the picture on one side comes in on the other.
///
/// Much of the literature simulates its blur this way. No camera does.
///
/// ```
/// use irmgl_core::{FreeBorder, PeriodicBorder, Shape, check_adjoint};
///
/// check_adjoint(&PeriodicBorder::new(FreeBorder::gaussian(Shape::new(32, 48), 2.0)?))?;
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PeriodicBorder<A> {
    blur: FreeBorder<A>,
    scenes: Pool<Vec<f32>>,
}

impl<A: LinearOperator> PeriodicBorder<A> {
    /// `blur`, with the margin of its scene filled from the opposite sides of its frame.
    pub fn new(blur: FreeBorder<A>) -> Self {
        Self { blur, scenes: Pool::default() }
    }

    /// Calls `visit` with each pixel of the scene, and the index of the frame's pixel that it repeats.
    fn for_each_pixel(&self, scene: &mut [f32], mut visit: impl FnMut(&mut f32, usize)) {
        let (outer, frame) = (self.blur.domain(), self.blur.range());
        let repeated = |outer: usize, inner: usize| {
            (0..inner).cycle().skip(inner - (outer - inner) / 2 % inner)
        };
        for (pixels, row) in scene.chunks_mut(outer.cols).zip(repeated(outer.rows, frame.rows)) {
            for (pixel, col) in pixels.iter_mut().zip(repeated(outer.cols, frame.cols)) {
                visit(pixel, row * frame.cols + col);
            }
        }
    }

    fn with_scene(&self, work: impl FnOnce(&mut Vec<f32>)) {
        self.scenes.with(|| vec![0.0; self.blur.domain().len()], work);
    }
}

impl<A: LinearOperator> LinearOperator for PeriodicBorder<A> {
    fn domain(&self) -> Shape {
        self.blur.range()
    }

    fn range(&self) -> Shape {
        self.blur.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scene(|scene| {
            self.for_each_pixel(scene, |pixel, source| *pixel = image[source]);
            self.blur.apply(scene, data);
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scene(|scene| {
            self.blur.transpose(data, scene);
            image.fill(0.0);
            self.for_each_pixel(scene, |pixel, source| image[source] += *pixel);
        });
    }
}
