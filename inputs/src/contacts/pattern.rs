//! Works out the columns of a contact table that has no header, where the pattern is clear.
//!
//! The two node columns share their values with each other, and times share few with either.

use crate::table::Role::{self, End, Skip, Start, State, Time, U, V, Weight};
use crate::table::Sample;

/// How many times more the node columns must share than a node column and the time column.
const CLEAR_MARGIN: f64 = 4.0;
/// How many times larger than every weight a timestamp must be.
const WEIGHT_MARGIN: f64 = 1000.0;

pub(crate) fn infer_columns(sample: Sample, is_konect: bool) -> Option<&'static [Role]> {
    if sample.has_one_events() {
        return Some(&[Time, Skip, U, V, State]);
    }
    if is_konect {
        return (sample.width() >= 4).then_some(&[U, V, Weight, Time]);
    }
    if sample.width() < 3 {
        return None;
    }
    let dates: Vec<_> =
        (0..sample.width().min(4)).filter(|&column| sample.has_dates(column)).collect();
    match (sample.width(), &dates[..]) {
        (3, [0]) => return Some(&[Time, U, V]),
        (3, [2]) => return Some(&[U, V, Time]),
        (4, [0, 1]) => return Some(&[Start, End, U, V]),
        (4, [2, 3]) => return Some(&[U, V, Start, End]),
        _ => {}
    }
    let has_fourth_number = sample.is_numeric(3);
    if has_fourth_number
        && sample.may_start_with_index()
        && sample.overlap(1, 2) > sample.overlap(0, 1)
    {
        return None; // An index, then `u v t`, looks like `t u v` and one more column.
    }
    if is_time(sample, 0, [1, 2]) {
        Some(&[Time, U, V])
    } else if !has_fourth_number {
        is_time(sample, 2, [1, 0]).then_some(&[U, V, Time])
    } else if !starts_with_nodes(sample) {
        None
    } else if has_weights(sample) {
        Some(&[U, V, Weight, Time])
    } else {
        has_intervals(sample, 2, 3).then_some(&[U, V, Start, End])
    }
}

/// Whether `time` is clearly the time, next to the nodes `near` and `far`.
fn is_time(sample: Sample, time: usize, [near, far]: [usize; 2]) -> bool {
    if sample.has_names(time) {
        return false;
    }
    if sample.has_names(near) && sample.has_names(far) {
        return true;
    }
    let (times, nodes) = (sample.distinct(time), &sample.distinct(near) | &sample.distinct(far));
    sample.overlap(near, far) > CLEAR_MARGIN * sample.overlap(time, near)
        && times.len() > 1
        && times.intersection(&nodes).count() * 2 <= times.len()
}

fn starts_with_nodes(sample: Sample) -> bool {
    if sample.has_names(0) && sample.has_names(1) {
        return true;
    }
    // `start end u v` with u < v has the same shape, but more times than nodes.
    let variety = |a, b| (&sample.distinct(a) | &sample.distinct(b)).len();
    let may_be_intervals = sample.share_in_order(0, 1) == 1.0 && variety(0, 1) > variety(2, 3);
    let shared = sample.overlap(0, 1);
    shared > 0.0 && shared >= sample.overlap(1, 2) && !may_be_intervals
}

fn has_weights(sample: Sample) -> bool {
    let ((lightest, heaviest), (earliest, _)) = (range(sample, 2), range(sample, 3));
    let all_one = (lightest, heaviest) == (1.0, 1.0) && sample.rows.len() > 2;
    let largest = heaviest.max(-lightest);
    all_one || (largest > 0.0 && largest * WEIGHT_MARGIN < earliest)
}

/// Starts and ends are in order, and cover much the same stretch of time.
pub(super) fn has_intervals(sample: Sample, start: usize, end: usize) -> bool {
    let ((first_start, last_start), (first_end, last_end)) =
        (range(sample, start), range(sample, end));
    sample.share_in_order(start, end) >= 0.9
        && last_start >= first_end
        && (last_start - first_start) * CLEAR_MARGIN >= last_end - first_end
}

fn range(sample: Sample, column: usize) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    sample.values(column).into_iter().fold((f64::NAN, f64::NAN), widen)
}
