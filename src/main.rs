fn main() -> std::process::ExitCode {
    qkc::command_line()
}
