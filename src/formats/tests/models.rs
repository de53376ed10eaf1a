use super::*;
use crate::problem::{Domain, Sense};

#[test]
fn models_keep_their_sense_and_terms() {
    let lp = model(&fixture("models/small.lp"));
    assert_eq!((lp.names.join(""), lp.sense, lp.objective.constant), ("zxy".into(), Sense::Minimize, 4.0));
    assert_eq!(
        (lp.objective.linear.raw.clone(), Vec::from_iter(lp.objective.as_edges())),
        (vec![2.0, -1.5, 0.0], vec![(0, 2, -4.0), (1, 2, 3.0)])
    );
    let qubo = model(&fixture("models/small.qubo")).objective;
    assert_eq!(
        (qubo.linear.raw.clone(), Vec::from_iter(qubo.as_edges())),
        (vec![-1.5, 0.0, 2.0, 0.0], vec![(0, 1, 3.0), (1, 2, -4.0)])
    );
    let spins = model(&fixture("models/small.coo"));
    assert_eq!((spins.domain, spins.names.join("|"), spins.value(&[0, 1, 0])), (Domain::Spin, "0|1|7".into(), 1.5));
    assert_eq!(model("MAXIMIZE\n obj: 3x - [ 2 x ^ 2 ] / 2\nbinary\n x\nEND\n").maximised().linear.raw, [2.0]);
}

#[test]
fn exports_read_back_with_the_same_values() {
    let graph = Graph::new(["vartype=SPIN", "b\nEnd", "é\\"].map(String::from).to_vec(), [(0, 1, 1e-7), (1, 2, -2.5)]);
    let problems = [Problem::max_k_cut(graph, 3).unwrap(), Problem::Binary(model(&fixture("models/small.coo")))];
    for (problem, format) in problems
        .iter()
        .flat_map(|problem| [ExportFormat::Lp, ExportFormat::Qubo, ExportFormat::Coo].map(|format| (problem, format)))
    {
        let recipe = crate::ansatz::Recipe { model: crate::ansatz::Model::Qubo, ..Default::default() };
        let (formulation, mut text) = (crate::ansatz::Ansatz::new(problem, &recipe).unwrap().formulation, Vec::new());
        Export::new(problem, &formulation, format).unwrap().write(&mut text).unwrap();
        assert_eq!(model(str::from_utf8(&text).unwrap()).maximised(), formulation.objective, "{format:?}");
    }
}

/// The model's value at every setting of its first three variables, which must be all that it has.
fn values(content: impl AsRef<[u8]>, plan: &str) -> Vec<f64> {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    assert_eq!(doubts(&content, &flags(plan)), "", "{shown}");
    let (Problem::Binary(model), _) = read_with(content, &flags(plan)).unwrap() else { panic!("no model: {shown}") };
    assert_eq!(model.names.len(), 3, "{shown}");
    (0..8).map(|bits| model.value(&[bits & 1, bits >> 1 & 1, bits >> 2])).collect()
}

/// 7 + 2a − 3c + 4ab − 6bc, where a variable is `zero` or `one` by its bit.
fn truth(constant: f64, [zero, one]: [f64; 2]) -> Vec<f64> {
    let at = |bits: usize| [0, 1, 2].map(|i| if bits >> i & 1 == 1 { one } else { zero });
    (0..8).map(at).map(|[a, b, c]| constant + 2.0 * a - 3.0 * c + 4.0 * a * b - 6.0 * b * c).collect()
}

#[test]
fn matrices_and_lists_are_models_when_asked() {
    let cases = [
        ("2 2 0\n2 0 -3\n0 -3 -3\n", "", 0.0),
        ("2,4,0\n0,0,-6\n0,0,-3\n", "", 0.0),
        ("[[2, -1, 0], [5, 0, -6], [0, 0, -3]]", "", 0.0),
        ("[[ 2.  2.  0.]\n [ 2.  0. -3.]\n [ 0. -3. -3.]]", "", 0.0),
        ("2 2 0\n0 0 -3\n0 0 -3\n", "symmetric = true", 0.0),
        ("# offset: 7\n0 0 2\n2 2 -3\n1 0 1\n0 1 3\n1 2 -6\n", "", 7.0),
        ("i,j,bias\na,a,2\na,b,4\nb,c,-6\nc,c,-3\n", "", 0.0),
        ("3 4\n1 1 2\n1 2 2\n2 3 -3\n3 3 -3\n", "symmetric = true", 0.0),
        ("2048 5\n0 0 2\n0 16 4\n16 99 -6\n99 99 -3\n50 50 0\n", "", 0.0),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 2\n2 1 2\n3 2 -3\n3 3 -3\n", "", 0.0),
    ];
    for (content, plan, constant) in cases {
        assert_eq!(values(content, &format!("as = 'qubo'; {plan}")), truth(constant, [0.0, 1.0]), "{content}");
        assert_eq!(values(content, &format!("as = 'ising'; {plan}")), truth(constant, [-1.0, 1.0]), "{content}");
        let as_graph = Input::from_bytes(content.into(), "input", &flags(""), &crate::base::Silent);
        assert!(
            as_graph
                .map_or_else(|error| error.to_string(), |input| input.doubts.concat())
                .contains(if content.contains("bias") { "--weight" } else { "--as qubo" }),
            "{content}"
        );
    }
}

