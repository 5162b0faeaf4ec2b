//! The `ppml` command.

#[cfg(target_os = "linux")]
mod allocator;

fn main() -> std::process::ExitCode {
    ppml::cli::main()
}
