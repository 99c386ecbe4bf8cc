//! One grey or colour picture.

use std::path::Path;

use crate::error::{Error, Result};
use crate::source::describe;
use crate::{Array, ArrayFile};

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

/// Reads one picture or matrix from a file of any supported format.
///
/// An array of shape height × width × 3 or 4 is RGB or RGBA. A stack is refused: see [`ArrayFile`].
pub fn read_picture(path: impl AsRef<Path>) -> Result<Picture> {
    ArrayFile::open(path)?.picture()
}

/// As [`read_picture`], from the bytes of a file.
pub fn decode_picture(bytes: &[u8]) -> Result<Picture> {
    ArrayFile::from_bytes(bytes)?.picture()
}

impl ArrayFile {
    /// Reads the whole array as one picture, as [`read_picture`] does.
    pub fn picture(&mut self) -> Result<Picture> {
        let shape = self.shape();
        let mut channels = match shape {
            [_, _, count] if self.stored.has_channels => self.slices(2, 0..count)?,
            [1, _, _] => self.slices(0, 0..1)?,
            [_, _, count @ (1 | 3 | 4)] => self.slices(2, 0..count)?,
            _ => {
                let cause =
                    format!("this is a {} stack, where one picture is needed", describe(&shape));
                return Err(self.blame(Error::new(cause)));
            }
        };
        let alpha = if channels.len().is_multiple_of(2) { channels.pop() } else { None };
        Ok(Picture { channels, alpha, is_lossy: self.stored.is_lossy, white: self.stored.white })
    }
}
