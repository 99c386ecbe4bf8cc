//! The options that choose and tune a method.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use irmgl_methods::{INITIALIZERS, Solver, Value};

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The method; `irmgl methods` lists them, with their parameters
    #[arg(long, value_name = "NAME", default_value = "irmgl-accel")]
    method: String,
    /// The start: fbp, tikhonov, tv, adjoint, or an image in a file [default: fbp for CT, else adjoint]
    #[arg(long, value_name = "NAME|FILE")]
    init: Option<String>,
    /// The standard deviation of the noise in one sample [default: estimated from the data]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub noise_std: Option<f64>,
    /// Stop after this many iterations at the latest
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
    /// Set any parameter of the method; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The image value that methods made for [0, 1] treat as 1 [default: estimated from the data]
    #[arg(long, value_name = "VALUE")]
    pub intensity_scale: Option<f64>,
}

impl MethodArgs {
    pub fn solver(&self) -> Result<Solver> {
        if let Some(std) = self.noise_std {
            ensure!(std.is_finite() && std >= 0.0, "--noise-std must be 0 or more, not {std}");
        }
        if let Some(scale) = self.intensity_scale {
            ensure!(
                scale.is_normal() && scale > 0.0,
                "--intensity-scale must be above 0, not {scale}"
            );
        }
        let name = self.method.as_str();
        let mut solver = match Solver::new(name) {
            Err(_) if INITIALIZERS.contains(&name) => {
                bail!("{name} is a start, not a method: give --method none --init {name}")
            }
            solver => solver?,
        };
        if let Some(cap) = self.max_iterations.filter(|_| solver.get("max_iterations").is_some()) {
            solver.set("max_iterations", cap)?;
        }
        for setting in &self.settings {
            let (key, value) = setting
                .split_once('=')
                .with_context(|| format!("--set takes KEY=VALUE, not {setting:?}"))?;
            solver.set(key.trim(), Value::parse(value))?;
        }
        if let Some(path) = self.init_file() {
            let (names, exists) =
                (INITIALIZERS.join(", "), irmgl_io::split_variable(path).0.exists());
            ensure!(exists, "--init {} is neither a file nor one of {names}", path.display());
        }
        Ok(solver)
    }

    /// The name or the file that was given for the start.
    pub fn init(&self) -> Option<&str> {
        self.init.as_deref()
    }

    pub fn init_file(&self) -> Option<&Path> {
        self.init().filter(|init| !INITIALIZERS.contains(init)).map(Path::new)
    }
}
