//! The `irmgl` command.

fn main() -> std::process::ExitCode {
    irmgl::main(irmgl::Registry::default())
}
