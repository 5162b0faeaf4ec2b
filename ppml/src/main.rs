//! The `ppml` command.

fn main() -> std::process::ExitCode {
    ppml::cli::main()
}
