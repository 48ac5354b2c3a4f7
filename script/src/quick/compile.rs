//! From a script's syntax to a [`Program`]. What it does not know becomes [`Expression::GiveUp`].

use std::cmp::Ordering;

use starlark::environment::FrozenModule;
use starlark_syntax::lexer::TokenInt;
use starlark_syntax::syntax::ast::{
    Argument, AssignOp, AssignTarget, AstArgument, AstLiteral, AstParameter, BinOp, Clause, Expr,
    ForClause, Parameter, Stmt,
};

use super::{Builtin, Expression, Function, Program, Slot, Statement, Target};
use crate::value::integer;

/// Of statements and expressions within each other. With the limit on calls, it bounds the stack.
const DEEPEST: u32 = 20;

impl Program {
    /// `module` is what running `top_level` has left.
    pub fn compile(top_level: &Stmt, module: &FrozenModule) -> Self {
        let mut globals = Vec::new();
        bound_names(top_level, &mut globals);
        let statements = if let Stmt::Statements(all) = top_level { all.as_slice() } else { &[] };
        let definitions = statements.iter().filter_map(|statement| match &statement.node {
            Stmt::Def(def) => Some((def.name.ident.as_str(), def)),
            _ => None,
        });
        // A name that is bound again may not stand for its `def`.
        let is_bound_once = |name| globals.iter().filter(|&&other| other == name).count() == 1;
        let definitions = Vec::from_iter(definitions.filter(|&(name, _)| is_bound_once(name)));
        let functions = Vec::from_iter(definitions.iter().map(|&(name, _)| name));
        let compile = |&(name, def): &(&str, &starlark_syntax::syntax::ast::DefP<_>)| {
            let (globals, functions) = (&globals, &functions);
            let mut scope =
                Scope { module, globals, functions, variables: Vec::new(), slots: 0, depth: 0 };
            let body = scope.function(&def.params, &def.body);
            let body = body.unwrap_or_else(|| vec![Statement::Evaluate(Expression::GiveUp)]);
            let parameters = def.params.len();
            Function { name: name.into(), parameters, slots: scope.slots.max(parameters), body }
        };
        Self(definitions.iter().map(compile).collect())
    }
}

/// Adds a name for each time that `statement` binds one in its own scope.
fn bound_names<'a>(statement: &'a Stmt, names: &mut Vec<&'a str>) {
    let target = match statement {
        Stmt::Def(def) => return names.push(&def.name.ident),
        Stmt::Assign(assign) => Some(&assign.lhs),
        Stmt::AssignModify(target, ..) => Some(target),
        Stmt::For(each) => Some(&each.var),
        _ => None,
    };
    target.inspect(|target| target.visit_lvalue(|name| names.push(&name.ident)));
    statement.visit_stmt(|inner| bound_names(inner, names));
}

/// What names mean at one place in a function.
struct Scope<'a> {
    module: &'a FrozenModule,
    globals: &'a [&'a str],
    functions: &'a [&'a str],
    /// The innermost is last.
    variables: Vec<(&'a str, Slot)>,
    slots: usize,
    depth: u32,
}

impl<'a> Scope<'a> {
    fn function(
        &mut self,
        parameters: &'a [AstParameter],
        body: &'a Stmt,
    ) -> Option<Vec<Statement>> {
        for parameter in parameters {
            self.declare(plain_name(parameter)?);
        }
        let mut names = Vec::new();
        bound_names(body, &mut names);
        for name in names {
            self.variable(name).unwrap_or_else(|| self.declare(name));
        }
        Some(self.block(body))
    }

    fn declare(&mut self, name: &'a str) -> Slot {
        self.variables.push((name, self.slots));
        self.slots += 1;
        self.slots - 1
    }

    fn variable(&self, name: &str) -> Option<Slot> {
        self.variables.iter().rfind(|&&(other, _)| other == name).map(|&(_, slot)| slot)
    }

    /// Compiles something one level down. The variables that it declares end with it.
    fn within<T>(&mut self, compile: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let variables = self.variables.len();
        self.depth += 1;
        let compiled = if self.depth > DEEPEST { None } else { compile(self) };
        self.depth -= 1;
        self.variables.truncate(variables);
        compiled
    }

    fn block(&mut self, block: &'a Stmt) -> Vec<Statement> {
        match block {
            Stmt::Statements(all) => all.iter().flat_map(|one| self.block(one)).collect(),
            Stmt::Pass => Vec::new(),
            one => {
                let compiled = self.within(|scope| scope.statement(one));
                vec![compiled.unwrap_or(Statement::Evaluate(Expression::GiveUp))]
            }
        }
    }

