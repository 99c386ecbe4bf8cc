//! The `irmgl` command with one more method and one more kind of problem.
//!
//! ```sh
//! cargo run --release -- run inpainting.toml
//! ```

mod heavy_ball;
mod inpainting;

use std::process::ExitCode;

fn main() -> ExitCode {
    let registry = irmgl::Registry::default()
        .method("heavy-ball", "Landweber with momentum", heavy_ball::HeavyBall::default())
        .kind(inpainting::Inpainting);
    irmgl::main(registry)
}
