//! The `swg` command.

#[global_allocator]
static ALLOCATOR: swg::cli::Allocator = swg::cli::Allocator;

fn main() -> std::process::ExitCode {
    swg::cli::main(std::env::args_os().collect()).into()
}
