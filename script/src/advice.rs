//! What to write instead, where Starlark refuses a habit from Python.

/// A piece of Starlark's message, and the advice. The first that fits is given.
const ADVICE: [(&str, &str); 15] = [
    ("keyword `is`", "write == or !="),
    ("keyword `while`", "write a `for` over a range, with `break`"),
    ("keyword `import`", "a script has only the built-in functions"),
    ("keyword `global`", KEEP_STATE),
    ("Immutable", KEEP_STATE),
    ("unexpected keyword 'for'", "put a comprehension in [ ]"),
    ("unexpected symbol '**'", "multiply, or shift with <<"),
    (TABS, "indent with spaces"),
    ("no attribute `degree`", "only `announce` has it; use len(neighbours), or put it in the note"),
    ("no attribute `memory`", "only `me` has it, with MEMORY, and not in `amount`"),
    ("no attribute `service`", "only `me` has it, and not in `amount`; put it in the note"),
    ("no attribute `flow`", "only the neighbours have it, in a script with `send`"),
    ("no attribute `note`", "it needs NOTE, and is not there yet in `announce`"),
    ("not supported on type `struct`", FIELDS),
    ("not supported for types `struct`", FIELDS),
];

const KEEP_STATE: &str =
    "globals are frozen; keep state in MEMORY, or in an adversary's third parameter";
const FIELDS: &str = "read a field as in v.load; return a dict to change a note or memory";

/// Starlark puts this error at the end of the line before.
pub(crate) const TABS: &str = "tabs are not allowed";

pub(crate) fn added_to(message: &str) -> String {
    match ADVICE.iter().find(|(piece, _)| message.contains(piece)) {
        Some((_, advice)) => format!("{message}; {advice}"),
        None => message.into(),
    }
}
