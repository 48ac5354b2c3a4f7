//! A script whose top level has run.

use std::cell::Cell;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use dynlb_model::algorithm::Parameters;
use dynlb_model::random::{Purpose, Random};
use starlark::codemap::{CodeMap, Span};
use starlark::environment::{FrozenModule, Module};
use starlark::values::{Heap, OwnedFrozenValue, Value};

use crate::arithmetic::Arithmetic;
use crate::call::{Call, Stopped};
use crate::limits::{Limits, Meter, is_interrupted};
use crate::options::{Taken, key};
use crate::quick::{self, Program};
use crate::source::Parsed;
use crate::value::{self, clipped};
use crate::{advice, builtins, source};

/// The parser and the compiler recurse, further than the stack of a usual thread allows.
const LOADING_STACK_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub struct Script {
    file: CodeMap,
    module: FrozenModule,
    shortcut: Arc<Program>,
    limits: Limits,
    pub(crate) arithmetic: Arithmetic,
    /// The options that it asked for.
    pub taken: Vec<Taken>,
}

/// One of a script's functions.
#[derive(Clone)]
pub(crate) struct Function {
    pub name: &'static str,
    value: OwnedFrozenValue,
    /// Its index in the shortcut, if it is there.
    shortcut: Option<usize>,
}

impl Script {
    /// `parameters.options` hold its text. Errors start with the file and the line.
    pub fn load(parameters: &Parameters, purpose: Purpose) -> Result<Self, String> {
        thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(LOADING_STACK_BYTES);
            let loading = thread.spawn_scoped(scope, || Self::compile(parameters, purpose));
            let loading =
                loading.map_err(|why| format!("no thread to load the script on: {why}"))?;
            loading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn compile(parameters: &Parameters, purpose: Purpose) -> Result<Self, String> {
        let &Parameters { ref options, nodes, seed, unit, tau, k, .. } = parameters;
        let [name, text] = [key::PATH, key::TEXT].map(|key| options.get(key).map_or("", |it| it));
        let parsed = source::parse(name, text, options.contains_key(key::MISCOMPUTED));
        let Parsed { as_written, prepared: tree, arithmetic } = parsed.map_err(|error| {
            let file = error.span().map(|at| at.file.clone());
            explain(&file.unwrap_or_else(|| CodeMap::new(name.into(), text.into())), error.into())
        })?;
        let (file, limits) = (tree.file_span(Span::default()).file, Limits::of(options));
        let (meter, globals) = (Meter::new(limits, Duration::ZERO), builtins::globals(arithmetic));
        let call = Call::new(meter, Random::new(seed, purpose, 0), Some(options.clone()));
        let module = Module::with_temp_heap(|module| {
            for (name, value) in [("n", nodes.into()), ("tau", tau), ("unit", unit.one())] {
                module.set(name, value::from_word(value, module.heap()));
            }
            module.set("k", module.heap().alloc(k));
            call.run(&module, |evaluator| evaluator.eval_module(tree, globals).map(drop))?;
            module.freeze().map_err(|why| starlark::Error::from(why).into())
        });
        let module = module.map_err(|stopped| explain(&file, stopped))?;
        let shortcut = Arc::new(match (arithmetic, purpose) {
            (Arithmetic::Miscomputed, _) | (_, Purpose::Adversary) => Program::default(),
            _ => Program::compile(as_written.statement(), &module),
        });
        Ok(Self { file, module, shortcut, limits, arithmetic, taken: call.taken.into_inner() })
    }

    /// Its file's.
    pub fn name(&self) -> &str {
        self.file.filename()
    }

    pub(crate) fn error(&self, why: impl Into<String>) -> String {
        explain(&self.file, Stopped { at: None, why: why.into() })
    }

    pub(crate) fn get(&self, name: &str) -> Option<OwnedFrozenValue> {
        self.module.get_option(name).ok().flatten()
    }

    /// Whether its text has `word` anywhere.
    pub(crate) fn has_word(&self, word: &str) -> bool {
        self.file.source().contains(word)
    }

    /// Whether it defines `name`, and makes no use of it.
    pub(crate) fn leaves_unused(&self, name: &str) -> bool {
        self.get(name).is_some() && source::mentions(&self.file, name) == 1
    }

    pub(crate) fn flag(&self, name: &str, default: bool) -> Result<bool, String> {
        let flag = self.get(name).map_or(Some(default), |value| value.unpack_bool());
        flag.ok_or_else(|| self.error(format!("{name} must be True or False")))
    }

    /// The function `name`, if the script has one. It must take `parameters`, such as `"me, loads"`.
    pub(crate) fn function(
        &self,
        name: &'static str,
        parameters: &str,
    ) -> Result<Option<Function>, String> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let count = parameters.split(',').count();
        match value.value().parameters_spec() {
            Some(spec) if spec.can_fill_with_args(count, &[]) => {
                Ok(Some(Function { name, value, shortcut: self.shortcut.find(name) }))
            }
            _ => Err(self.error(format!("{name} must start as `def {name}({parameters}):`"))),
        }
    }

