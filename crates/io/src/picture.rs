//! One grey or colour picture.

use crate::Array;

/// A picture with its samples as they are stored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// One grey channel, or red, green and blue.
    pub channels: Vec<Array>,
    /// Opacity, on the same scale as the channels.
    pub alpha: Option<Array>,
    /// The value of white (255 or 65535) in PNG and JPEG files. Other formats hold measurements, on no fixed scale.
    pub white: Option<f64>,
    /// What [`scaled_by_type`](Self::scaled_by_type) divides by. `None` for floats, text and 64-bit
    /// integers, whose type sets no scale: warn if such a picture must lie in [0, 1] and does not.
    pub full_scale: Option<f64>,
    /// Whether the file is a JPEG, whose compression has removed the finest detail and noise.
    pub is_lossy: bool,
}

/// The same values are equal whichever type stored them, so `full_scale` is not compared.
impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        let Self { channels, alpha, white, is_lossy, full_scale: _ } = self;
        (channels, alpha, white, is_lossy)
            == (&other.channels, &other.alpha, &other.white, &other.is_lossy)
    }
}

impl Picture {
    /// Divides by the value of white, where the format defines one, so that samples lie in [0, 1].
    #[must_use]
    pub fn normalized(self) -> Self {
        match self.white {
            Some(white) => self.divided_by(white),
            None => self,
        }
    }

    /// Divides integer samples by the largest value of their type, in any format.
    ///
    /// | Samples | Result |
    /// |---|---|
    /// | PNG, JPEG | as [`normalized`](Self::normalized) |
    /// | unsigned, 8 to 32 bits | 0 to 1 |
    /// | signed, 8 to 32 bits | about −1 to 1: zero stays zero, and nothing is clipped |
    /// | bool | 0 or 1 |
    /// | 64-bit integers | unchanged: they are NumPy's default for whole numbers of any range |
    /// | floats, text | unchanged |
    ///
    /// The type of a MATLAB array is its class, however the file stores it.
    #[must_use]
    pub fn scaled_by_type(self) -> Self {
        match self.white.or(self.full_scale) {
            Some(full_scale) => self.divided_by(full_scale),
            None => self,
        }
    }

    fn divided_by(mut self, divisor: f64) -> Self {
        for plane in self.channels.iter_mut().chain(&mut self.alpha) {
            plane.values_mut().iter_mut().for_each(|value| *value /= divisor);
        }
        Self { white: self.white.and(Some(1.0)), full_scale: Some(1.0), ..self }
    }

    /// Whether the channels differ.
    pub fn is_colour(&self) -> bool {
        self.channels.iter().skip(1).any(|channel| *channel != self.channels[0])
    }

    /// The grey channel, or the Rec. 709 luma of a colour picture. Alpha is dropped.
    pub fn into_grey(mut self) -> Array {
        match &self.channels[..] {
            [red, green, blue] if self.is_colour() => {
                let (rows, columns) = red.shape();
                Array::from_fn(rows, columns, |row, column| {
                    0.2126 * red.row(row)[column]
                        + 0.7152 * green.row(row)[column]
                        + 0.0722 * blue.row(row)[column]
                })
            }
            _ => self.channels.swap_remove(0),
        }
    }
}
