//! Planted faults: in every gate of a program, in every line of a text, and in every claim.

use std::cell::Cell;
use std::collections::BTreeSet;

use num_complex::Complex64;
use strum::VariantArray;

use super::gates::{Kind, Matrix};
use crate::ansatz::reference::{distribution, l1_distance, random_warm};
use crate::ansatz::{Angles, Ansatz, Model, Recipe, Start};
use crate::base::{Block, Effort, Qubit, Silent, Variable, ti_vec};
use crate::circuit::program::{Op, Program, Purpose, Segment, Step};
use crate::circuit::qasm::{self, Header, Placement};
use crate::circuit::unitary::{self, ry};
use crate::circuit::{Angle, Gate, LayerAngles, Parameter};
use crate::compile::{Pattern, Route, RouteOptions, Router, Shape, to_native};
use crate::device::{Device, Entangler};
use crate::problem::{BinaryModel, Domain, Graph, Polynomial, Problem, Sense};
use crate::simulate::{self, Simulator};
use crate::store::built_in_device;

/// A correct circuit, to be spoilt.
struct Subject {
    problem: Problem,
    recipe: Recipe,
    ansatz: Ansatz,
    device: Device,
    angles: Angles,
    is_open: bool,
    fractional: bool,
    program: Program,
}

fn triangle_with_tail(scale: f64) -> Graph {
    Graph::numbered(
        4,
        [(0, 1, 1.0), (1, 2, 2.5), (0, 2, -1.5), (2, 3, 0.7)].map(|(u, v, weight)| (u, v, scale * weight)),
    )
}

impl Subject {
    fn new(problem: Problem, model: Model, device: &str, routing: RouteOptions, is_open: bool) -> Self {
        Self::started(problem, model, false, device, routing, is_open)
    }

    fn started(
        problem: Problem,
        model: Model,
        is_warm: bool,
        device: &str,
        routing: RouteOptions,
        is_open: bool,
    ) -> Self {
        let recipe = Recipe { model, ..Recipe::default() };
        let (ansatz, device) = (Ansatz::new(&problem, &recipe).unwrap(), built_in_device(device));
        let ansatz = ansatz.clone().warmed(is_warm.then(|| random_warm(ansatz.blocks(), 0)));
        let (angles, program) = (Angles::generic(2), Program::default());
        let mut subject =
            Self { problem, recipe, ansatz, device, angles, is_open, fractional: routing.fractional, program };
        let shape = Shape::new(&subject.ansatz, Pattern::of(subject.layers()), routing, 1);
        let route = Route::find(&subject.ansatz, &shape, &subject.device, &Silent).unwrap();
        subject.program = route.lower(&subject.ansatz, &subject.device, subject.layers()).program;
        assert_eq!(subject.judge_program(&subject.program), None);
        assert_eq!(subject.judge_logical(&subject.logical_text()), None);
        subject
    }

    fn simple(graph: Graph, model: Model, is_open: bool) -> Self {
        let routing = RouteOptions { router: Router::Swap, effort: Effort::Fast, fractional: false };
        Self::new(Problem::max_k_cut(graph, 3).unwrap(), model, "ibm_boston", routing, is_open)
    }