    fn statement(&mut self, statement: &'a Stmt) -> Option<Statement> {
        Some(match statement {
            Stmt::Expression(value) => Statement::Evaluate(self.expression(value)),
            Stmt::Assign(it) => Statement::Assign(self.target(&it.lhs)?, self.expression(&it.rhs)),
            Stmt::AssignModify(target, operator, value) => {
                let operator = match operator {
                    AssignOp::Add => BinOp::Add,
                    AssignOp::Subtract => BinOp::Subtract,
                    AssignOp::Multiply => BinOp::Multiply,
                    AssignOp::FloorDivide => BinOp::FloorDivide,
                    _ => return None,
                };
                Statement::Modify(self.target(target)?, operator, self.expression(value))
            }
            Stmt::If(test, then) => {
                Statement::If(self.expression(test), self.block(then), Vec::new())
            }
            Stmt::IfElse(test, both) => {
                Statement::If(self.expression(test), self.block(&both.0), self.block(&both.1))
            }
            Stmt::For(it) => {
                Statement::For(self.target(&it.var)?, self.iterable(&it.over), self.block(&it.body))
            }
            Stmt::Return(value) => {
                Statement::Return(value.as_ref().map_or(Expression::None, |it| self.expression(it)))
            }
            Stmt::Break => Statement::Break,
            Stmt::Continue => Statement::Continue,
            _ => return None,
        })
    }

    fn target(&mut self, target: &'a AssignTarget) -> Option<Target> {
        self.within(|scope| match target {
            AssignTarget::Identifier(name) => scope.variable(&name.ident).map(Target::Variable),
            AssignTarget::Tuple(all) => {
                all.iter().map(|one| scope.target(one)).collect::<Option<_>>().map(Target::Unpack)
            }
            AssignTarget::Index(it) => {
                Some(Target::Index(scope.expression(&it.0), scope.expression(&it.1)))
            }
            AssignTarget::Dot(..) => None,
        })
    }

    /// A range is known only here, where it cannot be told from a list.
    fn iterable(&mut self, over: &'a Expr) -> Expression {
        if let Expr::Call(function, arguments) = over
            && self.builtin_name(function) == Some("range")
            && let Some(bounds) = self.positional(&arguments.args)
        {
            return Expression::Builtin(Builtin::Range, bounds);
        }
        self.expression(over)
    }

    fn expression(&mut self, expression: &'a Expr) -> Expression {
        self.within(|scope| scope.known_expression(expression)).unwrap_or(Expression::GiveUp)
    }

    fn known_expression(&mut self, expression: &'a Expr) -> Option<Expression> {
        Some(match expression {
            Expr::Literal(AstLiteral::Int(number)) => Expression::Number(match &number.node {
                TokenInt::I32(small) => (*small).into(),
                TokenInt::BigInt(large) => large.try_into().ok()?,
            }),
            Expr::Literal(AstLiteral::String(text)) => Expression::Text(text.node.clone()),
            Expr::Identifier(name) => self.name(&name.ident)?,
            Expr::Dot(object, name) => {
                Expression::Attribute(self.expression(object).into(), name.node.clone())
            }
            Expr::Op(left, operator, right) => {
                Expression::Binary(*operator, [left, right].map(|it| self.expression(it)).into())
            }
            Expr::Minus(value) => Expression::Binary(
                BinOp::Subtract,
                [Expression::Number(0), self.expression(value)].into(),
            ),
            Expr::If(it) => {
                Expression::If([&it.0, &it.1, &it.2].map(|it| self.expression(it)).into())
            }
            Expr::Not(value) => self.builtin(Builtin::Not, [&value.node]),
            Expr::Index(it) => self.builtin(Builtin::Index, [&it.0.node, &it.1]),
            Expr::List(items) => self.builtin(Builtin::List, items.iter().map(|it| &it.node)),
            Expr::Tuple(items) => self.builtin(Builtin::Tuple, items.iter().map(|it| &it.node)),
            Expr::Dict(entries) => self
                .builtin(Builtin::Dict, entries.iter().flat_map(|(key, value)| [&key.node, value])),
            Expr::ListComprehension(item, first, rest) => {
                self.comprehension([Builtin::List, Builtin::Append], &[item], first, rest)?
            }
            Expr::DictComprehension(it, first, rest) => {
                self.comprehension([Builtin::Dict, Builtin::Insert], &[&it.0, &it.1], first, rest)?
            }
            Expr::Call(function, arguments) => self.call(function, &arguments.args)?,
            _ => return None,
        })
    }

    fn name(&self, name: &str) -> Option<Expression> {
        if let Some(slot) = self.variable(name) {
            return Some(Expression::Variable(slot));
        }
        match (self.module.get_any_visibility(name), name) {
            (Ok((global, _)), _) => match global.unpack_bool() {
                Some(flag) => Some(Expression::Flag(flag)),
                None => integer(global.value())?.try_into().ok().map(Expression::Number),
            },
            _ if self.globals.contains(&name) => None,
            (_, "None") => Some(Expression::None),
            (_, "True" | "False") => Some(Expression::Flag(name == "True")),
            _ => None,
        }
    }

