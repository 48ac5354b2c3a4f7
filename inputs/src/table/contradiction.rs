//! Headers whose names mean something else than they seem to, as the rows below them show.

use super::columns::{Columns, Role, plain_name};
use super::row::Row;
use super::sample::Sample;

/// What speaks against `u` and `v` as the two columns of one set of nodes.
pub(super) fn against_nodes(
    header: Option<&Row>,
    named: Option<&Columns>,
    rows: Sample,
    [u, v]: [usize; 2],
) -> Option<&'static str> {
    let name = |column| plain_name(header.map_or("", |header| header.cell(column)));
    let share_ids = rows.overlap(u, v) > 0.0;
    if name(u).starts_with("user") && name(v).starts_with("item") && share_ids {
        return Some("users and items have the same ids, so they would be taken for one another");
    }
    let roles = &named?.0;
    let are_unnamed_nodes =
        |at: usize| roles[at - 1..=at] == [Role::Skip; 2] && rows.overlap(at - 1, at) > 0.0;
    if name(u) == "from" && rows.share_in_order(u, v) == 1.0 && (1..u).any(are_unnamed_nodes) {
        return Some("`from` and `to` look like times here, and two other columns like the nodes");
    }
    let time = roles.iter().position(|&role| role == Role::Time)?;
    let rises = |column| rows.values(column).is_sorted() && rows.distinct(column).len() > 2;
    let is_swapped = |(node, other)| rises(node) && rows.overlap(other, time) >= 0.5;
    (!share_ids && !rises(time) && [(u, v), (v, u)].into_iter().any(is_swapped))
        .then_some("the header's time column looks like nodes, and one of its nodes like the time")
}