    /// Each model with each router, with fixed and with open angles, a problem with higher terms, one with mixed
    /// blocks, and one whose blocks are packed.
    fn all() -> Vec<Self> {
        let routing = |router, fractional| RouteOptions { router, effort: Effort::Fast, fractional };
        let ways = [
            ("ibm_sherbrooke", routing(Router::Parity, false), false),
            ("ibm_boston", routing(Router::Swap, true), false),
            ("ibm_boston", routing(Router::Parity, true), true),
            ("ibm_sherbrooke", routing(Router::Swap, false), true),
        ];
        let terms = [(&[0, 1, 3][..], 1.5), (&[0, 2, 3, 4], -0.8), (&[1, 2], 0.6), (&[4], 0.9)];
        let terms = terms.map(|(variables, weight)| (variables.iter().copied().map(Variable).collect(), weight));
        let objective = Polynomial::new(0.0, ti_vec![0.0; 5], Vec::new()).plus(terms);
        let higher = BinaryModel::new(vec![String::new(); 5], Domain::Spin, Sense::Minimize, objective);
        let cuts =
            Model::VARIANTS.iter().map(|&model| (Problem::max_k_cut(triangle_with_tail(1.0), 3).unwrap(), model));
        let mixed = "Maximize\n a + 2 b + 4 d + f + [ 3 a * e + 5 c * f + 2 b * d ] / 2\nSubject To\n a + b + c = 1\n d + e = 1\nBinaries\n a b c d e f\nEnd";
        let mixed = crate::formats::Input::from_bytes(mixed.into(), "", &Default::default(), &Silent)
            .unwrap()
            .problem(None)
            .unwrap();
        let fours = Problem::max_k_cut(Graph::numbered(2, [(0, 1, 1.3)]), 4).unwrap();
        let problems = cuts.chain([(Problem::Binary(higher), Model::Qubo), (mixed, Model::Xy), (fours, Model::Xy)]);
        let subjects = |(problem, model): (Problem, Model)| {
            ways.map(|(device, routing, is_open)| Self::new(problem.clone(), model, device, routing, is_open))
        };
        problems.flat_map(subjects).collect()
    }

    fn layers(&self) -> LayerAngles<'_> {
        if self.is_open { LayerAngles::Open { layers: 2 } } else { LayerAngles::Fixed(&self.angles) }
    }

    fn header<'a>(&'a self, program: Option<&'a Program>) -> Header<'a> {
        Header {
            problem: &self.problem,
            recipe: &self.recipe,
            warm: self.ansatz.warm(),
            layers: 2,
            seed: 1,
            angles: (!self.is_open).then_some((&self.angles, "given")),
            has_names: true,
            placement: program.map(|program| Placement { device: &self.device, router: "", program }),
        }
    }

    fn text(&self, program: &Program) -> String {
        qasm::native_text(&to_native(program, &self.device, self.fractional), &self.header(Some(program)))
    }

    fn logical_text(&self) -> String {
        qasm::logical_text(&self.ansatz, self.layers(), &self.header(None)).unwrap()
    }

    fn judge(&self, text: &str, program: &Program) -> Option<String> {
        super::native::check(text, program, &self.ansatz, self.layers(), &self.device).err()
    }

    /// A fault of the routers, which the lowering carries out faithfully.
    fn judge_program(&self, program: &Program) -> Option<String> {
        self.judge(&self.text(program), program)
    }

    fn judge_logical(&self, text: &str) -> Option<String> {
        super::logical::check(text, &self.ansatz, self.layers()).err()
    }

    /// Whether a native text measures what the ansatz does, by the simulator.
    fn is_harmless(&self, text: &str) -> bool {
        let mut text: String = text.split_inclusive('\n').filter(|line| !line.starts_with("input")).collect();
        for (layer, (gamma, beta)) in self.angles.iter().enumerate() {
            text = text
                .replace(&format!("gamma_{layer}"), &gamma.to_string())
                .replace(&format!("beta_{layer}"), &beta.to_string());
        }
        let circuit = qasm::read(&text, &self.device).unwrap();
        let found = Simulator::default().run_exact(simulate::Subject::Native(&circuit, &self.device, None)).unwrap();
        l1_distance(&found.distribution().unwrap().probabilities, &distribution(&self.ansatz, &self.angles)) < 1e-11
    }

    #[track_caller]
    fn assert_rejected(&self, complaint: &str, spoil: impl FnOnce(&mut Program)) {
        let mut program = self.program.clone();
        spoil(&mut program);
        let verdict = self.judge_program(&program).unwrap_or_else(|| panic!("{} passed", self.recipe.model));
        assert!(verdict.contains(complaint), "{}: {verdict}", self.recipe.model);
    }
}

