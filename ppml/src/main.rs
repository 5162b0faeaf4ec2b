//! The `ppml` command.

#[cfg(target_os = "linux")]
mod allocator;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::prepare_heap();
    #[cfg(target_os = "linux")]
    allocator::watch_stacks();
    ppml::cli::main()
}
