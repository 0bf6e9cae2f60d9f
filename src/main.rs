fn main() -> std::process::ExitCode {
    shadetree::run_command_line()
}
