//! One grey or colour picture.

use crate::Array;

/// A picture with its samples as they are stored.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// One grey channel, or red, green and blue.
    pub channels: Vec<Array>,
    /// Opacity, on the same scale as the channels.
    pub alpha: Option<Array>,
    /// The value of white (255 or 65535) in PNG and JPEG files. Other formats hold measurements, on no fixed scale.
    pub white: Option<f64>,
    /// Whether the file is a JPEG, whose compression has removed the finest detail and noise.
    pub is_lossy: bool,
}

impl Picture {
    /// Divides by the value of white, where the format defines one, so that samples lie in [0, 1].
    #[must_use]
    pub fn normalized(mut self) -> Self {
        if let Some(white) = self.white {
            for plane in self.channels.iter_mut().chain(&mut self.alpha) {
                plane.values_mut().iter_mut().for_each(|value| *value /= white);
            }
            self.white = Some(1.0);
        }
        self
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
