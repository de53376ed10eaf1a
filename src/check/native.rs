//! Checks a native circuit: replays its program, and shows that the text equals that program. It uses no gate identity,
//! so it cannot share a wrong one with the lowering.
//!
//! Text and program are followed side by side. The text's state is always the program's times one 2 × 2 matrix on each
//! qubit, its *residual*, which absorbs the fixed one-qubit gates of both. Each two-qubit gate of the program must meet
//! one in the text that keeps this form. Each open rotation must meet one about the same axis. At the measurements the
//! residuals must be diagonal.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, PI};

use super::gates::{
    Instruction, Kind, Matrix, Site, Square, adjoint, identity, is_close, product, scaled, side_by_side,
    with_operands_exchanged,
};
use super::replay::{Holding, Replay};
use super::text::{Qubits, Text};
use super::{TOLERANCE, Verdict, header, require};
use crate::ansatz::Ansatz;
use crate::base::Qubit;
use crate::circuit::program::{Op, Program, Purpose, Segment};
use crate::circuit::{Angle, LayerAngles};
use crate::device::Device;

fn site(qubit: Qubit) -> Site {
    Site(qubit.0.into())
}

pub fn check(qasm: &str, program: &Program, ansatz: &Ansatz, angles: LayerAngles, device: &Device) -> Verdict {
    let mut text = Text::open(qasm, Qubits::Physical, ansatz.qubits(), angles.open_layers())?;
    header::check_ansatz(&text.comments, ansatz, angles)?;
    let mut comparison = Comparison { text: &mut text, device, residuals: vec![identity(); device.backend.qubits] };
    let (mut replay, mut initial_layout) = (Replay::new(ansatz, angles), None);
    for step in &program.steps {
        if step.segment != Segment::Prepare || matches!(step.purpose, Purpose::MixAll | Purpose::MixBlock(..)) {
            initial_layout.get_or_insert_with(|| replay.layout());
        }
        let gates = step.ops.iter().map(|op| instruction(op, device)).collect::<Verdict<Vec<_>>>()?;
        match &step.purpose {
            Purpose::Prepare(holdings) => {
                let holdings: Vec<Holding> =
                    holdings.iter().map(|(qubit, held)| (site(*qubit), held[..].into())).collect();
                replay.prepare(&holdings, &gates)?;
            }
            Purpose::Parities => gates.iter().try_for_each(|gate| replay.follow(gate))?,
            Purpose::MixBlock(block, pairs) => replay.mix_block(*block, pairs.clone(), &gates)?,
            Purpose::MixAll => replay.mix_all(&gates)?,
            Purpose::Unpack(block, qubits) => {
                replay.unpack(*block, qubits.iter().copied().map(site).collect(), &gates)?;
            }
        }
        gates.iter().try_for_each(|gate| comparison.follow(gate))?;
    }
    let measured = comparison.finish()?;
    replay.measure(&measured)?;
    let initial_layout = initial_layout.flatten().ok_or("the circuit has no initial layout")?;
    header::check_placement(&text.comments, device.name(), initial_layout, &measured)
}

fn instruction(op: &Op, device: &Device) -> Verdict<Instruction> {
    let none = Angle::Fixed(0.0);
    let (kind, angle) = match *op {
        Op::Cx(..) => (Kind::Cx, none),
        Op::Zz(_, _, angle) => (Kind::Rzz, Angle::Fixed(angle)),
        Op::Rz(_, angle) => (Kind::Rz, angle),
        Op::Rx(_, angle) => (Kind::Rx, angle),
        Op::X(_) => (Kind::X, none),
        Op::Local(_, gate) if is_close(&product(&gate.0, &adjoint(&gate.0)), &identity()) => {
            (Kind::Given(gate.0.into()), none)
        }
        Op::Local(qubit, _) => return Err(format!("a gate on {qubit} is not unitary")),
    };
    let (first, second) = op.operands();
    let gate = Instruction { kind, angle, first: site(first), second: second.map(site) };
    gate.sites().try_for_each(|site| usable(site, device).map(drop))?;
    require(second != Some(first), || format!("a gate joins {first} to itself"))?;
    Ok(gate)
}

fn usable(site: Site, device: &Device) -> Verdict<Qubit> {
    let qubit = u16::try_from(site.0).ok().map(Qubit).filter(|&qubit| device.qubit_is_usable(qubit));
    qubit.ok_or_else(|| format!("{} has no working {site}", device.name()))
}

/// IBM would accept a gate that its device lacks, and fail the job later.
fn require_native(gate: &Instruction, device: &Device) -> Verdict {
    let (first, second) = (usable(gate.first, device)?, gate.second.map(|site| usable(site, device)).transpose()?);
    let is_native = match (&gate.kind, second) {
        (Kind::Rz | Kind::Sx | Kind::X, _) => true,
        (Kind::Rx, _) => device.rx(first).is_some(),
        (Kind::Rzz, Some(second)) => {
            matches!(gate.angle, Angle::Fixed(angle) if angle > 0.0 && angle <= FRAC_PI_2)
                && device.rzz(first, second).is_some()
        }
        (kind, Some(second)) => {
            Kind::named(device.backend.two_qubit_gate.name()).as_ref() == Some(kind) && device.entangles(first, second)
        }
        _ => false,
    };
    require(is_native, || format!("{} cannot run {:?} as it stands on {}", device.name(), gate.kind, gate.first))
}