fn nudged(angle: Angle) -> Angle {
    match angle {
        Angle::Fixed(angle) => Angle::Fixed(angle + 1e-6),
        open => open.times(1.0 + 1e-6),
    }
}

fn spoilt_forms(op: Op) -> Vec<Option<Op>> {
    let changed = match op {
        Op::Cx(a, b) => Op::Cx(b, a),
        Op::Zz(a, b, angle) => Op::Zz(a, b, angle + 1e-6),
        Op::Rz(qubit, angle) => Op::Rz(qubit, nudged(angle)),
        Op::Rx(qubit, angle) => Op::Rx(qubit, nudged(angle)),
        Op::X(qubit) => Op::Local(qubit, unitary::Z),
        Op::Local(qubit, gate) => Op::Local(qubit, ry(1e-6) * gate),
    };
    vec![None, Some(changed)]
}

fn first_word(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}").split('(').next().unwrap().to_owned()
}

fn find(program: &mut Program, is_wanted: impl Fn(&Step) -> bool) -> Option<&mut Step> {
    program.steps.iter_mut().find(|step| is_wanted(step))
}

#[test]
fn a_lost_or_changed_gate_of_a_program_is_caught() {
    let mut caught = BTreeSet::new();
    for subject in Subject::all() {
        for (at, step) in subject.program.steps.iter().enumerate() {
            for (index, &op) in step.ops.iter().enumerate() {
                for replacement in spoilt_forms(op) {
                    let mut program = subject.program.clone();
                    program.steps[at].ops.splice(index..=index, replacement);
                    match subject.judge_program(&program) {
                        Some(_) => _ = caught.insert(format!("{} {}", first_word(&step.purpose), first_word(&op))),
                        None => {
                            assert!(
                                subject.is_harmless(&subject.text(&program)),
                                "{op:?} as {replacement:?} in {:?}",
                                step.purpose
                            )
                        }
                    }
                }
            }
        }
    }
    let kinds = "MixAll Rx, MixBlock Cx, MixBlock Local, MixBlock Rx, MixBlock Rz, Parities Cx, Parities Rz, Parities X, \
                 Parities Zz, Prepare Cx, Prepare Local, Prepare X, Unpack Cx, Unpack Local, Unpack X";
    assert_eq!(Vec::from_iter(caught).join(", "), kinds);
}

#[test]
fn a_false_claim_is_caught() {
    let is_mixer = |step: &Step| matches!(step.purpose, Purpose::MixAll | Purpose::MixBlock(..));
    let is_start = |step: &Step| matches!(step.purpose, Purpose::Prepare(_));
    for subject in Subject::all() {
        let last_mixer = subject.program.steps.iter().rposition(is_mixer).unwrap();
        subject.assert_rejected("a mixer is missing", |program| drop(program.steps.remove(last_mixer)));
        subject.assert_rejected("mixer", |program| program.steps.insert(last_mixer, program.steps[last_mixer].clone()));
        subject.assert_rejected("", |program| find(program, is_mixer).unwrap().purpose = Purpose::Parities);
        subject.assert_rejected("", |program| program.steps.retain(|step| step.segment != Segment::Cost));
        subject.assert_rejected("incomplete", |program| {
            drop(program.steps.remove(program.steps.iter().position(is_start).unwrap()))
        });
        subject.assert_rejected("follows a mixer", |program| {
            program.steps.push(program.steps.iter().find(|step| is_start(step)).unwrap().clone())
        });
        subject.assert_rejected("start state", |program| {
            let step = find(program, is_start).unwrap();
            step.ops.push(Op::Rz(step.ops[0].operands().0, Angle::Fixed(0.01)));
        });
        subject.assert_rejected("", |program| {
            let Purpose::Prepare(holdings) = &mut find(program, is_start).unwrap().purpose else { unreachable!() };
            holdings[0].1 = vec![Variable::new((holdings[0].1[0].index() + 3) % subject.ansatz.qubits())];
        });
        subject.assert_rejected("wrong qubit", |program| program.measured.raw.swap(0, 1));
        subject.assert_rejected("initial layout", |program| {
            (program.initial_layout[0].0, program.initial_layout[1].0) =
                (program.initial_layout[1].0, program.initial_layout[0].0)
        });
        subject.assert_rejected("initial layout", |program| drop(program.initial_layout.pop()));
        subject.assert_rejected("not unitary", |program| {
            let step = find(program, is_start).unwrap();
            step.ops.push(Op::Local(step.ops[0].operands().0, unitary::OneQubit::identity().scaled(1.1.into())));
        });
        if let Purpose::MixBlock(block, pairs) = subject.program.steps[last_mixer].purpose.clone() {
            let other = Purpose::MixBlock(Block((block.0 + 1) % subject.ansatz.blocks().count() as u32), pairs.clone());
            subject.assert_rejected("out of", |program| program.steps[last_mixer].purpose = other);
            let fewer = Purpose::MixBlock(block, pairs.start..pairs.end - 1);
            subject.assert_rejected("mixer", |program| program.steps[last_mixer].purpose = fewer);
            subject.assert_rejected("out of place", |program| program.steps[last_mixer].purpose = Purpose::MixAll);
        }
    }
}