    /// A misspelt name would be ignored, and the run would quietly use the default.
    pub(crate) fn refuse_misspellings(&self, known: &[&str]) -> Result<(), String> {
        for name in self.module.names() {
            let is_close = |known: &&&str| {
                strsim::osa_distance(&name.to_lowercase(), &known.to_lowercase()) <= known.len() / 4
            };
            if let Some(meant) = known.iter().find(is_close)
                && self.get(meant).is_none()
                && self.file.source().matches(name.as_str()).count() == 1
            {
                let name = name.as_str();
                return Err(self.error(format!("nothing uses {name}; did you mean {meant}?")));
            }
        }
        Ok(())
    }

    /// What [`Self::call`] would return, if the [shortcut](quick) can tell.
    pub(crate) fn call_quickly<'a>(
        &'a self,
        function: &Function,
        random: Random,
        arguments: impl IntoIterator<Item = quick::Value<'a>>,
    ) -> Option<quick::Value<'a>> {
        let function = function.shortcut.filter(|_| !is_interrupted())?;
        self.shortcut.call(function, arguments, random, self.limits.steps)
    }

    /// Calls `function` on a heap of its own, and has `read` take the result off that heap. `spent`
    /// is the time that the calls of this round have taken.
    pub(crate) fn call<T>(
        &self,
        Function { value: function, .. }: &Function,
        (random, spent): (Random, &Cell<Duration>),
        arguments: impl for<'v> FnOnce(Heap<'v>) -> Vec<Value<'v>>,
        read: impl for<'v> FnOnce(Value<'v>, &[Value<'v>], Heap<'v>) -> Result<T, String>,
    ) -> Result<T, String> {
        let call = Call::new(Meter::new(self.limits, spent.get()), random, None);
        let result = Module::with_temp_heap(|module| {
            let heap = module.heap();
            let (function, arguments) = (heap.access_owned_frozen_value(function), arguments(heap));
            let result = call.run(&module, |it| it.eval_function(function, &arguments, &[]))?;
            read(result, &arguments, heap).map_err(|why| call.stopped(why))
        });
        spent.set(call.meter.spent.get());
        result.map_err(|stopped| explain(&self.file, stopped))
    }
}

fn explain(file: &CodeMap, Stopped { at, why }: Stopped) -> String {
    let line = at.filter(|at| at.end() <= file.full_span().end()).map(|at| {
        let is_line_end = file.source().as_bytes().get(at.begin().get() as usize) != Some(&b'\t');
        file.find_line(at.begin()) + 1 + usize::from(is_line_end && why.contains(advice::TABS))
    });
    let line = line.map(|line| format!(":{line}")).unwrap_or_default();
    format!("{}{line}: {}", file.filename(), advice::added_to(&clipped(&source::as_written(&why))))
}
