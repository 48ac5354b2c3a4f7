use super::packing::{bzip2, gzip, xz, zip};
use super::{assert_refused, file, saved_forms};
use crate::text::{Limits, Lines, read_to_string};

#[test]
fn every_saved_form_decodes_to_the_same_text() {
    for (form, bytes) in saved_forms("tau = 1\nname = \"Zürich\"\n") {
        let text = read_to_string(file(bytes).path()).unwrap();
        let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
        assert_eq!(lines, ["tau = 1", "name = \"Zürich\""], "{form}");
    }
}

#[test]
fn a_latin_1_byte_leaves_the_rest_of_its_line_alone() {
    assert_eq!(read_to_string(file(b"K\xc3\xb6ln K\xf6ln").path()).unwrap(), "Köln Köln\n");
}

#[test]
fn crlf_is_one_line_end_even_across_buffers() {
    let text = read_to_string(file("x\r\n".repeat(100_000)).path()).unwrap();
    assert!(text == "x\n".repeat(100_000));
}

#[test]
fn what_is_not_text_is_named() {
    let packed = gzip(&b"0 1\n".repeat(1000));
    for (bytes, cause) in [
        (&b"PK\x03\x04...."[..], "zip is damaged"),
        (&zip(&["a", "b"], b"0 1"), "zip archive of 2 files"),
        (&zip(&["[Content_Types].xml"], b"0 1"), "workbook"),
        (b"\x28\xb5\x2f\xfd", "not with gzip"),
        (b"\x80\x05\x95", "pickle"),
        (b"one\ntwo\0three four five", "line 2: this is not text"),
        (b"\xff\xfea\0\0\xd8b\0", "UTF-16 text is damaged"),
        (&packed[..packed.len() - 6], "cannot read"),
    ] {
        assert_refused(read_to_string(file(bytes).path()), &[cause]);
    }
}

#[test]
fn limits_count_unpacked_bytes() {
    let limits = Limits { file_bytes: 2 << 20, line_bytes: 1 << 20, ..Limits::TABLE };
    let read =
        |bytes: &[u8]| Lines::open(file(bytes).path(), limits)?.read_rest().map(|text| text.len());
    let rows = b"0 1\n".repeat(1 << 19);
    assert_eq!(read(&gzip(&rows)).unwrap(), 2 << 20);
    let one_more = [&rows[..], b"x"].concat();
    assert_refused(read(&one_more), &["limit of 2 MiB"]);
    assert_refused(read(&gzip(&one_more)), &["unpacks to more than the limit of 2 MiB"]);
    for packed in [bzip2(&one_more), xz(&one_more), zip(&["a"], &one_more)] {
        assert_refused(read(&packed), &["limit of 2 MiB"]);
    }
    let small_last_member = [gzip(&rows), gzip(b"x")].concat();
    assert_refused(read(&small_last_member), &["holds more than the limit of 2 MiB"]);
    assert_refused(read(&gzip(&[b'x'; 1 << 20].repeat(2))), &["line 1", "over 1 MiB"]);
}

#[test]
fn a_damaged_archive_never_gives_other_text() {
    let text = "0 1\n1 2\n2 3\n";
    let bytes = text.as_bytes();
    for packed in [gzip(bytes), bzip2(bytes), xz(bytes), zip(&["a"], bytes)] {
        // Without its first bytes, it is not known to be packed.
        for at in 8..packed.len() {
            let mut flipped = packed.clone();
            flipped[at] ^= 0x55;
            for damaged in [&flipped[..], &packed[..at]] {
                let read = read_to_string(file(damaged).path());
                assert!(read.as_ref().map_or(true, |read| read == text), "{damaged:?}: {read:?}");
            }
        }
    }
}

#[test]
fn settings_have_room_for_a_load_for_each_node_and_not_for_many_more() {
    let read = |values| read_to_string(file(format!("x = [{}]", "1,".repeat(values))).path());
    assert!(read(crate::MAX_NODES as usize).is_ok());
    assert_refused(read(5_000_000).map(drop), &["the limit is 4100000 values"]);
}
