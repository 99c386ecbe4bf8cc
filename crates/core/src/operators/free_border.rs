//! A blur that assumes nothing about the scene outside the frame.

use crate::compute::parallel::Pool;
use crate::operators::blur::gaussian_taps;
use crate::operators::operator::assert_lengths;
use crate::{Convolution, GaussianBlur, Image, LinearOperator, Result, Shape};

/// A blur of a scene that is larger than the frame in which it is seen.
///
/// Light from outside a photograph's frame is blurred into it. So the unknown image has a margin
/// as wide as the blur reaches, and the data are the blurred image without that margin.
///
/// Start a method from the [`extend`](Self::extend)ed data, and [`crop`](Self::crop) its result.
/// The adjoint is a poor start, since it fades to black in the margin.
///
/// ```
/// use irmgl_core::{FreeBorder, Irmgl, Problem, phantom};
///
/// let photograph = phantom::shepp_logan(32)?;
/// let blur = FreeBorder::gaussian(photograph.shape(), 1.5)?;
/// let problem = Problem::new(&blur, &photograph, 1.0)?;
/// let outcome = Irmgl::default().solve(&problem, &blur.extend(&photograph)?, &mut ())?;
/// assert_eq!(blur.crop(&outcome.image)?.shape(), photograph.shape());
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FreeBorder<A> {
    blur: A,
    frame: Shape,
    /// The rows above and below the frame, and the columns on each side of it.
    margin: Shape,
    blurred_scenes: Pool<Vec<f32>>,
}

impl FreeBorder<GaussianBlur> {
    /// A [`GaussianBlur`] of standard deviation `sigma` pixels, seen in `frame`.
    pub fn gaussian(frame: Shape, sigma: f64) -> Result<Self> {
        // This checks `sigma` before it sizes anything.
        GaussianBlur::new(frame, sigma)?;
        let reach = gaussian_taps(sigma).len() / 2;
        Self::new(frame, Shape::new(reach, reach), |scene| GaussianBlur::new(scene, sigma))
    }
}

impl FreeBorder<Convolution> {
    /// A [`Convolution`] with `psf`, seen in `frame`.
    pub fn convolution(frame: Shape, psf: &Image) -> Result<Self> {
        let margin = Shape::new(psf.shape().rows / 2, psf.shape().cols / 2);
        Self::new(frame, margin, |scene| Convolution::new(scene, psf))
    }
}

impl<A: LinearOperator> FreeBorder<A> {
    /// Any blur that reaches at most `margin` rows and columns. `blur` is given the
    /// scene's shape, and must return an operator from that shape to the same.
    pub fn new(frame: Shape, margin: Shape, blur: impl FnOnce(Shape) -> Result<A>) -> Result<Self> {
        frame.validate_grid("the image size")?;
        let padded = |len: usize, margin: usize| len.saturating_add(margin.saturating_mul(2));
        let scene = Shape::new(padded(frame.rows, margin.rows), padded(frame.cols, margin.cols));
        scene.validate_grid("the image size with its free border")?;
        let blur = blur(scene)?;
        for found in [blur.domain(), blur.range()] {
            if found != scene {
                return Err(crate::Error::Shape { what: "the blur", expected: scene, found });
            }
        }
        Ok(Self { blur, frame, margin, blurred_scenes: Pool::default() })
    }

    /// An image of the frame, with its outermost pixels repeated across the margin.
    pub fn extend(&self, framed: &Image) -> Result<Image> {
        framed.require_shape("the image", self.frame)?;
        Ok(framed.reframed(self.domain()))
    }

    /// The part of `scene` that is inside the frame.
    pub fn crop(&self, scene: &Image) -> Result<Image> {
        scene.require_shape("the image", self.domain())?;
        Ok(scene.reframed(self.frame))
    }

    fn copy_frame(&self, scene: &[f32], framed: &mut [f32]) {
        let rows = scene.chunks(self.domain().cols).skip(self.margin.rows);
        for (to, from) in framed.chunks_mut(self.frame.cols).zip(rows) {
            to.copy_from_slice(&from[self.margin.cols..][..self.frame.cols]);
        }
    }

    fn with_scene(&self, work: impl FnOnce(&mut Vec<f32>)) {
        self.blurred_scenes.with(|| vec![0.0; self.domain().len()], work);
    }
}

impl<A: LinearOperator> LinearOperator for FreeBorder<A> {
    fn domain(&self) -> Shape {
        self.blur.domain()
    }

    fn range(&self) -> Shape {
        self.frame
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scene(|blurred| {
            self.blur.apply(image, blurred);
            self.copy_frame(blurred, data);
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scene(|padded| {
            padded.fill(0.0);
            let rows = padded.chunks_mut(self.domain().cols).skip(self.margin.rows);
            for (to, from) in rows.zip(data.chunks(self.frame.cols)) {
                to[self.margin.cols..][..self.frame.cols].copy_from_slice(from);
            }
            self.blur.transpose(padded, image);
        });
    }
}