#[test]
fn a_false_claim_about_packed_blocks_is_caught() {
    let problem = Problem::max_k_cut(triangle_with_tail(1.0), 4).unwrap();
    let routing = RouteOptions { router: Router::Parity, effort: Effort::Fast, fractional: false };
    let subject = Subject::new(problem, Model::Xy, "ibm_boston", routing, false);
    let place_of = |is_wanted: fn(&Purpose) -> bool| {
        subject.program.steps.iter().position(|step| is_wanted(&step.purpose)).unwrap()
    };
    let (mixer, unpacking) = (
        place_of(|claim| matches!(claim, Purpose::MixBlock(..))),
        place_of(|claim| matches!(claim, Purpose::Unpack(..))),
    );
    let Purpose::Unpack(block, qubits) = subject.program.steps[unpacking].purpose.clone() else { unreachable!() };
    let claim = |complaint: &str, block: Block, qubits: &[Qubit]| {
        let purpose = Purpose::Unpack(block, qubits.to_vec());
        subject.assert_rejected(complaint, |program| program.steps[unpacking].purpose = purpose);
    };
    claim("unpacked wrongly", block, &[qubits[1], qubits[0], qubits[2], qubits[3]]);
    claim("out of place", block, &qubits[..3]);
    claim("out of place", Block((block.0 + 1) % 4), &qubits);
    claim("out of place", Block(4), &qubits);
    subject.assert_rejected("a mixer is missing", |program| program.steps.swap(mixer, unpacking));
    // One bit of four is set in a quarter of the shots, so |+⟩ is not its start.
    subject.assert_rejected("", |program| {
        let Purpose::Prepare(holdings) = &mut program.steps[0].purpose else { unreachable!() };
        holdings[0].1.pop();
    });
}

/// Each way to spoil one line: without it, and with its last number or its gate changed.
fn spoilt_lines(line: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    if !line.starts_with("//")
        && let Some((start, rest)) = line.split_once('(')
    {
        let (angle, end) = rest.split_once(')').unwrap();
        let (number, parameter) = angle.split_at(angle.find('*').unwrap_or(angle.len()));
        lines.extend(
            number.parse::<f64>().map(|number| format!("{start}({}{parameter}){end}\n", number * (1.0 + 1e-7) + 1e-6)),
        );
        lines.extend((!parameter.is_empty()).then(|| format!("{start}({number}){end}\n")));
    }
    let digits = line.trim_end_matches(|character: char| !character.is_ascii_digit());
    let stem = digits.trim_end_matches(|character: char| character.is_ascii_digit());
    if let Ok(number) = digits[stem.len()..].parse::<u64>() {
        lines.push(format!("{stem}{}{}\n", number + if number > 1000 { number / 3 } else { 1 }, &line[digits.len()..]));
    }
    let renamed = [
        ("sx ", "x "),
        ("x ", "sx "),
        ("rz(", "rx("),
        ("rx(", "ry("),
        ("cz ", "cx "),
        ("h ", "x "),
        ("gamma_0", "gamma_1"),
        ("beta_1", "beta_0"),
    ];
    lines.extend(
        renamed
            .iter()
            .filter(|(from, _)| line.contains(from) && !line.starts_with("//"))
            .map(|(from, to)| line.replacen(from, to, 1) + "\n"),
    );
    lines
}

