//! Preparing measured data: corrections, the rotation axis, the noise level, and a diagnosis.
//!
//! [`load_scan`] does all of it for one slice of a file, and [`ScanFile`] for a stack.
//!
//! ```no_run
//! use irmgl_core::{Initializer, Problem};
//! use irmgl_scan::{ScanOptions, load_scan};
//!
//! let scan = load_scan("scan.h5".as_ref(), &ScanOptions::default(), 0)?;
//! let (used, held_back) = scan.split_views(6)?;
//! let operator = used.geometry.operator()?;
//! let problem = Problem::new(&*operator, &used.sinogram, used.noise_norm())?;
//! let image = Initializer::FBP.reconstruct(&problem)?;
//! println!("error on the unseen views: {}", held_back.relative_error(&image)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod air;
mod alignment;
mod angles;
mod axis;
mod correction;
mod diagnosis;
mod drift;
mod error;
mod fan;
mod field;
mod file;
mod geometry;
mod grid;
mod layout;
mod moments;
mod noise;
mod opposite;
mod options;
mod order;
mod projector;
mod psf;
mod repair;
mod rings;
mod scan;
mod sinograms;
mod source;
mod survey;

pub use axis::{FoundCenter, find_center};
pub use diagnosis::{Cause, Misfit, Warning};
pub use error::{Error, Result};
pub use fan::Fan;
pub use file::{ScanFile, load_scan};
pub use geometry::Geometry;
pub use layout::Layout;
pub use noise::{picture_noise_std, sinogram_noise_std};
pub use options::{AngleUnit, Angles, Center, Length, Margin, ScanOptions, Values};
pub use projector::Projector;
pub use psf::normalized_psf;
pub use repair::to_image;
pub use scan::Scan;
#[doc(hidden)]
pub use {irmgl_io::internal::Syntax, repair::to_image_with_gaps};
