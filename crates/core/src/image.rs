use std::ops::Index;

use crate::error::require;
use crate::{Error, Result, Shape};

/// A row-major array of `f32`: a picture with row 0 at the top, or a sinogram.
#[derive(Debug, Clone, PartialEq)]
pub struct Image {
    shape: Shape,
    values: Vec<f32>,
}

impl Image {
    /// Wraps row-major `values`.
    pub fn from_vec(shape: Shape, values: Vec<f32>) -> Result<Self> {
        shape.validate("the image size")?;
        let allowed = format_args!("{} for a {shape} image", shape.len());
        require(values.len() == shape.len(), "the number of values", allowed, values.len())?;
        Ok(Self { shape, values })
    }

    /// All zeros.
    pub fn zeros(shape: Shape) -> Self {
        Self { shape, values: vec![0.0; shape.len()] }
    }

    /// The values `value(row, col)`.
    pub fn from_fn(shape: Shape, mut value: impl FnMut(usize, usize) -> f32) -> Self {
        let values = (0..shape.len()).map(|i| value(i / shape.cols, i % shape.cols)).collect();
        Self { shape, values }
    }

    /// The `planes`, which have one shape, one below the other. See [`Planes`](crate::Planes).
    pub fn stacked(planes: impl IntoIterator<Item = Self>) -> Result<Self> {
        let (mut values, mut first, mut rows) = (Vec::new(), None, 0);
        for plane in planes {
            plane.require_shape("a plane", *first.get_or_insert(plane.shape))?;
            values.extend_from_slice(&plane.values);
            rows += plane.shape.rows;
        }
        values.shrink_to_fit();
        Self::from_vec(Shape::new(rows, first.map_or(0, |shape| shape.cols)), values)
    }

    pub(crate) fn copied(shape: Shape, values: &[f32]) -> Self {
        Self { shape, values: values.to_vec() }
    }

    /// The size.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The values, row by row.
    pub fn as_slice(&self) -> &[f32] {
        &self.values
    }

    /// The values, row by row.
    pub fn as_mut_slice(&mut self) -> &mut [f32] {
        &mut self.values
    }

    /// The values, row by row.
    pub fn into_vec(self) -> Vec<f32> {
        self.values
    }

    /// A copy with `change` applied to every value.
    pub fn map(&self, change: impl FnMut(f32) -> f32) -> Self {
        Self { shape: self.shape, values: self.values.iter().copied().map(change).collect() }
    }

    /// The means of `factor` × `factor` blocks.
    pub fn binned(&self, factor: usize) -> Result<Self> {
        let Shape { rows, cols } = self.shape;
        let divides = factor > 0 && rows.is_multiple_of(factor) && cols.is_multiple_of(factor);
        let allowed = format_args!("a divisor of both sides of {}", self.shape);
        require(divides, "the binning factor", allowed, factor)?;
        Ok(Self::from_fn(Shape::new(rows / factor, cols / factor), |row, col| {
            let block = (0..factor * factor)
                .map(|i| f64::from(self[(row * factor + i / factor, col * factor + i % factor)]));
            (block.sum::<f64>() / (factor * factor) as f64) as f32
        }))
    }

    /// The middle `shape` of the image, or the image in the middle of `shape` with its outermost
    /// pixels repeated, axis by axis.
    pub fn reframed(&self, shape: Shape) -> Self {
        let nearest = |at: usize, new: usize, old: usize| {
            let shifted =
                if new < old { at + (old - new) / 2 } else { at.saturating_sub((new - old) / 2) };
            shifted.min(old - 1)
        };
        let Shape { rows, cols } = self.shape;
        Self::from_fn(shape, |row, col| {
            self[(nearest(row, shape.rows, rows), nearest(col, shape.cols, cols))]
        })
    }

    pub(crate) fn require_shape(&self, what: &'static str, expected: Shape) -> Result<()> {
        if self.shape == expected {
            return Ok(());
        }
        Err(Error::Shape { what, expected, found: self.shape })
    }

    pub(crate) fn require_finite(&self, what: &'static str) -> Result<()> {
        match self.values.iter().position(|value| !value.is_finite()) {
            None => Ok(()),
            Some(i) => {
                Err(Error::NotFinite { what, row: i / self.shape.cols, col: i % self.shape.cols })
            }
        }
    }
}

impl Index<(usize, usize)> for Image {
    type Output = f32;

    fn index(&self, (row, col): (usize, usize)) -> &f32 {
        &self.values[row * self.shape.cols..][..self.shape.cols][col]
    }
}
