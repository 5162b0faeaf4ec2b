//! The `ppml` command.

#[cfg(target_os = "linux")]
mod allocator;

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    allocator::watch_stacks();
    ppml::cli::main()
}