    /// `None` unless `function` is a name that the script has not bound.
    fn builtin_name(&self, function: &'a Expr) -> Option<&'a str> {
        self.free_name(function).filter(|name| !self.globals.contains(name))
    }

    /// `None` unless `function` is a name, and no variable.
    fn free_name(&self, function: &'a Expr) -> Option<&'a str> {
        let Expr::Identifier(name) = function else { return None };
        self.variable(&name.ident).is_none().then_some(&name.ident)
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: impl IntoIterator<Item = &'a Expr>,
    ) -> Expression {
        Expression::Builtin(builtin, arguments.into_iter().map(|it| self.expression(it)).collect())
    }

    fn positional(&mut self, arguments: &'a [AstArgument]) -> Option<Vec<Expression>> {
        let compile = |argument: &'a AstArgument| match &argument.node {
            Argument::Positional(value) => Some(self.expression(value)),
            _ => None,
        };
        arguments.iter().map(compile).collect()
    }

    fn call(&mut self, function: &'a Expr, arguments: &'a [AstArgument]) -> Option<Expression> {
        if let Expr::Dot(object, method) = function {
            let method = match method.as_str() {
                "append" => Builtin::Append,
                "get" => Builtin::Get,
                "items" => Builtin::Items,
                "values" => Builtin::Values,
                _ => return None,
            };
            let all = [self.expression(object)].into_iter().chain(self.positional(arguments)?);
            return Some(Expression::Builtin(method, all.collect()));
        }
        let name = self.free_name(function)?;
        if let Some(index) = self.functions.iter().position(|&own| own == name) {
            return Some(Expression::Call(index, self.positional(arguments)?));
        }
        let builtin = match self.builtin_name(function)? {
            "min" => return self.extreme(Ordering::Less, arguments),
            "max" => return self.extreme(Ordering::Greater, arguments),
            "abs" => Builtin::Abs,
            "int" => Builtin::Int,
            "len" => Builtin::Len,
            "random" => Builtin::Random,
            "sum" => Builtin::Sum,
            _ => return None,
        };
        Some(Expression::Builtin(builtin, self.positional(arguments)?))
    }

    /// A `lambda` is known only here, where it cannot outlive the variables that it uses.
    fn extreme(&mut self, better: Ordering, arguments: &'a [AstArgument]) -> Option<Expression> {
        let (last, others) = arguments.split_last()?;
        let has_key = last.name() == Some("key");
        let mut values = self.positional(if has_key { others } else { arguments })?;
        let values = if values.len() == 1 {
            values.pop()?
        } else {
            Expression::Builtin(Builtin::List, values)
        };
        let key = match last.expr().node {
            Expr::Lambda(ref key) if has_key => {
                let [parameter] = &key.params[..] else { return None };
                Some((self.declare(plain_name(parameter)?), self.expression(&key.body).into()))
            }
            _ if has_key => return None,
            _ => None,
        };
        Some(Expression::Extreme(better, values.into(), key))
    }

    /// Only the first iterable is outside the scope of the comprehension's variables.
    fn comprehension(
        &mut self,
        [start, add]: [Builtin; 2],
        item: &[&'a Expr],
        first: &'a ForClause,
        rest: &'a [Clause],
    ) -> Option<Expression> {
        self.depth += u32::try_from(rest.len()).ok().filter(|&clauses| clauses < DEEPEST)?;
        let (over, built) = (self.iterable(&first.over), self.declare(""));
        let loops =
            rest.iter().filter_map(|it| if let Clause::For(each) = it { Some(each) } else { None });
        for each in [first].into_iter().chain(loops) {
            each.var.visit_lvalue(|name| _ = self.declare(&name.ident));
        }
        let item = item.iter().map(|part| self.expression(part));
        let add = Expression::Builtin(
            add,
            [Expression::Variable(built)].into_iter().chain(item).collect(),
        );
        let body = rest.iter().try_rfold(Statement::Evaluate(add), |inner, clause| match clause {
            Clause::If(test) => Some(Statement::If(self.expression(test), vec![inner], Vec::new())),
            Clause::For(it) => {
                Some(Statement::For(self.target(&it.var)?, self.iterable(&it.over), vec![inner]))
            }
        });
        self.depth -= rest.len() as u32;
        let start =
            Statement::Assign(Target::Variable(built), Expression::Builtin(start, Vec::new()));
        let fill = Statement::For(self.target(&first.var)?, over, vec![body?]);
        Some(Expression::Built(vec![start, fill], built))
    }
}

/// `None` for a parameter with a default or a star.
fn plain_name(parameter: &AstParameter) -> Option<&str> {
    if let Parameter::Normal(name, _, None) = &parameter.node { Some(&name.ident) } else { None }
}