#[test]
fn files_that_say_what_they_are_need_no_flag() {
    for (name, variable) in [
        ("small.qs", [0.0, 1.0]),
        ("small-bqm.json", [0.0, 1.0]),
        ("small-bqp.json", [-1.0, 1.0]),
        ("gurobi.lp", [0.0, 1.0]),
        ("small.opb", [0.0, 1.0]),
        ("small.qplib", [0.0, 1.0]),
        ("small-dict.txt", [0.0, 1.0]),
        ("openfermion.txt", [1.0, -1.0]),
        ("sparse-paulis.json", [1.0, -1.0]),
    ] {
        assert_eq!(values(fixture(&format!("models/{name}")), ""), truth(7.0, variable), "{name}");
    }
    assert_eq!(model(&fixture("models/gurobi.lp")).fixed, [("x[D,-1]".to_owned(), 1)]);
    assert_eq!(values("# vartype=SPIN, offset=7\n0 0 2\n0 1 4\n1 2 -6\n2 2 -3\n", ""), truth(7.0, [-1.0, 1.0]));
    let own_offset = fixture("models/small.qs").replace("ObjectiveOffset ", "offset=");
    assert_eq!(values(own_offset, ""), truth(7.0, [0.0, 1.0]));
    let pyomo = "\\* name=a *\\\nmin\no:\n+7 k\n+2 x(1)\n+ [ +8 x(1) * x(2) -12 x(2) * x(3) -6 x(3) ^ 2 ] / 2\ns.t.\nc_e:\n+1 k\n= 1\n\
                 bounds\n0 <= x(1) <= 1\n-inf <= k <= +inf\nbinary\nx(1)\nx(2)\nx(3)\nend\n";
    assert_eq!(values(pyomo, ""), truth(7.0, [0.0, 1.0]));
}

#[test]
fn pauli_lists_follow_qiskits_order_and_sign() {
    let lists = [
        fixture("models/paulis.txt"),
        "pauli,coefficient\nIII, 7\nIIZ, 2\nZII, -3\nIZZ, 4\nZZI, -6\n".into(),
        "3 qubits\n# constant term: 7\nIIZ 2\nZII -3\nIZZ 4\nZZI -6\n".into(),
        "Cost: (SparsePauliOp(['IIZ', 'ZII', 'IZZ', 'ZZI'],\n coeffs=[2.+0.j, -3.+0.j, 4.+0.j, -6.+0.j]), 7.0)".into(),
        "III;7,0\nIIZ;2,0\nZII;-3,0\nIZZ;4,0\nZZI;-6,0\n".into(),
        "7.0 * IIII\n+ 2.0 * IIIZ\n- 3.0 * ZIII\n+ 4.0 * IIZZ\n- 6.0 * ZIZI\n".into(),
        "SparsePauliOp(['III', 'IIZ', 'ZII', 'IZZ', 'ZZI'],\n coeffs=[ 7. +0.j,  2.+0.j, -3.+0.j,  4.+0.j, -6.+0.j])".into(),
        "[('', [], (7+0j)), ('Z', [0], (2+0j)), ('Z', [9], (-3+0j)), ('ZZ', [0, 4], 4.0), ('ZZ', [9, 4], np.complex128(-6+0j))]".into(),
        r#"[["III", [7, 0]], ["IIZ", [2, 0]], ["ZII", [-3, 0]], ["IZZ", [4, 0]], ["ZZI", [-6, -0.0]]]"#.into(),
        r#"{"III": 7, "IIZ": 2, "ZII": -3, "IZZ": "(4+0j)", "ZZI": -6}"#.into(),
    ];
    lists.iter().for_each(|list| assert_eq!(values(list, ""), truth(7.0, [1.0, -1.0]), "{list}"));
    assert_eq!(model(&lists[5]).fixed, [("2".to_owned(), 0)]);
}

