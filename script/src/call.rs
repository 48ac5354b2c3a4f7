//! One call into a script, or the run of its top level.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use dynlb_model::random::Random;
use starlark::PrintHandler;
use starlark::codemap::{FileSpanRef, Span};
use starlark::environment::Module;
use starlark::eval::{BeforeStmtFunc, BeforeStmtFuncDyn, Evaluator};

use crate::limits::Meter;
use crate::options::Taken;
use crate::source;

// Starlark's own place for this, `Evaluator::extra`, takes an unsafe trait.
scoped_tls::scoped_thread_local!(static CURRENT: Call);

/// What the built-in functions may use of the call that they serve.
pub(crate) struct Call {
    pub meter: Meter,
    pub random: RefCell<Random>,
    /// `None` once the top level has run.
    pub options: Option<BTreeMap<String, String>>,
    pub taken: RefCell<Vec<Taken>>,
    /// The statement that began last.
    statement: Cell<Option<Span>>,
}

/// Why a call gave no answer.
pub(crate) struct Stopped {
    pub at: Option<Span>,
    pub why: String,
}

impl From<starlark::Error> for Stopped {
    fn from(error: starlark::Error) -> Self {
        Self { at: error.span().map(|at| at.span), why: error.without_diagnostic().to_string() }
    }
}

impl Call {
    pub fn new(meter: Meter, random: Random, options: Option<BTreeMap<String, String>>) -> Self {
        let random = random.into();
        Self { meter, random, options, taken: RefCell::default(), statement: Cell::default() }
    }

    /// Gives `work` the call that is under way on this thread.
    pub fn with<T>(work: impl FnOnce(&Self) -> anyhow::Result<T>) -> anyhow::Result<T> {
        anyhow::ensure!(CURRENT.is_set(), "no call is under way");
        CURRENT.with(work)
    }

    pub fn run<'v, T>(
        &self,
        module: &Module<'v>,
        work: impl FnOnce(&mut Evaluator<'v, '_, '_>) -> starlark::Result<T>,
    ) -> Result<T, Stopped> {
        let mut evaluator = Evaluator::new(module);
        evaluator.set_print_handler(&Printer);
        evaluator.before_stmt_for_dap(BeforeStmtFunc::from_dyn(Box::new(EachStatement)));
        CURRENT.set(self, || work(&mut evaluator)).map_err(|error| {
            let Stopped { at, why } = error.into();
            Stopped { at: at.or(self.statement.get()), why }
        })
    }

    /// At the statement that began last.
    pub fn stopped(&self, why: String) -> Stopped {
        Stopped { at: self.statement.get(), why }
    }
}

struct EachStatement;

impl<'e> BeforeStmtFuncDyn<'e> for EachStatement {
    fn call<'v>(
        &mut self,
        statement: FileSpanRef,
        _is_continued: bool,
        evaluator: &mut Evaluator<'v, '_, 'e>,
    ) -> starlark::Result<()> {
        Ok(Call::with(|call| {
            call.meter.check(evaluator, 0, 0)?;
            call.statement.set(Some(statement.span));
            Ok(())
        })?)
    }
}

struct Printer;

impl PrintHandler for Printer {
    fn println(&self, text: &str) -> starlark::Result<()> {
        use std::io::Write;
        // A closed terminal must not change the run.
        let _ = writeln!(std::io::stderr(), "{}", source::as_written(text));
        Ok(())
    }
}