struct Comparison<'a, 'text> {
    text: &'a mut Text<'text>,
    device: &'a Device,
    residuals: Vec<Square<2>>,
}

impl Comparison<'_, '_> {
    fn residual(&mut self, site: Site) -> &mut Square<2> {
        &mut self.residuals[site.0 as usize]
    }

    /// Absorbs the text's fixed one-qubit gates into the residuals, and returns the next gate of another kind.
    fn next_unabsorbed(&mut self) -> Verdict<Option<Instruction>> {
        while let Some(gate) = self.text.next_gate()? {
            require_native(&gate, self.device)?;
            match fixed_matrix(&gate) {
                Some(Matrix::One(matrix)) => *self.residual(gate.first) = product(&matrix, self.residual(gate.first)),
                _ => return Ok(Some(gate)),
            }
        }
        Ok(None)
    }

    fn follow(&mut self, ideal: &Instruction) -> Verdict {
        let (matrix, a) = (fixed_matrix(ideal), ideal.first);
        if let Some(Matrix::One(matrix)) = matrix {
            *self.residual(a) = product(self.residual(a), &adjoint(&matrix));
            return Ok(());
        }
        let native = self.next_unabsorbed()?.ok_or_else(|| format!("a gate on {a} is missing"))?;
        let is_right = match (matrix, fixed_matrix(&native), ideal.second) {
            (Some(Matrix::Two(ideal)), Some(Matrix::Two(matrix)), Some(b)) if native.sites().eq([a, b]) => {
                self.pass_pair(a, b, &matrix, &ideal)
            }
            (Some(Matrix::Two(ideal)), Some(Matrix::Two(matrix)), Some(b)) if native.sites().eq([b, a]) => {
                self.pass_pair(a, b, &with_operands_exchanged(&matrix), &ideal)
            }
            _ => native.first == a && rotate_alike(&native, self.residual(a), ideal),
        };
        require(is_right, || format!("the gates on {a} are wrong"))
    }

    /// Carries the residuals of two qubits past a gate. Returns false if they are no longer a tensor product.
    fn pass_pair(&mut self, a: Site, b: Site, native: &Square<4>, ideal: &Square<4>) -> bool {
        let before = side_by_side(&self.residual(a).clone(), self.residual(b));
        let Some(after) = factors(&product(&product(native, &before), &adjoint(ideal))) else { return false };
        (*self.residual(a), *self.residual(b)) = after;
        true
    }

    /// Requires that no gate is left, and returns the qubit measured into each bit.
    fn finish(mut self) -> Verdict<Vec<Site>> {
        if let Some(gate) = self.next_unabsorbed()? {
            return Err(format!("there is an extra gate on {}", gate.first));
        }
        let measured = self.text.measurements()?;
        for &site in &measured {
            usable(site, self.device)?;
            require(self.residual(site)[0][1].norm() < TOLERANCE, || format!("the last gates on {site} are wrong"))?;
        }
        Ok(measured)
    }
}

fn fixed_matrix(gate: &Instruction) -> Option<Matrix> {
    if let Angle::Fixed(angle) = gate.angle { Some(gate.kind.matrix(angle)) } else { None }
}

/// Whether two open rotations leave `residual` as it is for every value of their parameter. They must rotate equally
/// fast, and it must take the one's axis to the other's.
fn rotate_alike(native: &Instruction, residual: &Square<2>, ideal: &Instruction) -> bool {
    let (Angle::Open(speed, parameter), Angle::Open(ideal_speed, ideal_parameter)) = (native.angle, ideal.angle) else {
        return false;
    };
    // A half turn is the axis itself, times −i.
    let (Matrix::One(axis), Matrix::One(ideal_axis)) = (native.kind.matrix(PI), ideal.kind.matrix(PI)) else {
        return false;
    };
    let (sign, ideal_sign) = (speed.signum().into(), ideal_speed.signum().into());
    (parameter, speed.abs()) == (ideal_parameter, ideal_speed.abs())
        && is_close(&product(&scaled(&axis, sign), residual), &product(residual, &scaled(&ideal_axis, ideal_sign)))
}

/// The two unitaries whose tensor product is `joint`, if there are any.
fn factors(joint: &Square<4>) -> Option<(Square<2>, Square<2>)> {
    let row = (0..4).max_by(|&a, &b| joint[a][0].norm_sqr().total_cmp(&joint[b][0].norm_sqr()))?;
    let unit =
        |matrix: Square<2>| scaled(&matrix, (matrix[0][0].norm_sqr() + matrix[1][0].norm_sqr()).sqrt().recip().into());
    let guess = unit(from_fn(|to| from_fn(|from| joint[row & 1 | to << 1][from << 1])));
    // Partial traces project rounding errors away; copied slices would pass them on and let them grow.
    let traced = |joint: &Square<4>, other: &Square<2>| {
        let rest = product(joint, &side_by_side(&identity(), &adjoint(other)));
        unit(from_fn(|to| from_fn(|from| rest[to][from] + rest[to + 2][from + 2])))
    };
    let first = traced(joint, &guess);
    let second = traced(&with_operands_exchanged(joint), &first);
    let rebuilt = side_by_side(&first, &second);
    is_close(&scaled(&rebuilt, joint[row][0] / rebuilt[row][0]), joint).then_some((first, second))
}
