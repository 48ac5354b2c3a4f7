//! Whatever the shortcut answers, Starlark must answer too.

use std::cell::Cell;

use dynlb_model::random::{Purpose, Random};
use starlark::values::list::AllocList;

use super::Value;
use crate::Script;
use crate::nodes::{Nodes, Seen};
use crate::tests::parameters;

/// A capital letter stands for one of its choices. The first has no capital, and so ends the program.
#[rustfmt::skip]
const GRAMMAR: [(char, &[&str]); 6] = [
    ('S', &[
        "pass", "V = N", "V = N", "V += N", "V -= N", "V *= N", "V //= N", "x, y = N, N", "l.append(N)",
        "l = L", "l[N % 2] = N", "l[N % 2] += N", "d[N % 3] = N", "d[0] += N", "if B:>S<", "if B:>S<else:>S<",
        "for V in L:>S\nS<", "for v in neighbours:>V += v.load % 7\nif B:>break<S<",
        "for V in range(N % 3, 4):>if B:>continue<S<", "for x, y in d.items():>S<", "if B:>return N<",
    ]),
    ('N', &[
        "x", "y", "1", "0", "-3", "7", "2147483648", "(1 << 100)", "(-1 << 126)", "me.load", "me.id", "random(9)",
        "random(1000)", "BIG", "n", "(N + N)", "(N - N)", "(N * N)", "(N // N)", "(N % N)", "(N & N)", "(N | N)",
        "(N ^ N)", "(N << N % 70)", "(N >> N % 140)", "-N", "abs(N)", "len(L)", "sum(L)", "min(N, N)", "max(L)",
        "max(L, key = lambda V: N)", "min(L, key = lambda V: (N % 2, N))", "(N if B else N)", "(N or N)",
        "(N and N)", "L[N % 5 - 2]", "d[N % 2]", "int(B)", "twice(N)", "grow(l, N)", "shadowed(N)",
        "max(neighbours, key = lambda v: N % 3 * v.load).id", "sum({N % 3: N for V in L}.values())",
        "len({N % 9: N, N % 9: N})", "d.get(N % 3, N)", "A",
    ]),
    ('L', &[
        "l", "[N, N]", "[]", "(N, N, N)", "(L + L)", "[N for V in L]", "[N for V in L if B for V in L]",
        "[v.load - N for v in neighbours]", "d.values()",
    ]),
    ('B', &[
        "True", "N < N", "N <= N", "N > N", "N >= N", "N == N", "N != N", "N in L", "N not in d", "not (B)", "L",
        "(B) and (B)", "(B) or (B)", "(N, N) < (N,)", "me < neighbours[N % 3]", "me in neighbours", "A == A",
    ]),
    ('A', &["None", "N", "(B)", "L", "d", "me", "'text'", "unset"]),
    ('V', &["x", "y"]),
];

const PRELUDE: &str = "
BIG = 1000000000000 * 1000000000000
def twice(x):
    return x + x
def grow(l, x):
    l.append(x)
    l[0] += 1
    return len(l)
def shadowed(x):
    return 1
shadowed = twice
def propose(me, neighbours):
    x, y = 5, -2
    l = [4, 1]
    d = {0: 3}
    if x == 0:
        unset = 1
";

/// A `>` after a colon opens a block, and a `<` that no space follows closes it.
fn expand(text: &str, depth: u32, indent: usize, random: &mut Random) -> String {
    let (mut out, mut indent, letters) = (String::new(), indent, Vec::from_iter(text.chars()));
    for (at, &letter) in letters.iter().enumerate() {
        let (before, after) = (letters[at.saturating_sub(1)], letters.get(at + 1).copied());
        let is_alone =
            !after.is_some_and(char::is_alphabetic) && (at == 0 || !before.is_alphabetic());
        match GRAMMAR.iter().find(|(symbol, _)| *symbol == letter && is_alone) {
            Some((_, choices)) => {
                let choice = choices[if depth == 0 { 0 } else { random.index(choices.len()) }];
                let depth = depth.saturating_sub(1 + u32::from(random.coin()));
                out += &expand(choice, depth, indent, random);
            }
            None if letter == '\n'
                || (letter == '>' && before == ':')
                || (letter == '<' && !matches!(before, ' ' | '<')) =>
            {
                indent = indent + usize::from(letter == '>') - usize::from(letter == '<');
                out += &format!("\n{}", "    ".repeat(indent));
            }
            None => out.push(letter),
        }
    }
    out
}

/// As Starlark's `repr`, for what the programs return.
fn shown(value: &Value) -> String {
    let listed = || Vec::from_iter(value.items().unwrap().iter().map(shown)).join(", ");
    match value {
        Value::Number(number) => number.to_string(),
        Value::List(_) => format!("[{}]", listed()),
        _ => "other".into(),
    }
}

#[test]
fn on_random_programs_the_shortcut_answers_as_starlark_does() {
    let node = |id, load| Seen { id, load, round: 1, ..Seen::default() };
    let (me, neighbours) = (node(2, 40), [node(0, 10u128.pow(30)), node(1, 40), node(3, 0)]);
    let programs = std::env::var("PROGRAMS").map_or(300, |count| count.parse().unwrap());
    let mut answered = 0;
    for seed in 0..programs {
        let mut random = Random::new(seed, Purpose::Loads, 0);
        let body =
            expand("    S\nS\nS\nreturn [x, y, random(999)] + l + d.values()", 5, 1, &mut random);
        let text = format!("{PRELUDE}{body}\n");
        let script = Script::load(&parameters(&text, &[]), Purpose::Algorithm).expect(&text);
        let function = script.function("propose", "me, neighbours").unwrap().unwrap();
        let list = Value::list(neighbours.iter().map(Value::Node).collect()).unwrap();
        let quickly = script.call_quickly(&function, random.clone(), [Value::Node(&me), list]);
        let Some(quickly) = quickly.as_ref().map(shown).filter(|it| !it.contains("other")) else {
            continue;
        };
        let nodes = Nodes::new(&script, false).unwrap();
        let by_starlark = script.call(
            &function,
            (random, &Cell::default()),
            |heap| {
                let others = neighbours.iter().map(|other| nodes.to_starlark(other, heap));
                vec![nodes.to_starlark(&me, heap), heap.alloc(AllocList(others))]
            },
            |returned, _, _| Ok(returned.to_repr()),
        );
        assert_eq!(Ok(quickly), by_starlark, "seed {seed}:\n{body}");
        answered += 1;
    }
    assert!(answered > programs / 3, "{answered}");
}
