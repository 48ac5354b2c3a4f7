//! Dates, times of day and durations in contact tables.

use super::contacts::windows;
use super::{assert_notice, assert_refused, file, with_columns};
use crate::error::Result;
use crate::{Contacts, DateOrder, Options, read_contacts};

fn read(text: &str) -> Result<Contacts> {
    read_contacts(file(text).path(), &Options::default())
}

fn span(contacts: &Contacts) -> [String; 2] {
    <[_; 2]>::from(contacts.span()).map(|time| time.to_string())
}

#[test]
fn every_spelling_gives_the_same_second() {
    for date in [
        "2024-01-31T21:30:00",
        "2024-01-31 21:30",
        "2024-01-31T21:30:00.000Z",
        "20240131T213000",
        "2024-01-31 22:30:00+01:00",
        "2024-01-31 16:30:00 -0500",
        "2024-01-31 21:30:00 UTC",
        "2024/01/31 21:30:00",
        "31.01.2024 21:30",
        "31/1/2024 21:30:00",
        "1/31/2024 9:30 PM",
        "31-Jan-2024 21:30:00",
        "31 January 2024 21:30",
        "Jan 31, 2024 9:30:00 pm",
        "Wed, 31 Jan 2024 21:30:00 +0000",
        "Wed Jan 31 21:30:00 2024",
        "31/Jan/2024:21:30:00 +0000",
    ] {
        for text in [format!("u;v;time\n1;2;{date}\n"), format!("\"{date}\",a,b\n")] {
            let contacts = read(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!(span(&contacts), ["1706736600"; 2], "{text}");
            assert_notice(&contacts.notices, "seconds since 1970");
        }
    }
    assert_eq!(span(&read("t,u,v\n1969-12-31 23:59:59.25,a,b\n").unwrap())[0], "-0.75");
}

#[test]
fn a_date_and_its_time_of_day_may_be_one_column_or_two() {
    for (text, columns) in [
        ("2024-01-31 21:30:00 1 2\n", None),
        ("time u v\n1/31/2024 9:30 PM 1 2\n", None),
        ("date time u v\n2024-01-31 21:30:00 1 2\n", None),
        ("date,time,u,v\n2024-01-31,21:30:00,1,2\n", None),
        ("u,v,date,clock\n1,2,2024-01-31,21:30\n", None),
        ("2024-01-31 21:30:00 1 2\n", Some("t,u,v")),
        ("2024-01-31 21:30:00 1 2\n", Some("t,_,u,v")),
    ] {
        let contacts = read_contacts(file(text).path(), &with_columns(columns))
            .unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(span(&contacts), ["1706736600"; 2], "{text}");
        assert_eq!(contacts.names, ["1", "2"], "{text}");
    }
}

#[test]
fn a_day_and_a_month_that_could_swap_are_asked_about() {
    let text = "t,u,v\n01/02/2024,a,b\n";
    assert_refused(read(text), &["line 2", "could swap", "`dates`"]);
    for (order, settling, second) in [
        (DateOrder::DayFirst, "13/02/2024", "1706745600"),
        (DateOrder::MonthFirst, "02/13/2024", "1704153600"),
    ] {
        let options = Options { dates: Some(order), ..Options::default() };
        assert_eq!(span(&read_contacts(file(text).path(), &options).unwrap())[0], second);
        assert_eq!(span(&read(&format!("{text}{settling},a,b\n")).unwrap())[0], second);
    }
}

#[test]
fn times_of_different_kinds_are_refused() {
    for (rows, cause) in [
        ("13/01/2024,a,b\n01/14/2024,a,b", "not like the others"),
        ("2024-01-31,a,b\n2024-02-30,a,b", "is no date"),
        ("2024-01-31,a,b\n31/01/24,a,b", "full year"),
        ("2024-01-31,a,b\n20,a,b", "are dates with no zone"),
        ("2024-01-31T00:00Z,a,b\n2024-01-31T00:00,a,b", "are dates with a zone"),
        ("2024-01-31,a,b\n09:30:00,a,b", "has no date"),
    ] {
        assert_refused(read(&format!("t,u,v\n{rows}\n")), &["line 3", cause]);
    }
    assert_notice(&read("t,u,v\n20240131,a,b\n").unwrap().notices, "plain numbers");
}

#[test]
fn durations_signs_and_the_headers_of_other_tools_give_intervals() {
    for text in [
        "source,target,start,duration\na,b,0,40\nb,c,20,40\n",
        "u,v,time,duration\na,b,2024-01-31,0 days 00:00:40\nb,c,2024-01-31 00:00:20,40\n",
        "onset,terminus,tail,head\n0,40,a,b\n20,60,b,c\n",
        "node_a,node_b,time_start,time_end\na,b,0,40\nb,c,20,60\n",
        "a,b,2024-01-01,2024-01-03\nb,c,2024-01-02,2024-01-04\n",
        "u v op t\na b + 0\nb c + 20\na b - 40\nb c - 60\n",
    ] {
        let contacts = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            windows(contacts, true),
            [vec![(0, 1)], vec![(0, 1), (1, 2)], vec![(1, 2)]],
            "{text}"
        );
    }
    assert_refused(read("u,v,t,duration\na,b,5,-1\n"), &["line 2", "ends before it starts"]);
    let signed = read("u,v,sign,t\na,b,+,0\nb,c,-,1\n").unwrap();
    assert_eq!(windows(signed, true), [[(0, 1)], [(1, 2)]]);
    let tgn = read(",u,i,ts,label,idx\n0,1,2,0.0,0.0,1\n1,2,3,30.0,0.0,2\n").unwrap();
    assert_eq!(windows(tgn, true), [[(0, 1)], [(1, 2)]]);
}
