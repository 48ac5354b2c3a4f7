mod arithmetic;
mod sending;

use dynlb_model::Simulation;
use dynlb_model::adversary::{Kind, RandomShape};
use dynlb_model::algorithm::{Parameters, register};
use dynlb_model::load::{Load, Unit};
use dynlb_model::random::{Purpose, Random};

use crate::{Script, Scripted, ScriptedAdversary, key};

const LOADS: [Load; 4] = [0, 10, 20, 90];

pub(crate) fn parameters(text: &str, options: &[(&str, &str)]) -> Parameters {
    let own = [(key::PATH, "mine.star"), (key::TEXT, text)];
    let options = own.iter().chain(options).map(|&(key, value)| (key.into(), value.into()));
    Parameters { options: options.collect(), ..Parameters::new("script", Unit::Integral, &LOADS) }
}

fn simulation(parameters: &Parameters, loads: Vec<Load>, adversary: &Kind) -> Simulation {
    Simulation::of(&register::<Scripted>(), parameters, loads, adversary).unwrap()
}

/// Why `text` gets no further than round 1, on the line 0, 1, 2, 3.
fn refusal(text: &str) -> String {
    let parameters = parameters(text, &[(key::MAX_STEPS, "100000"), (key::MAX_MEMORY, "4")]);
    let run = Simulation::of(&register::<Scripted>(), &parameters, LOADS.into(), &Kind::SortedLine);
    run.and_then(|mut run| run.step().map(drop)).unwrap_err().to_string()
}

/// `body` starts on line 2.
fn proposing(body: &str) -> String {
    format!("def propose(me, neighbours):\n    {}\n", body.replace('\n', "\n    "))
}

