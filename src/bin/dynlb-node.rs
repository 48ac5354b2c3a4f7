fn main() -> std::process::ExitCode {
    dynlb_node::daemon::main(dynlb_node::daemon::Args::from_command_line())
}