/// Returns the first word of each kind of line that was spoilt.
fn assert_every_line_matters(text: &str, is_dealt_with: impl Fn(&str) -> bool) -> BTreeSet<String> {
    let remarks = ["qkc ", "penalty:", "seed:", "angles:", "c[i]", "calibration:", "router:"];
    // The checker never sees the problem, so the fingerprint is no claim that it could test.
    let lines = Vec::from_iter(text.split_inclusive('\n').filter(|line| !line.starts_with("// problem fingerprint:")));
    let mut kinds = BTreeSet::new();
    for (at, line) in lines.iter().map(|line| line.trim_end()).enumerate() {
        let kind = line.trim_start_matches("// ").split([' ', '(', '[']).next().unwrap();
        // After the first few of a kind, a sample will do.
        let is_sampled = kinds.insert(kind.to_owned()) || at < 40 || at % 23 == 0 || at + 30 > lines.len();
        // Terms that cancel may leave a turn that is only rounding.
        if is_sampled
            && !line.contains("e-1")
            && !remarks.iter().any(|remark| line.starts_with(&format!("// {remark}")))
        {
            for spoilt in spoilt_lines(line) {
                let text = lines[..at].concat() + &spoilt + &lines[at + 1..].concat();
                assert!(is_dealt_with(&text), "line {}, `{line}`, passed as `{spoilt}`", at + 1);
            }
        }
    }
    kinds
}

#[test]
fn a_lost_or_changed_line_of_the_text_is_caught() {
    let (mut native, mut logical, harmless) = (BTreeSet::new(), BTreeSet::new(), [Cell::new(0), Cell::new(0)]);
    for subject in Subject::all() {
        // A few faults only change a phase that no measurement sees. Unpacking leaves all phases free, so blocks of
        // four are counted apart.
        let harmless = &harmless[usize::from(subject.ansatz.blocks().widest().parts() == 4)];
        let is_phase_only = |text: &str| {
            harmless.set(harmless.get() + 1);
            subject.is_harmless(text)
        };
        native.extend(assert_every_line_matters(&subject.text(&subject.program), |text| {
            subject.judge(text, &subject.program).is_some() || is_phase_only(text)
        }));
        logical
            .extend(assert_every_line_matters(&subject.logical_text(), |text| subject.judge_logical(text).is_some()));
    }
    assert!(harmless.iter().all(|count| count.get() < 20), "{harmless:?}");
    let has_all = |kinds: &BTreeSet<String>, wanted: &str| wanted.split(' ').all(|kind| kinds.contains(kind));
    assert!(has_all(&native, "rz sx x rx cz ecr rzz gate input bit c initial final gamma: device:"), "{native:?}");
    assert!(has_all(&logical, "h x ry cry cx rz rzz rx xy gate input qubit c"), "{logical:?}");
}

#[test]
fn a_gate_that_the_device_lacks_is_caught() {
    let subject = &Subject::all()[0];
    let text = subject.text(&subject.program);
    let line = text.lines().find(|line| line.starts_with("ecr ")).unwrap();
    let (a, b) = line.trim_end_matches(';')[4..].split_once(", ").unwrap();
    for gate in [
        format!("ecr {b}, {a};"),
        format!("cz {a}, {b};"),
        format!("h {a};"),
        format!("rx(0.1) {a};"),
        "sx $127;".into(),
    ] {
        assert!(
            subject.judge(&text.replacen(line, &gate, 1), &subject.program).unwrap().contains("ibm_sherbrooke"),
            "{gate}"
        );
    }
}

