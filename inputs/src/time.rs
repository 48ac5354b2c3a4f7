//! Times as files write them: numbers in any unit, or dates, which count in seconds since 1970.

use jiff::civil;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use crate::decimal::{Decimal, PICOS_PER_UNIT};
use crate::{Parsed, quoted};

/// In units of 10^-12 of whatever the file counts in.
pub(crate) type Time = i128;

/// Room for nanoseconds since 1970, and for the difference of any two times.
const MAX_TIME: u128 = 10u128.pow(24) * PICOS_PER_UNIT;
const PICOS_PER_NANO: Time = 1000;

const PLAIN_DATES: [&str; 10] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d %B %Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%d/%b/%Y",
    "%B %d, %Y",
    "%b %d, %Y",
    "%b %d %Y",
];
const CLOCKS: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];

/// Which of the first two numbers in `01/02/2024` is the day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    /// What `dates` may be set to.
    pub const NAMES: &[(&str, Self)] =
        &[("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)];

    fn patterns(self) -> [&'static str; 3] {
        match self {
            Self::DayFirst => ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y"],
            Self::MonthFirst => ["%m/%d/%Y", "%m.%d.%Y", "%m-%d-%Y"],
        }
    }

    /// The only order in which the text is a date.
    fn shown_by(text: &str) -> Option<Self> {
        match (date(text, Self::DayFirst), date(text, Self::MonthFirst)) {
            (Some(_), None) => Some(Self::DayFirst),
            (None, Some(_)) => Some(Self::MonthFirst),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spelling {
    Number,
    LocalDate,
    ZonedDate,
}

/// Reads the times of one file, which must all be of one kind.
#[derive(Default)]
pub(crate) struct Times {
    order: Option<DateOrder>,
    spelling: Option<Spelling>,
}

impl Times {
    pub fn new<'a>(order: Option<DateOrder>, mut sample: impl Iterator<Item = &'a str>) -> Self {
        Self { order: order.or_else(|| sample.find_map(DateOrder::shown_by)), spelling: None }
    }

    /// `number` reads the text if it is no date.
    pub fn read(&mut self, text: &str, number: impl FnOnce() -> Parsed<Decimal>) -> Parsed<Time> {
        let (time, spelling) = match self.date(text)? {
            Some(date) => date,
            None => (
                from_decimal(number().map_err(|cause| advice(text).unwrap_or(cause))?)?,
                Spelling::Number,
            ),
        };
        let earlier = match self.spelling.replace(spelling) {
            Some(earlier) if earlier != spelling => earlier,
            _ => return Ok(time),
        };
        let kind = match earlier {
            Spelling::Number => "numbers",
            Spelling::LocalDate => "dates with no zone",
            Spelling::ZonedDate => "dates with a zone",
        };
        Err(format!("the times before {} are {kind}; write them all alike", quoted(text)))
    }

    fn date(&mut self, text: &str) -> Parsed<Option<(Time, Spelling)>> {
        if let Some(order) = self.order {
            return Ok(date(text, order));
        }
        match (date(text, DateOrder::DayFirst), date(text, DateOrder::MonthFirst)) {
            (one, other) if one == other => Ok(one),
            (Some(_), Some(_)) => Err(format!(
                "in {} the day and the month could swap; \
                 set `dates` to \"day-first\" or \"month-first\"",
                quoted(text)
            )),
            (one, other) => {
                self.order = DateOrder::shown_by(text);
                Ok(one.or(other))
            }
        }
    }

    pub fn are_dates(&self) -> bool {
        self.spelling.is_some_and(|spelling| spelling != Spelling::Number)
    }

    pub fn notice(&self) -> Option<String> {
        let zone = match self.spelling? {
            Spelling::Number => return None,
            Spelling::LocalDate => "; they name no zone, so no change of the clocks is allowed for",
            Spelling::ZonedDate => "",
        };
        let order = match self.order {
            Some(DateOrder::DayFirst) => ", day first,",
            Some(DateOrder::MonthFirst) => ", month first,",
            None => "",
        };
        Some(format!("read the dates{order} as seconds since 1970{zone}"))
    }
}

pub(crate) fn from_decimal(value: Decimal) -> Parsed<Time> {
    if value.picos > MAX_TIME {
        return Err(format!("the time {value} is beyond 10^24; use a larger unit"));
    }
    Ok(if value.negative { -(value.picos as Time) } else { value.picos as Time })
}

pub(crate) fn to_decimal(time: Time) -> Decimal {
    Decimal { negative: time < 0, ..time.unsigned_abs().into() }
}

/// In either order of day and month. For telling what a column holds.
pub(crate) fn as_date(text: &str) -> Option<Time> {
    Some(date(text, DateOrder::DayFirst).or_else(|| date(text, DateOrder::MonthFirst))?.0)
}

pub(crate) fn is_clock(text: &str) -> bool {
    text.contains(':') && clock(text).is_some_and(|(_, rest)| zone(rest).is_some())
}

/// `0:01:40`, or pandas' `0 days 00:01:40`, in seconds.
pub(crate) fn as_duration(text: &str) -> Option<Time> {
    let (days, text) = text
        .split_once(" day")
        .map_or(("0", text), |(days, rest)| (days, rest.trim_start_matches(['s', ',', ' '])));
    let time = if text.is_empty() {
        civil::Time::MIN
    } else {
        civil::Time::strptime("%H:%M:%S%.f", text).ok()?
    };
    let days = Time::from(days.parse::<u32>().ok()?) * 86_400 * PICOS_PER_UNIT as Time;
    Some(days + time.duration_since(civil::Time::MIN).as_nanos() * PICOS_PER_NANO)
}

fn advice(text: &str) -> Option<String> {
    let fix = "write dates in one form, such as 2024-01-31 09:30:00";
    if is_clock(text) {
        Some(format!("the time {} has no date; {fix}", quoted(text)))
    } else if text.matches(['-', '/', '.']).count() > 1 {
        Some(format!(
            "the time {} is no date with a full year, or not like the others; {fix}",
            quoted(text)
        ))
    } else {
        None
    }
}

fn date(text: &str, order: DateOrder) -> Option<(Time, Spelling)> {
    // Most cells are plain numbers or names, and leave here.
    let has_year = || text.as_bytes().windows(4).any(|four| four.iter().all(u8::is_ascii_digit));
    let marks = || text.bytes().filter(|byte| b"-/. :".contains(byte)).count();
    if !(8..64).contains(&text.len())
        || !(marks() > 1 || text.get(8..9) == Some("T"))
        || !has_year()
    {
        return None;
    }
    let (moment, offset) = iso(text).or_else(|| spelled(text, order))?;
    let local = moment.duration_since(civil::date(1970, 1, 1).into()).as_nanos();
    let nanos = local - offset.map_or(0, |offset| Time::from(offset.seconds()) * 1_000_000_000);
    let spelling = offset.map_or(Spelling::LocalDate, |_| Spelling::ZonedDate);
    Some((nanos * PICOS_PER_NANO, spelling))
}

fn iso(text: &str) -> Option<(civil::DateTime, Option<Offset>)> {
    let pieces = Pieces::parse(text).ok()?;
    Some((pieces.date().to_datetime(pieces.time().unwrap_or_default()), pieces.to_numeric_offset()))
}

fn spelled(text: &str, order: DateOrder) -> Option<(civil::DateTime, Option<Offset>)> {
    if let Ok(moment) = civil::DateTime::strptime("%a %b %d %H:%M:%S %Y", text) {
        return Some((moment, None));
    }
    let text = prefix("%a,", text).map_or(text, |(_, rest)| rest.trim_start());
    let (day, rest) = order.patterns().into_iter().chain(PLAIN_DATES).find_map(|pattern| {
        let (fields, rest) = prefix(pattern, text)?;
        Some((fields.to_date().ok().filter(|day| day.year() >= 1000)?, rest))
    })?;
    if rest.is_empty() {
        return Some((day.into(), None));
    }
    let (time, rest) = clock(rest.trim_start_matches([',', ' ', 'T', ':', '_']))?;
    Some((day.to_datetime(time), zone(rest)?))
}

fn prefix<'a>(pattern: &str, text: &'a str) -> Option<(BrokenDownTime, &'a str)> {
    let (fields, length) = BrokenDownTime::parse_prefix(pattern, text).ok()?;
    Some((fields, text.get(length..)?))
}

fn clock(text: &str) -> Option<(civil::Time, &str)> {
    CLOCKS.into_iter().find_map(|pattern| {
        let (fields, rest) = prefix(pattern, text)?;
        Some((fields.to_time().ok()?, rest))
    })
}

/// `Some(None)` for no zone at all.
fn zone(text: &str) -> Option<Option<Offset>> {
    match text {
        "" => Some(None),
        "Z" | " UTC" | " GMT" => Some(Some(Offset::UTC)),
        _ => ["%z", "%:z"]
            .into_iter()
            .find_map(|pattern| BrokenDownTime::parse(pattern, text.trim_start()).ok())
            .map(|fields| fields.offset()),
    }
}
