//! The rules of numbers, vectors and colors: widening, swizzles and operations by component.

use super::compiler::reported;
use super::{Compiler, Num, Value};
use crate::buffer::{Type, color::LUMINANCE};
use crate::diagnostic::{Diagnostic, Result, SourceFile, Span};
use crate::syntax::{Expression, Term, parse_expression};
use crate::tape::{Op, Wire};
use std::rc::Rc;

const SWIZZLES: [&str; 3] = ["xyzw", "rgba", "uv"];

fn swizzle_letters(name: &str) -> Option<&'static str> {
    SWIZZLES.into_iter().find(|letters| name.len() <= 4 && name.chars().all(|letter| letters.contains(letter)))
}

pub(super) fn is_swizzle(name: &str) -> bool {
    swizzle_letters(name).is_some()
}

impl Compiler<'_> {
    pub fn number(&mut self, value: f32) -> Num {
        self.program.constant(value).into()
    }

    /// Two or three numbers make a vector, and four a premultiplied color.
    pub fn vector(&mut self, values: &[f32]) -> Num {
        Num::new(&values.iter().map(|&value| self.program.constant(value)).collect::<Vec<_>>())
    }

    /// Passes give their beauty, and marks draw themselves.
    pub fn num(&mut self, value: Value) -> Result<Num> {
        let (found, hint) = match value.plain() {
            Value::Num(num) => return Ok(num),
            Value::Object(object) => return object.picture(self),
            Value::Absent if self.is_only_checking() => return reported(),
            value @ Value::Absent => (value, "choose with `has(name) ? name : other`"),
            value @ Value::Items(_) => (value, "a vector or a color has round brackets, as in `(1, 0.5, 0)`"),
            value => (value, "only a param of its own type can take it"),
        };
        Diagnostic::error(format!("expected a number, a vector or a color, found {}", found.describe()))
            .with_hint(hint)
            .into()
    }

    pub fn cast(&mut self, num: Num, kind: Type) -> Result<Num> {
        let [x, y, z] = [0, 1, 2].map(|index| num.get(index));
        Ok(match (num.kind, kind) {
            (from, to) if from == to => num,
            (Type::Float | Type::Vec3, Type::Color) => Num::new(&[x, y, z, self.program.constant(1.0)]),
            (Type::Float, _) | (Type::Color, Type::Vec3) => Num::new(&[x, y, z][..kind.width()]),
            (Type::Color, Type::Float) if x == y && y == z => x.into(),
            (Type::Color, Type::Float) => {
                let weights = self.vector(&LUMINANCE);
                self.dot(&[x, y, z], weights.wires()).into()
            }
            (from, to) => {
                let hint = match (from, to) {
                    (_, Type::Float) => "take one component, as in `.x`, or its `length(...)`",
                    (_, Type::Vec2) => "take two components, as in `.xy`",
                    _ => "add a component, as in `vec3(value, 0)`",
                };
                return Diagnostic::error(format!("expected a {to:?}, found a {from:?}")).with_hint(hint).into();
            }
        })
    }

    /// Any value as it is shown: a `Vec2` in red and green.
    pub fn shown(&mut self, num: Num) -> Result<Num> {
        let zero = self.program.constant(0.0);
        self.cast(if num.kind == Type::Vec2 { Num::new(&[num.get(0), num.get(1), zero]) } else { num }, Type::Color)
    }

    pub fn dot(&mut self, left: &[Wire], right: &[Wire]) -> Wire {
        let zero = self.program.constant(0.0);
        left.iter().zip(right).fold(zero, |sum, (&a, &b)| self.program.op(Op::MulAdd, &[a, b, sum]))
    }

    /// The values, widened to one type.
    pub fn alike(&mut self, nums: &[Num]) -> Result<Vec<Num>> {
        let kind = nums.iter().map(|num| num.kind).max_by_key(|kind| kind.width()).unwrap_or(Type::Float);
        if kind.width() > 2 && nums.iter().any(|num| num.kind == Type::Vec2) {
            let error = Diagnostic::error(format!("a Vec2 and a {kind:?} do not go together"));
            return error.with_hint("take `.xy` of the one, or widen the other with `vec3(value, 0)`").into();
        }
        nums.iter().map(|&num| self.cast(num, kind)).collect()
    }

    /// Applies `work` to each component. A color keeps the alpha of the first color.
    pub fn by_component(&mut self, nums: &[Num], mut work: impl FnMut(&mut Self, &[Wire]) -> Wire) -> Result<Num> {
        let alike = self.alike(nums)?;
        let mut component = |index| work(self, &alike.iter().map(|num| num.get(index)).collect::<Vec<_>>());
        let mut wires: Vec<Wire> = (0..alike[0].components().len()).map(&mut component).collect();
        wires.extend(nums.iter().find(|num| num.kind == Type::Color).map(|color| color.get(3)));
        Ok(Num::new(&wires))
    }

    /// Applies `work` to each wire, alpha too.
    pub fn by_wire(&mut self, num: Num, mut work: impl FnMut(&mut Self, Wire) -> Wire) -> Num {
        Num::new(&num.wires().iter().map(|&wire| work(self, wire)).collect::<Vec<_>>())
    }

    /// The sum of values of one type, alpha too, each times its weight.
    pub fn weighted_sum(&mut self, nums: &[Num], weights: &[Wire]) -> Num {
        let column = |index| nums.iter().map(|num| num.get(index)).collect::<Vec<_>>();
        Num::new(&(0..nums[0].kind.width()).map(|index| self.dot(&column(index), weights)).collect::<Vec<_>>())
    }

    /// Two or three components make a vector; four make a color from straight RGB and alpha.
    pub(super) fn tuple(&mut self, parts: &[Num]) -> Result<Num> {
        let mut wires = Vec::new();
        for &part in parts {
            let part = if part.kind == Type::Color && parts.len() > 2 { self.cast(part, Type::Float)? } else { part };
            wires.extend(part.components());
        }
        match wires[..] {
            _ if parts.len() == 1 => Ok(parts[0]),
            [_, _] | [_, _, _] => Ok(Num::new(&wires)),
            [r, g, b, a] => {
                let [r, g, b] = [r, g, b].map(|channel| self.program.op(Op::Mul, &[channel, a]));
                Ok(Num::new(&[r, g, b, a]))
            }
            _ => Diagnostic::error(format!("this has {} components", wires.len()))
                .with_hint("a vector has 2 or 3 and a color 3 or 4; a list has square brackets")
                .into(),
        }
    }

    pub fn swizzle(&mut self, num: Num, name: &str) -> Result<Num> {
        let one = self.program.constant(1.0);
        let letters = swizzle_letters(name).unwrap_or_default();
        let component = |letter| match letters.find(letter)? {
            3 if num.kind != Type::Color => (num.kind != Type::Vec2).then_some(one),
            index => (num.kind == Type::Float || index < num.kind.width()).then(|| num.get(index)),
        };
        match name.chars().map(component).collect::<Option<Vec<Wire>>>() {
            Some(wires) if wires.len() == 3 && letters == "rgba" => self.cast(Num::new(&wires), Type::Color),
            Some(wires) if !wires.is_empty() => Ok(Num::new(&wires)),
            _ => {
                let hint = [
                    "a Float is one number",
                    "it has `.x` and `.y`",
                    "it has `.x`, `.y` and `.z`",
                    "it has `.r`, `.g`, `.b` and `.a`",
                ];
                Diagnostic::error(format!("a {:?} has no `.{name}`", num.kind))
                    .with_hint(hint[num.kind.width() - 1])
                    .into()
            }
        }
    }

    /// The first of two `branches` where `test` is not 0, else the second, each with its own alpha.
    pub(super) fn select(&mut self, test: Wire, branches: &[Num]) -> Result<Num> {
        let branches = self.alike(branches)?;
        let wires = branches[0].wires().iter().zip(branches[1].wires());
        Ok(Num::new(&wires.map(|(&yes, &no)| self.program.op(Op::Select, &[test, yes, no])).collect::<Vec<_>>()))
    }

    /// Lowers an expression over the given values, so that built-ins write their maths as users do.
    pub fn formula(&mut self, text: &'static str, values: &[(&str, Num)]) -> Result<Num> {
        let expression = match self.formulas.get(text) {
            Some(known) => known.clone(),
            None => Rc::new(parse_expression(text, &Span::new(&SourceFile::new("formula", text), 0..text.len()))?),
        };
        self.formulas.insert(text, expression.clone());
        self.formula_term(&expression, values)
    }

    fn formula_term(&mut self, expression: &Expression, values: &[(&str, Num)]) -> Result<Num> {
        let mut all =
            |parts: &[Expression]| parts.iter().map(|part| self.formula_term(part, values)).collect::<Result<Vec<_>>>();
        match &expression.term {
            Term::Number(number) => Ok(self.number(*number)),
            Term::Name(name) if let Some(&(_, value)) = values.iter().find(|(known, _)| known == name) => Ok(value),
            Term::Field(inner, name) => all(std::slice::from_ref(inner)).and_then(|inner| self.swizzle(inner[0], name)),
            Term::Call(name, arguments) => all(arguments).and_then(|arguments| self.function(name, &arguments)),
            Term::Tuple(parts) => all(parts).and_then(|parts| self.tuple(&parts)),
            Term::Choose(parts) => match &all(&parts[..])?[..] {
                [test, branches @ ..] if test.kind == Type::Float => self.select(test.get(0), branches),
                parts => self.by_component(parts, |cx, wires| cx.program.op(Op::Select, wires)),
            },
            _ => Diagnostic::error("a built-in formula cannot hold this").at(&expression.span).into(),
        }
    }
}
