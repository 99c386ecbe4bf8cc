//! The options that choose and tune a method.

use std::path::Path;

use anyhow::{Context, Result};
use clap::Args;
use irmgl_methods::Value;

use super::given::GivenKeys;

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The method; `irmgl methods` lists them, with their parameters [default: irmgl-accel]
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// The start: fbp, tikhonov, tv, adjoint, or an image in a file [default: fbp for CT, else adjoint]
    #[arg(long, value_name = "NAME|FILE")]
    init: Option<String>,
    /// The standard deviation of the noise in one sample [default: estimated from the data]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    noise_std: Option<f64>,
    /// Stop after this many iterations at the latest
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// Set any parameter of the method; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The image value that methods made for [0, 1] treat as 1 [default: auto, from the data]
    #[arg(long, value_name = "VALUE|auto|peak|none")]
    intensity_scale: Option<String>,
}

impl MethodArgs {
    pub fn give(&self, keys: &mut GivenKeys) {
        keys.value("method", self.method.as_deref());
        keys.file("init", self.init.as_deref().map(Path::new));
        keys.value("noise_std", self.noise_std);
        keys.value("max_iterations", self.max_iterations);
        keys.value("intensity_scale", self.intensity_scale.as_deref().map(Value::parse));
    }

    /// What `--set` gives.
    pub fn parameters(&self) -> Result<Vec<(String, Value)>> {
        let parameter = |setting: &String| {
            let (key, value) = setting
                .split_once('=')
                .with_context(|| format!("--set takes KEY=VALUE, not {setting:?}"))?;
            Ok((key.trim().to_owned(), Value::parse(value)))
        };
        self.settings.iter().map(parameter).collect()
    }
}
