fn main() -> std::process::ExitCode {
    dynlb_coordinator::main()
}
