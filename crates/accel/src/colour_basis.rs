//! The rotation of red, green and blue that decorrelates a picture's detail.

use irmgl_core::{Image, Planes, Shape, vector};
use nalgebra::Matrix3;

use crate::bands::update_by_two;

/// Detail is the difference between samples this far apart, which a blur leaves more of than
/// of the difference between neighbours.
const DETAIL_DISTANCE: usize = 4;

/// A unit vector in the space of colours.
#[derive(Clone, Copy)]
pub(crate) struct Axis([f32; 3]);

/// The principal axes of the detail in `data`, the strongest first. In a photograph they are close
/// to the luminance and two colour differences. Being orthonormal, they leave white noise white.
pub(crate) fn principal_axes(data: &Image) -> [Axis; 3] {
    let channels = channels(data.as_slice());
    let distance = DETAIL_DISTANCE.min(channels[0].len() - 1);
    let details = channels.map(|channel| {
        let mut detail = channel[distance..].to_vec();
        vector::add_scaled(&mut detail, -1.0, &channel[..channel.len() - distance]);
        detail
    });
    let eigen = Matrix3::from_fn(|a, b| vector::dot(&details[a], &details[b])).symmetric_eigen();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    order.map(|index| {
        Axis(std::array::from_fn(|channel| eigen.eigenvectors[(channel, index)] as f32))
    })
}

/// The noise of the first of the `axes`, in multiples of a channel's: from 1 to √3.
///
/// A camera's processing leaves noise that is alike in all channels, and so gathers in the luminance.
/// The finest detail of the data shows how far it does.
pub(crate) fn luminance_noise_factor(axes: [Axis; 3], data: &Image, noise_std: f64) -> f64 {
    let details = axes.map(|axis| finest_detail(&axis.component(data)));
    // Either estimate is too high in one case: the first if the noise is overstated, and the
    // second if the blur is so mild that the picture's own detail shows.
    let in_differences: f64 =
        details[1..].iter().map(|detail| (detail / (noise_std * noise_std)).min(1.0)).sum();
    let share = 3.0 * details[0] / details.iter().sum::<f64>();
    if share > 1.0 { share.min(3.0 - in_differences).sqrt() } else { 1.0 }
}

/// The mean square of the second difference along both axes, which is the variance of white noise.
fn finest_detail(image: &Image) -> f64 {
    let Shape { rows, cols } = image.shape();
    let (values, mut bends, mut sum) = (image.as_slice(), vec![0.0; cols], 0.0);
    for top in 0..rows.saturating_sub(2) {
        for (col, bend) in bends.iter_mut().enumerate() {
            let at = |row: usize| f64::from(values[(top + row) * cols + col]);
            *bend = at(0) - 2.0 * at(1) + at(2);
        }
        sum += bends
            .array_windows()
            .map(|[a, b, c]| (a - 2.0 * b + c) * (a - 2.0 * b + c))
            .sum::<f64>();
    }
    sum / (36 * rows.saturating_sub(2) * cols.saturating_sub(2)) as f64
}

fn channels(values: &[f32]) -> [&[f32]; 3] {
    let len = values.len() / 3;
    std::array::from_fn(|channel| &values[channel * len..][..len])
}

impl Axis {
    /// The component of a `colour` picture along this axis.
    pub(crate) fn component(self, colour: &Image) -> Image {
        let mut component = Image::zeros(Planes::Colour.plane_shape(colour.shape()));
        for (channel, share) in channels(colour.as_slice()).into_iter().zip(self.0) {
            vector::add_scaled(component.as_mut_slice(), share.into(), channel);
        }
        component
    }

    /// Changes the component of `colour` along this axis from `old` to `new`, and `old` with it.
    pub(crate) fn replace(self, colour: &mut [f32], old: &mut [f32], new: &[f32]) {
        for (channel, share) in colour.chunks_mut(new.len()).zip(self.0) {
            update_by_two(channel, new, old, move |value, new, old| value + share * (new - old));
        }
        old.copy_from_slice(new);
    }
}
