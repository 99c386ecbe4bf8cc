//! Images as the arrays that a child sees, and the check of one that it hands back.

use std::borrow::Cow;

use irmgl_core::{Image, LinearOperator, Planes, Shape};

/// How an image is laid out as an array.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The shape of all planes together.
    pub shape: Shape,
    /// What the image consists of.
    pub planes: Planes,
}

impl Layout {
    pub(crate) fn of_images(operator: &dyn LinearOperator) -> Self {
        Self { shape: operator.domain(), planes: operator.planes() }
    }

    pub(crate) fn of_data(operator: &dyn LinearOperator) -> Self {
        Self { shape: operator.range(), planes: operator.data_planes() }
    }

    pub(crate) fn grey(image: &Image) -> Self {
        Self { shape: image.shape(), planes: Planes::Single }
    }

    /// The array's axes.
    pub fn lengths(self) -> Vec<usize> {
        self.planes.array_shape(self.shape)
    }

    /// The values of `image` in the array's order.
    pub(crate) fn values(self, image: &Image) -> Cow<'_, [f32]> {
        self.planes.to_array_order(image.as_slice())
    }

    /// `values`, which are in C order in an array of `lengths`, as a finite image. A flat array of
    /// the right length will do. `what` names the array in a failure.
    pub(crate) fn to_image(
        self,
        what: &str,
        lengths: &[usize],
        values: Vec<f32>,
    ) -> Result<Image, String> {
        let axes = |lengths: &[usize]| {
            Vec::from_iter(lengths.iter().copied().filter(|&length| length != 1))
        };
        let (found, expected) = (axes(lengths), axes(&self.lengths()));
        if values.len() != self.shape.len() || (found.len() > 1 && found != expected) {
            let described = match lengths {
                [] => "a single number".into(),
                [length] => format!("a flat array of {length} values"),
                _ => spelled(lengths),
            };
            let is_reversed = found.len() > 1 && found.iter().eq(expected.iter().rev());
            let hint = if is_reversed { "; is it transposed?" } else { "" };
            return Err(format!(
                "{what} has the wrong shape: it is {described}, but {} is needed{hint}",
                spelled(&self.lengths())
            ));
        }
        let values = self.planes.to_plane_order(values);
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let plane = self.planes.plane_shape(self.shape);
            let (value, row, col) =
                (values[index], index / plane.cols % plane.rows, index % plane.cols);
            return Err(format!("{what} is not finite: it is {value} at row {row}, column {col}"));
        }
        Image::from_vec(self.shape, values).map_err(|error| error.to_string())
    }
}

fn spelled(lengths: &[usize]) -> String {
    lengths.iter().map(usize::to_string).collect::<Vec<_>>().join("×")
}