#[track_caller]
fn assert_says(message: &str, expected: &str) {
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

/// What the top level of `text` leaves in `x`.
fn evaluate(text: &str, options: &[(&str, &str)]) -> Result<String, String> {
    let script = Script::load(&parameters(text, options), Purpose::Algorithm)?;
    Ok(script.get("x").unwrap().value().to_repr())
}

#[test]
fn scripts_give_the_loads_of_the_algorithms_that_they_restate() {
    let deterministic = include_str!("../../tests/scripts/deterministic.star");
    let eager = include_str!("../../tests/scripts/gap-reduce-eager.star");
    let diffusion = include_str!("../../tests/scripts/diffusion.star");
    for (name, text, unit) in [
        ("deterministic", deterministic, Unit::Continuous),
        ("gap-reduce", eager, Unit::Integral),
        ("diffusion", diffusion, Unit::Continuous),
    ] {
        let mut runs_that_moved = 0;
        for seed in 0..12 {
            let mut random = Random::new(seed, Purpose::Loads, 0);
            // Few distinct loads, so that ties are common; the largest need more than 64 bits.
            let scale = [40, 10u128.pow(12), 10u128.pow(27)][seed as usize % 3];
            let loads = Vec::from_iter((0..9).map(|_| random.up_to(4) * scale));
            let mut built_in = Parameters { seed, k: 0.5, ..Parameters::new(name, unit, &loads) };
            let scripted =
                Parameters { options: parameters(text, &[]).options, ..built_in.clone() };
            built_in.options.insert("schedule".into(), "eager".into());
            let adversary = match seed % 2 {
                0 => Kind::SortedLine,
                _ => Kind::Random(RandomShape::Gnp { p: 0.4 }),
            };
            let mut expected = Simulation::new(&built_in, loads.clone(), &adversary).unwrap();
            let mut run = simulation(&scripted, loads.clone(), &adversary);
            for round in 1..=60 {
                expected.step().unwrap();
                run.step().unwrap();
                assert_eq!(
                    run.states().loads,
                    expected.states().loads,
                    "{name}, seed {seed}, round {round}"
                );
            }
            runs_that_moved += usize::from(run.states().loads != loads);
        }
        assert!(runs_that_moved >= 10, "{name}");
    }
}

#[test]
fn an_error_gives_the_line_the_node_and_the_round() {
    assert_eq!(
        refusal(&proposing("x = 1\nreturn x // (me.id - 2) and None")),
        "the algorithm failed at node 2 in round 1: mine.star:3: Floor division by zero: 1 // 0"
    );
    assert_says(&refusal(&proposing("return [].load")), "has no attribute `load`");
}

#[test]
fn habits_from_python_get_advice() {
    for (body, expected) in [
        ("return me is None", "write == or !="),
        ("import math", "only the built-in functions"),
        ("global x", "in MEMORY"),
        ("return sum(v.load for v in neighbours)", "in [ ]"),
        ("return 2 ** 3", "shift with <<"),
        ("pass\n\tpass", "mine.star:3: Parse error: tabs are not allowed; indent with spaces"),
        ("return me.degree", "use len(neighbours)"),
        ("return me.note", "it needs NOTE"),
        ("me.load = 1", "return a dict"),
        ("return me['load']", "as in v.load"),
        ("fail('\\x1b', getattr(neighbours[0], 'load', -1), hasattr(me, 'load'))", ":   10 True"),
    ] {
        assert_says(&refusal(&proposing(body)), expected);
    }
}

#[test]
fn an_endless_or_greedy_script_is_stopped() {
    let (steps, memory) = ("more than 100000 steps", "more than 4 MiB of memory");
    for (body, limit) in [
        ("for i in range(2000000000): pass", steps),
        ("for i in range(90000):\n  for j in range(90000): pass", steps),
        ("[0 for i in range(90000) for j in range(90000) if i < 0]", steps),
        ("list(range(2000000000))", steps),
        ("[0] * 2000000000", memory),
        ("2000000000 * 'text'", memory),
        ("x = [0]\nx *= 2000000000", memory),
        ("x = [[0]]\nif x: x[0] *= 2000000000", memory),
        ("x = 'text'\nfor i in range(60): x += x", memory),
        ("x = [0]\nfor i in range(60): x.extend(x[:])", memory),
        ("[[0] * 90000 for i in range(90000)]", memory),
        ("x = [0] * 90000\n[x + [i] for i in range(900)]", memory),
        ("x = [0] * 90000\n{i: x[1:] for i in range(900)}", memory),
        ("x = [0] * 90000\n[0 for i in range(900) if x + x == []]", memory),
        ("x = {(0, 0): [0]}\nx[(len([]), 0)] *= 2000000000", memory),
        ("range(1 << 40, (1 << 40) + 90000)", memory),
        ("x = 3\nfor i in range(60): x *= x", "more than 100000 bits"),
        ("return propose(me, neighbours)", "call stack overflow"),
    ] {
        let message = refusal(&proposing(body));
        assert_says(&message, limit);
        assert_says(&message, "node 0 in round 1: mine.star:");
    }
    assert_says(
        &refusal("\nx = [0] * 2000000000"),
        &format!("mine.star:2: one call takes {memory}"),
    );
}

#[test]
fn nesting_is_refused_before_it_can_overflow_the_stack() {
    let chains: [fn(usize) -> String; 6] = [
        |depth| format!("x = {}1{}", "(".repeat(depth), ")".repeat(depth)),
        |depth| format!("x = {}1{}", "[0, ".repeat(depth), "]".repeat(depth)),
        |depth| format!("x = n{}", " * n".repeat(depth)),
        |depth| format!("x = {}n", "-".repeat(depth)),
        |depth| format!("x = {}1", "lambda a, b: ".repeat(depth)),
        |depth| format!("x = [1 {}]", "for a, b in [] ".repeat(depth)),
    ];
    for chain in chains {
        let deepest =
            Vec::from_iter(1..500).partition_point(|&depth| evaluate(&chain(depth), &[]).is_ok());
        assert!(deepest >= 50, "{}", chain(1));
        assert_says(&evaluate(&chain(50_000), &[]).unwrap_err(), "nested too deeply");
    }
    let edges = format!("x = len([{}])", "(1, 2), ".repeat(5_000));
    assert_eq!(evaluate(&edges, &[]).unwrap(), "5000");
}

#[test]
fn what_no_algorithm_may_do_is_refused_by_name() {
    let first = proposing("return neighbours[0] if me.id else None");
    let amount = |amount| format!("{first}def amount(heavy, light):\n    return {amount}");
    let note = |note| format!("NOTE = ['a']\n{first}def announce(me):\n    return {note}");
    for (text, expected) in [
        (proposing("return me"), ":2: propose returned node 0; return one of the neighbours"),
        (proposing("return neighbours[0].id"), ":2: propose returned 1; return one of"),
        (
            format!("{first}def accept(me, all):\n    return all"),
            ":4: accept returned a list of 1;",
        ),
        (amount("11"), ":4: amount returned 11 for node 0; it must be at most the difference, 10"),
        (amount("-1"), "amount returned -1 for node 0; it must be a whole number from 0"),
        (amount("10 / 2"), "amount returned 5.0 for node 0; it must be a whole number, so divide"),
        (note("3"), ":5: announce returned 3; return a dict of names in NOTE"),
        (note("{'b': 1}"), "announce sets \"b\"; add that to NOTE"),
        (note("{'a': 1 << 100}"), "it must be a whole number from -10^30 to 10^30"),
        (format!("SEEN = []\n{}", proposing("SEEN.append(1)")), ":3: Immutable"),
        (proposing("return neighbours[0].memory"), "no attribute `memory`"),
        (proposing("option('a', 1)"), "outside any function"),
    ] {
        assert_says(&refusal(&text), expected);
    }
}

#[test]
fn a_script_that_cannot_be_an_algorithm_is_refused_as_it_loads() {
    let and = |more| format!("{}{more}", proposing("pass"));
    for (text, expected) in [
        (String::new(), "mine.star: an algorithm needs `def propose(me, neighbours):`"),
        ("def propose(me):\n    pass".into(), "must start as `def propose(me, neighbours):`"),
        (and("def acept(me, all):\n    pass"), "nothing uses acept; did you mean accept?"),
        (and("matching = False"), "did you mean MATCHING?"),
        (and("MATCHING = 0"), "MATCHING must be True or False"),
        (and("NOTE = ['a']"), "`def announce(me):` go together"),
        (and("NOTE = ['a', 'a']"), "up to 7 different names"),
        (and("MEMORY = [str(i) for i in range(17)]"), "up to 16 different names"),
        ("EVERY_EDGE = True".into(), "needs `def amount"),
        (and("load('other.star', 'x')"), "mine.star:3: a script cannot load another"),
        (and("x = dict(load = 1)"), "mine.star:3: Starlark reserves `load =` here"),
        (and("load__ = 1"), "mine.star:3: dynlb keeps `load` with two underscores"),
        (and("x = (\n1 +)"), "mine.star:4: Parse error"),
        (and("while True:\n    pass"), "mine.star:3: Parse error: cannot use reserved keyword"),
    ] {
        assert_says(&refusal(&text), expected);
    }
}

#[test]
fn preparing_the_text_keeps_its_meaning() {
    for (text, expected) in [
        ("x = [load + 1 for load in [1, 2]]", "[2, 3]"),
        ("x = 'load *= 2'  # load *=", "\"load *= 2\""),
        ("x = 2\nx *= 3 + 4  # twice\nx *= 1 if x < 0 else 10; x += 1", "141"),
        ("x = 2\nif x:\n    x *= (3 +  # on\n        4)", "14"),
        ("load = 2\nload *= load\nx = f'{load}' + 'a' * 2  # é", "\"4aa\""),
        ("def load(v): return v\na, load = 1, load(2)\nx = load", "2"),
        ("x, y = [2, 3], [0, 1]\nx[y.pop()] *= 5", "[2, 15]"),
        ("x = 2\nif x:\n  if x:\n    pass\n  # so\n\n  x *= 2\n# and\nx *= 3", "12"),
        ("x = [2, 3]\nx[1] *= 5", "[2, 15]"),
        (
            "x = {(0, 1): 5}\nif x[(0, 1)]: (x[(0,\n 1)]) <<= 30; x[(0, 1)] //= 2",
            "{(0, 1): 2684354560}",
        ),
        ("_index_0, x = 7, [1]\nx[0] <<= 31\nx.append(_index_0)", "[2147483648, 7]"),
        ("x = 1\n(x) <<= 31", "2147483648"),
        ("x = [a if b else 0 for a in [[c for c in (1,)]] for b in (0, 1) if a]", "[0, [1]]"),
        ("def _multiply(a, b): return a + b\nx = 6 * 7, _multiply(1, 1)", "(42, 2)"),
        ("x = (sum(range(10, 0, -3)), 1.5 * 2, n, tau, unit, k)", "(22, 3.0, 4, 1, 1, 0.0)"),
    ] {
        assert_eq!(evaluate(text, &[]).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn an_option_has_the_type_of_its_default() {
    let text = "x = [option('a', 1), option('b', 0.5), option('c', False), option('d', 'up')]";
    assert_eq!(evaluate(text, &[]).unwrap(), "[1, 0.5, False, \"up\"]");
    let given = [("a", "-7"), ("b", "2"), ("c", "True"), ("d", "8")];
    assert_eq!(evaluate(text, &given).unwrap(), "[-7, 2.0, True, \"8\"]");
    for (name, value, fix) in
        [("a", "1.5", "a whole"), ("b", "inf", "a number"), ("c", "1", "true")]
    {
        let expected = format!("mine.star:1: the option {name} is {value}; write {fix}");
        assert_says(&evaluate(text, &[(name, value)]).unwrap_err(), &expected);
    }
}

#[test]
fn an_adversary_must_return_edges() {
    let graph = |edges: &str| {
        let text = format!("def graph(loads, round):\n    return {edges}");
        ScriptedAdversary::load(&parameters(&text, &[]))?.graph(3, &LOADS)
    };
    assert_eq!(graph("[(round, 0), [0, 3], (loads[1] // 10, 0)]"), Ok(vec![(0, 1), (0, 3)]));
    assert_eq!(graph("set([(2, 1)])"), Ok(vec![(1, 2)]));
    for (edges, expected) in [
        ("None", "the adversary failed in round 3: mine.star:2: graph returned None;"),
        ("[(1, 1)]", "graph returned (1, 1); an edge joins two different nodes from 0 to 3"),
        ("[(0, 4)]", "graph returned (0, 4);"),
        ("[(0, 1, 2)]", "graph returned a tuple of 3 as an edge"),
    ] {
        assert_says(&graph(edges).unwrap_err(), expected);
    }
}

#[test]
fn damaged_scripts_end_in_a_result() {
    let whole = include_str!("../../tests/scripts/gap-reduce-eager.star");
    let pieces = ["(", ")", "*=", "load", "\n", " ", "\t", "é", "\"", "f'{", "#", ";", "-", "\\"];
    let (mut random, mut outcomes) = (Random::new(1, Purpose::Loads, 0), [0, 0]);
    for _ in 0..300 {
        let (mut text, at) = (whole.to_owned(), random.index(whole.len() - 8));
        text.replace_range(at..at + random.index(8), pieces[random.index(pieces.len())]);
        let (script, parameters) = (register::<Scripted>(), parameters(&text, &[]));
        let run = Simulation::of(&script, &parameters, LOADS.into(), &Kind::SortedLine);
        let played = run.and_then(|mut run| (0..5).try_for_each(|_| run.step().map(drop)));
        outcomes[usize::from(played.is_err())] += 1;
        if let Err(why) = played {
            assert_says(&why.to_string(), "mine.star");
        }
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}

#[test]
fn a_long_chain_of_branches_is_not_nesting() {
    let chain = |branches| {
        let others =
            (1..branches).map(|case| format!("  elif x == {case}:\n    return {}\n", 2 * case));
        format!(
            "def pick(x):\n  if x == 0:\n    return 0\n{}x = pick({branches} - 1)",
            String::from_iter(others)
        )
    };
    assert_eq!(evaluate(&chain(5_000), &[]).unwrap(), "9998");
    assert_says(&evaluate(&chain(5_002), &[]).unwrap_err(), "at most 5000 branches");
    let apart = format!(
        "x = 0\n{}",
        "if x < 0:\n  pass\nelif n:\n  x += len([1 for a in [1]])\n".repeat(500)
    );
    assert_eq!(evaluate(&apart, &[]).unwrap(), "500");
}

#[test]
fn operators_cost_no_steps() {
    let text = "x = [i * 0.5 < 1 << 2 for i in range(1000)][-1]";
    assert_eq!(evaluate(text, &[(key::MAX_STEPS, "1010")]).unwrap(), "False");
}

#[test]
fn a_slow_call_of_few_steps_meets_the_deadline() {
    let slow = "x = list(range(100000))\nx = [-1 in x for i in range(4000000)]";
    let message = evaluate(slow, &[(key::SECONDS, "0.05")]).unwrap_err();
    assert_says(&message, "mine.star:2: the script takes more than 0.05 s for one round");
}

#[test]
fn an_adversary_gets_its_memory_back_as_it_left_it() {
    let text = "
KEPT = {'é': -1, 7: [1 << 60, -(1 << 60), -(1 << 99), (True, [])], (0, 1): 0}
def graph(loads, round, memory):
    if round == 1:
        memory.update(KEPT)
    elif repr(memory) != repr(KEPT):
        fail(memory)
    return [(0, 1)]";
    let load = |text| ScriptedAdversary::load(&parameters(text, &[])).unwrap();
    let (mut first, mut resumed) = (load(text), load(text));
    first.graph(1, &LOADS).unwrap();
    assert_says(&resumed.graph(2, &LOADS).unwrap_err(), "fail: {}");
    resumed.restore(&first.save()).unwrap();
    resumed.graph(2, &LOADS).unwrap();
    assert_eq!(resumed.restore(&first.save()[..5]), None);

    let mut with_a_default = load("def graph(loads, round, last = 3):\n    return [(0, last)]");
    assert_eq!(with_a_default.graph(1, &LOADS), Ok(vec![(0, 3)]));
    for (kept, expected) in [
        ("0.5", "in round 1: mine.star:4: graph cannot remember \"a\": it holds 0.5; keep whole"),
        ("1 << 100", "keep whole numbers from -10^30 to 10^30"),
        ("[[0] * 1000] * 1000", "more than 1000000 entries"),
        ("loads; loads.append(loads)", "nested too deeply"),
    ] {
        let text = format!(
            "def graph(loads, round, memory):\n  memory['a'] = {kept}\n  pass\n  return []"
        );
        let mut adversary = ScriptedAdversary::load(&parameters(&text, &[])).unwrap();
        assert_says(&adversary.graph(1, &LOADS).unwrap_err(), expected);
    }
}
