//! The daemons, and what befell them.

use maud::{Markup, html};

use crate::record::event::EventKind;
use crate::record::summary::SlotInfo;
use crate::report::number::{count, counted};
use crate::report::page;
use crate::report::read::events::Events;
use crate::report::section::Section;

pub(super) fn of_the_past(slots: &[SlotInfo]) -> Section {
    let table = page::table(&["Daemon", "Nodes", "Host", "Address"], slots.iter().map(cells));
    Section::new("daemons", "Daemons").tables(html! { @if !slots.is_empty() { (table) } })
}

/// The absent come first, as they are what holds a run up.
pub(super) fn of_the_present(slots: &[SlotInfo]) -> Section {
    let mut slots: Vec<_> = slots.iter().collect();
    slots.sort_by_key(|slot| slot.connected);
    let rows = slots.iter().map(|slot| {
        let state = match slot {
            SlotInfo { connected: true, .. } => html! { span.good { "connected" } },
            SlotInfo { address, .. } if address.is_empty() => html! { span.bad { "not joined" } },
            SlotInfo { .. } => html! { span.bad { "disconnected" } },
        };
        cells(slot).into_iter().chain([state])
    });
    let table = page::table(&["Daemon", "Nodes", "Host", "Address", "State"], rows);
    Section::new("daemons", "Daemons")
        .tables(html! { @if !slots.is_empty() { (table) } })
        .open_if(slots.iter().any(|slot| !slot.connected))
}

fn cells(slot: &SlotInfo) -> [Markup; 4] {
    let last_node = slot.first_node.saturating_add(slot.nodes.saturating_sub(1));
    [
        html! { (slot.daemon) @if let Some(site) = &slot.site { " (" (site) ")" } },
        // A site's nodes need not be consecutive.
        if slot.site.is_some() {
            html! { (counted(slot.nodes.into(), "node")) }
        } else {
            html! { (slot.first_node) @if slot.nodes > 1 { " to " (last_node) } }
        },
        html! { (slot.host) },
        html! { (slot.address) },
    ]
}

pub(super) fn disturbances(events: &Events) -> Section {
    let rows = events.listed.iter().map(|event| {
        let kind = match event.kind {
            EventKind::Fault => "fault",
            EventKind::Takeover => "takeover",
            EventKind::Resume => "resume",
            EventKind::Injected => "injected",
        };
        let daemon = event.daemon.map(|daemon| daemon.to_string()).unwrap_or_default();
        [count(event.round), kind.to_owned(), daemon, event.detail.clone()]
    });
    let content = html! {
        @if events.count > events.listed.len() as u64 {
            p { "The first " (events.listed.len()) " of " (count(events.count)) "; events.jsonl has them all." }
        }
        @if events.count > 0 { (page::table(&["Round", "Event", "Daemon", "Detail"], rows)) }
    };
    Section::new("events", "Faults and recoveries").tables(content)
}
