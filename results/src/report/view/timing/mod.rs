//! Where a run's time went: by round, and then by link and daemon.

mod clock;
mod delay_map;
mod diagram;
mod network;
mod rounds;
mod steps;
mod waiting;

use maud::{Markup, html};

use crate::report::read::Run;

pub(super) fn section(run: &Run) -> Markup {
    html! { (rounds::section(run)) (network::section(run)) }
}
