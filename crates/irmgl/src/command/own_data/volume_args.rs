//! The options that make a stack one image.

use clap::Args;

use super::given::GivenKeys;

#[derive(Args)]
#[command(next_help_heading = "Volume")]
pub struct VolumeArgs {
    /// Solve a stack as one image, whose graph also joins neighbouring slices
    #[arg(long)]
    pub volume: bool,
    /// The distance between two slices, in pixels [default: 1]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    slice_spacing: Option<f64>,
}

impl VolumeArgs {
    pub fn give(&self, keys: &mut GivenKeys) {
        keys.value("volume", self.volume.then_some(true));
        keys.value("slice_spacing", self.slice_spacing);
    }
}