#[test]
fn a_spare_qubit_that_is_set_is_remembered_past_a_mixer() {
    let subject = Subject::simple(triangle_with_tail(1.0), Model::Rqubo, false);
    let in_use = &subject.program.measured;
    let beside = |&(spare, used): &(Qubit, Qubit)| !in_use.contains(&spare) && in_use.contains(&used);
    let (spare, used) =
        subject.device.backend.couplers.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(beside).unwrap();
    let step = |op| Step { segment: Segment::Cost, purpose: Purpose::Parities, ops: vec![op] };
    let mixer = subject.program.steps.iter().position(|step| matches!(step.purpose, Purpose::MixAll)).unwrap();
    subject.assert_rejected("", |program| {
        program.steps.insert(mixer, step(Op::X(spare)));
        program.steps.push(step(Op::Cx(spare, used)));
    });
}

#[test]
fn open_angles_are_checked_for_all_values() {
    for model in [Model::Rqubo, Model::Xy] {
        let subject = Subject::simple(triangle_with_tail(1.0), model, true);
        let open = |op: &Op| matches!(op, Op::Rz(_, Angle::Open(..)) | Op::Rx(_, Angle::Open(..)));
        for (at, step) in subject.program.steps.iter().enumerate() {
            let Some(index) = step.ops.iter().position(open) else { continue };
            // Each is right at the values that the angles have here, and at no others.
            let constant = |angle: Angle| Angle::Fixed(angle.bound(&subject.angles));
            let borrowed =
                |angle: Angle| Angle::Open(angle.bound(&subject.angles) / subject.angles.beta[0], Parameter::Beta(0));
            for replace in [&constant as &dyn Fn(Angle) -> Angle, &borrowed] {
                let mut program = subject.program.clone();
                let (Op::Rz(_, angle) | Op::Rx(_, angle)) = &mut program.steps[at].ops[index] else { unreachable!() };
                if std::mem::replace(angle, replace(*angle)) != *angle {
                    assert!(
                        subject.is_harmless(&subject.text(&program)) && subject.judge_program(&program).is_some(),
                        "{model}, step {at}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_lost_term_is_caught_however_light() {
    let one_light_edge = Graph::numbered(3, [(0, 1, 1.0), (1, 2, 1e-15)]);
    for (model, is_open) in Model::PAPER.into_iter().flat_map(|model| [(model, false), (model, true)]) {
        let is_turn = |op: &Op| matches!(op, Op::Rz(..));
        Subject::simple(triangle_with_tail(1e-13), model, is_open).assert_rejected("is off by", |program| {
            find(program, |step| step.ops.iter().any(is_turn) && step.segment == Segment::Cost)
                .unwrap()
                .ops
                .retain(|op| !is_turn(op));
        });
        let is_light =
            |op: &Op| matches!(op, Op::Rz(_, Angle::Fixed(size) | Angle::Open(size, _)) if size.abs() < 1e-14);
        Subject::simple(one_light_edge.clone(), model, is_open).assert_rejected("is off by", |program| {
            let costs = program.steps.iter_mut().filter(|step| step.segment == Segment::Cost);
            costs.for_each(|step| step.ops.retain(|op| !is_light(op)));
        });
    }
}

#[test]
fn penalty_xy_must_keep_its_penalties() {
    let mut subject = Subject::simple(triangle_with_tail(1.0), Model::Xy, false);
    subject.recipe.model = Model::PenaltyXy;
    subject.ansatz = Ansatz::new(&subject.problem, &subject.recipe).unwrap();
    assert!(subject.is_harmless(&subject.text(&subject.program)));
    subject.assert_rejected("is off by", |_| {});
}

/// The two sets of matrices are written apart, so that a slip in one cannot hide in the other.
#[test]
fn the_compilers_matrices_are_the_checkers_up_to_a_phase() {
    let (a, b, angle) = (Qubit(0), Qubit(1), Angle::Fixed(0.7));
    let entanglers = Entangler::ALL.map(|kind| Gate::Entangle(kind, a, b));
    for gate in [Gate::Rz(a, angle), Gate::Rx(a, angle), Gate::Sx(a), Gate::X(a), Gate::Rzz(a, b, 0.7)]
        .iter()
        .chain(&entanglers)
    {
        let (theirs, ours) = match (gate.action(), Kind::named(gate.name()).unwrap().matrix(0.7)) {
            (unitary::Action::One(theirs), Matrix::One(ours)) => (theirs.0.concat(), ours.concat()),
            (unitary::Action::Two(theirs), Matrix::Two(ours)) => (theirs.0.concat(), ours.concat()),
            _ => panic!("{gate:?}"),
        };
        let overlap: Complex64 = theirs.iter().zip(&ours).map(|(theirs, ours)| theirs.conj() * ours).sum();
        assert!((overlap.norm_sqr() - ours.len() as f64).abs() < 1e-12, "{gate:?}");
    }
}

#[test]
fn a_warm_start_is_held_to_its_own_probabilities() {
    for (model, k) in [(Model::Rqubo, 2), (Model::Xy, 2), (Model::Xy, 3), (Model::Xy, 4), (Model::Xy, 5)] {
        for (router, is_open) in [(Router::Parity, false), (Router::Swap, false), (Router::Parity, true)] {
            let (problem, routing) = (
                Problem::max_k_cut(triangle_with_tail(1.0), k).unwrap(),
                RouteOptions { router, effort: Effort::Fast, fractional: false },
            );
            let mut subject = Subject::started(problem.clone(), model, true, "ibm_boston", routing, is_open);
            assert!(k > 3 || subject.is_harmless(&subject.text(&subject.program)));
            let cold = Subject::new(problem, model, "ibm_boston", routing, is_open).program;
            assert!(subject.judge_program(&cold).is_some());
            let mut mixed_coldly = subject.program.clone();
            let mixers = mixed_coldly.steps.iter_mut().filter(|step| matches!(step.purpose, Purpose::MixBlock(..)));
            mixers.take(1).for_each(|step| _ = step.ops.remove(step.ops.len() / 2));
            assert!(subject.judge_program(&mixed_coldly).is_some(), "{model} {k}");
            let (native, logical) = (subject.text(&subject.program), subject.logical_text());
            let Start::Warm(warm) = &mut subject.ansatz.start else { panic!("it is warm") };
            warm.probabilities[2].swap(0, 1);
            assert!(subject.judge(&native, &subject.program).unwrap().contains("header's warm start"));
            assert!(
                subject.judge_logical(&logical).is_some()
                    && subject.judge_program(&subject.program).unwrap().contains("start state")
            );
        }
    }
}

#[test]
fn only_a_uniform_start_may_be_in_any_basis() {
    let graph = Graph::numbered(5, (0..5).flat_map(|v| (0..v).map(move |u| (u, v, 1.0))));
    let routing = RouteOptions { router: Router::Parity, effort: Effort::Fast, fractional: false };
    let mut subject = Subject::new(Problem::max_k_cut(graph, 2).unwrap(), Model::Rqubo, "ibm_boston", routing, false);
    assert!(subject.program.initial_layout.iter().any(|holding| holding.1.len() > 1));
    subject.ansatz.start = Start::Warm(random_warm(subject.ansatz.blocks(), 0));
    for step in &mut subject.program.steps {
        if let Purpose::Prepare(holdings) = &step.purpose {
            step.ops = vec![Op::Local(holdings[0].0, ry(subject.ansatz.start_angle(Block(holdings[0].1[0].0))))];
        }
    }
    let verdict = subject.judge_program(&subject.program).unwrap();
    assert!(verdict.contains("qubits to itself") || verdict.contains("model's start"), "{verdict}");
}
