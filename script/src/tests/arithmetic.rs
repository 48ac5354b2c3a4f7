//! Where Starlark's own arithmetic is not Python's. `suites/arithmetic` compares the two at large.

use super::*;

/// Each holds in Python, and not in Starlark.
const MENDED: [&str; 14] = [
    "1 << 31 == 2147483648",
    "4 << 30 == 4294967296",
    "-3 << 30 == -3221225472",
    "ODD != float(ODD)",
    "ODD > float(ODD) and not ODD <= float(ODD)",
    "float(ODD) < ODD and not float(ODD) >= ODD",
    "(1, [ODD]) > (1, [float(ODD)]) and [ODD] != [float(ODD)]",
    "ODD not in [float(ODD)] and not ODD in (float(ODD),)",
    "type(max(float(ODD), ODD)) == 'int' and type(min([ODD, float(ODD)], key = abs)) == 'float'",
    "type(sorted([ODD, float(ODD)])[0]) == 'float'",
    "int(ODD / 3) == 3002399751580331",
    "1 // 0.1 == 9",
    "int(-1e17 // 3.3) == -30303030303030304 and 6 // -0.3 == -21",
    "len(range(-2000000000, 2000000000, 1000000000)) == 4",
];

#[test]
fn what_starlark_miscomputes_is_mended() {
    for claim in MENDED {
        let text = format!("ODD = 9007199254740993\nx = {claim}");
        assert_eq!(evaluate(&text, &[]).as_deref(), Ok("True"), "{claim}");
        assert_ne!(evaluate(&text, &[(key::MISCOMPUTED, "")]).as_deref(), Ok("True"), "{claim}");
    }
}

#[test]
fn the_functions_that_replace_starlarks_do_all_that_those_do() {
    for (text, expected) in [
        ("enumerate('ab'.elems(), 2147483647)", "[(2147483647, \"a\"), (2147483648, \"b\")]"),
        ("list(range(1 << 40, -1, -(1 << 39)))", "[1099511627776, 549755813888, 0]"),
        ("range(5), list(range(3, 1)), list(range(1 << 40, 0))", "(range(5), [], [])"),
        ("sorted([3, 1.0, 2, 1, 3.0], reverse = True)", "[3, 3.0, 2, 1.0, 1]"),
        (
            "sorted({1.5: 0, -2: 0, 2: 0}, key = abs), max(1, 1.0), min((2, 0.5))",
            "([1.5, -2, 2], 1, 0.5)",
        ),
        ("0.5 in {0.5: 1}, 'a' in 'cat', (1,) == [1], 'a' < 'b'", "(True, True, False, True)"),
    ] {
        assert_eq!(evaluate(&format!("x = {text}"), &[]).as_deref(), Ok(expected));
    }
    for (text, expected) in [
        ("sorted([0.5, 'a'] * 40)", "not supported"),
        ("max([], key = float)", "at least one value"),
        ("(1 << 2000) / 3", "too large for a float"),
        ("(1 << 40) / 0", "division by zero"),
    ] {
        assert_says(&evaluate(&format!("x = {text}"), &[]).unwrap_err(), expected);
    }
}
