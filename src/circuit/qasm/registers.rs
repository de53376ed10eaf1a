//! Named qubits or bits, and the indices, slices and sets that pick from them.

use std::collections::HashMap;

use super::expression::{Kind, Scope};
use super::tokens::Tokens;
use crate::base::{Fault, text};
use crate::device::MAX_QUBITS;

#[derive(Default)]
pub struct Registers<'a> {
    members: HashMap<&'a str, Vec<usize>>,
    pub total: usize,
}

impl<'a> Registers<'a> {
    pub fn has(&self, name: &str) -> bool {
        self.members.contains_key(name)
    }

    /// Reads `[3] name`, or OpenQASM 2's `name[3]`. Returns the new members.
    pub fn declare(&mut self, tokens: &mut Tokens<'a>, scope: &Scope) -> Result<Vec<usize>, Fault> {
        let (before, name) = (size(tokens, scope)?, tokens.next());
        let end = self.total + before.or(size(tokens, scope)?).unwrap_or(1);
        if end > MAX_QUBITS {
            return Err(tokens.fault(format!("the registers are larger than the limit of {MAX_QUBITS}")));
        }
        let members = Vec::from_iter(std::mem::replace(&mut self.total, end)..end);
        self.name(name, members.clone(), tokens).map(|()| members)
    }

    pub fn name(&mut self, name: &'a str, members: Vec<usize>, tokens: &Tokens) -> Result<(), Fault> {
        if self.members.len() == MAX_QUBITS {
            return Err(tokens.fault(format!("there are more registers than the limit of {MAX_QUBITS}")));
        }
        let repeated = || tokens.fault(format!("{} is declared twice; rename one", text::quoted(name)));
        self.members.insert(name, members).map_or(Ok(()), |_| Err(repeated()))
    }

    /// Returns the whole register, or what a subscript picks: `[2]`, `[-1]`, `[0:3]`, `[0:2:6]` or `[{0, 4}]`.
    pub fn pick(&self, name: &str, tokens: &mut Tokens, scope: &Scope) -> Result<Vec<usize>, Fault> {
        let members =
            self.members.get(name).ok_or_else(|| tokens.unexpected(name, "a declared register or a qubit like $3"))?;
        if !tokens.accept("[") {
            return Ok(members.clone());
        }
        let size = members.len() as f64;
        let place = |tokens: &Tokens, index: f64| match index {
            _ if (-size..size).contains(&index) => Ok(index.rem_euclid(size) as usize),
            _ => Err(tokens.fault(format!("{name}[{index}] is outside its register of {size}; correct the index"))),
        };
        let is_set = tokens.accept("{");
        let separator = if is_set { "," } else { ":" };
        let mut numbers = Vec::new();
        while (numbers.is_empty() || tokens.accept(separator)) && numbers.len() <= MAX_QUBITS {
            let is_left_out = matches!(tokens.peek(), ":" | "]" | "}");
            numbers.push((!is_left_out).then(|| scope.evaluate(tokens, Kind::Integer)).transpose()?);
        }
        let places = match numbers[..] {
            _ if is_set => tokens
                .expect("}")
                .and_then(|()| numbers.iter().flatten().map(|&index| place(tokens, index)).collect())?,
            [Some(index)] => vec![place(tokens, index)?],
            // Both ends belong to a slice.
            [first, last] | [first, _, last] if numbers.len() == 2 || numbers[1] != Some(0.0) => {
                let step = if let [_, Some(step), _] = numbers[..] { step } else { 1.0 };
                let (from, to) = if step > 0.0 { (0.0, -1.0) } else { (-1.0, 0.0) };
                let (from, to) = (place(tokens, first.unwrap_or(from))?, place(tokens, last.unwrap_or(to))?);
                let run: Vec<usize> = if step > 0.0 { (from..=to).collect() } else { (to..=from).rev().collect() };
                run.into_iter().step_by(step.abs() as usize).collect()
            }
            _ => Vec::new(),
        };
        if places.is_empty() {
            return Err(tokens.fault(format!(
                "the subscript picks nothing of {name}; write [i], [first:last] or [first:step:last]"
            )));
        }
        tokens.expect("]").map(|()| places.into_iter().map(|place| members[place]).collect())
    }
}

/// Reads `[N]`, if that comes next.
pub fn size(tokens: &mut Tokens, scope: &Scope) -> Result<Option<usize>, Fault> {
    if !tokens.accept("[") {
        return Ok(None);
    }
    match scope.evaluate(tokens, Kind::Integer)? {
        size if (0.0..=MAX_QUBITS as f64).contains(&size) => tokens.expect("]").map(|()| Some(size as usize)),
        size => Err(tokens.unexpected(&size.to_string(), &format!("a whole number up to {MAX_QUBITS}"))),
    }
}
