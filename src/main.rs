fn main() -> std::process::ExitCode {
    tenon::run(std::env::args_os())
}