#[test]
fn terms_may_name_their_qubits() {
    for text in [
        "7\n2 Z0\n-3 Z2\n4 Z0 Z1\n-6 Z1Z2\n",
        "H = 7 + 2*Z_0 - 3*Z_2 + 4*Z_0*Z_1 - 6*Z_1*Z_2",
        "Z0 2\nZ2 -3\nZ0 Z1 4\nZ1 Z2 -6\nI 7\n",
        "(\n    7.0 * I(0)\n  + 2.0 * Z(0)\n  + -3.0 * Z(2)\n  + 4.0 * (Z(0) @ Z(1))\n  + -6.0 * (Z(1) @ Z(2))\n)",
        "  (7.0) [I0]\n+ (2.0) [Z0]\n+ (-3.0) [Z2]\n+ (4.0) [Z0 Z1]\n+ (-6.0) [Z1 Z2]",
        "2 Z0 + 4 Z0 Z1 - 6e0 Z1 Z2 - 3 Z2 + 8 - 1",
        r#"{"I": 7, "Z0": 2, "Z2": -3, "Z0 Z1": 4, "Z1 Z2": -6}"#,
    ] {
        assert_eq!(values(text, ""), truth(7.0, [1.0, -1.0]), "{text}");
    }
    assert_eq!(values("Z0 Z1 4\nZ1 Z2 -6\n", "format = 'pauli'")[0], -2.0);
    for (text, cause) in [("Z0*Z1 + 2*(Z0 + Z1)", "parentheses"), ("1 [Z0] +\n2 [Z0 Z1] +\n", "cut off")] {
        let said = read_with(text, &flags("format = 'pauli'")).map(drop).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn dicts_are_keyed_by_their_variables() {
    for text in [
        "{(0, 0): 2, (2, 2): -3.0, (0, 1): 1, (1, 0): 3, (1, 2): -6, (): 7}",
        r#"{"()": "7.0", "(0,)": "2.0", "(2,)": "-3", "(0, 1)": "4", "(1, 2)": "-6"}"#,
        "found = defaultdict(<class 'float'>, {(np.int64(0), np.int64(0)): 2.0, (2, 2): -3, (0, 1): 4, (1, 2): -6, (): 7})",
        "({0: 2.0, 2: -3.0}, {(0, 1): 4.0, (1, 2): -6.0}, 7.0)",
        r#"{"linear": {"0": 2, "2": -3}, "quadratic": {"0,1": 4, "1,2": -6}, "offset": 7}"#,
        "# offset: 7\n(0, 0): 2\n(0, 1): 4\n(1, 2): -6\n(2, 2): -3\n",
        "{frozenset(): 7, frozenset({'a'}): 2, frozenset({'a', 'b'}): 4, frozenset({'b', 'c'}): -6, frozenset({'c'}): -3}",
    ] {
        assert_eq!(values(text, "as = 'qubo'"), truth(7.0, [0.0, 1.0]), "{text}");
        assert_eq!(values(text, "as = 'ising'"), truth(7.0, [-1.0, 1.0]), "{text}");
        assert!(doubts(text, &flags("")).contains("--as qubo, ising or graph"), "{text}");
    }
    let cubic = "{(0, 1, 2): 5, (0, 0, 1): 1}";
    assert_eq!(values(cubic, "as = 'qubo'"), [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 6.0]);
    assert_eq!(values(cubic, "as = 'ising'"), [-6.0, 4.0, 6.0, -4.0, 4.0, -6.0, -4.0, 6.0]);
    let hypergraph = r#"{"edge list": [{"nodes": [0, 1, 2], "weight": 5}, {"nodes": [1], "weight": 1}]}"#;
    assert_eq!(values(hypergraph, "as = 'ising'"), values(cubic, "as = 'ising'"));
    assert_eq!(graph_with("{('a', 'b'): 2, ('b', 'c'): 3}", &flags("as = 'graph'")).1, [(0, 1, 2.0), (1, 2, 3.0)]);
}

#[test]
fn an_or_library_file_is_a_symmetric_matrix() {
    let text = " 1\n 3 4\n 1 1 2\n 1 2 2\n 2 3 -3\n 3 3 -3\n";
    assert_eq!(values(text, "as = 'qubo'; symmetric = true; maximize = true"), truth(0.0, [0.0, 1.0]));
    assert!(doubts(text, &flags("as = 'qubo'")).contains("--symmetric --maximize"));
}
