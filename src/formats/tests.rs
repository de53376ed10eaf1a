use std::io::Write;

use super::*;
use crate::base::Transcript;
use crate::base::numbers::DecimalMark;
use crate::problem::Domain;

const KITE: [(usize, usize, f64); 4] = [(0, 1, 2.5), (0, 2, 4.0), (1, 2, 1.0), (2, 3, -3.0)];

fn fixture(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)).unwrap()
}

/// What was read, and the notes about it.
fn read_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<(Problem, String)> {
    let transcript = Transcript::default();
    let problem = Input::from_bytes(content.as_ref().to_vec(), "input", options, &transcript)?.problem(None)?;
    Ok((problem, transcript.lines().join("\n")))
}

/// The vertex names joined by `|`, the edges and the notes.
fn graph_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> (String, Vec<(usize, usize, f64)>, String) {
    let (Problem::MaxKCut { graph, .. }, notes) = read_with(content, options).unwrap() else { panic!("not a graph") };
    (
        Vec::from_iter((0..graph.vertex_count()).map(|vertex| graph.name(vertex))).join("|"),
        graph.edges().collect(),
        notes,
    )
}

fn graph(content: impl AsRef<[u8]>) -> (String, Vec<(usize, usize, f64)>, String) {
    graph_with(content, &ReadOptions::default())
}

fn model(content: &str) -> BinaryModel {
    let (Problem::Binary(model), _) = read_with(content, &ReadOptions::default()).unwrap() else {
        panic!("not a model")
    };
    model
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_gives_the_same_graph_however_it_is_saved() {
    for name in [
        "kite.rudy",
        "kite.col",
        "kite.txt",
        "kite.csv",
        "kite.tsv",
        "kite-matrix.csv",
        "kite.mtx",
        "kite.json",
        "kite.gml",
        "kite.graphml",
    ] {
        let text = fixture(&format!("graphs/{name}"));
        let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let saved = [
            text.clone().into_bytes(),
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\n\n").into_bytes(),
            text.trim_end_matches('\n').as_bytes().to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, ""),
            gzip(text.as_bytes()),
        ];
        for (index, content) in saved.iter().enumerate() {
            let (names, edges, _) = graph(content);
            assert_eq!((names.as_str(), &edges[..]), ("1|2|3|4|5", &KITE[..]), "{name}, form {index}");
        }
    }
}

#[test]
fn tables_as_spreadsheets_and_libraries_write_them() {
    let tables = [
        "Survey 2026\n\nSOURCE;TARGET;WEIGHT\nAnn;Bo;1,5\n;;\nBo;Cy;1.200,25\n",
        "sep=;\nsource;target;weight\nAnn;Bo;1.5\nBo;Cy;1200.25\n",
        ",source,target,weight\n0,Ann,Bo,1.5\n1,Bo,Cy,\"1,200.25\"",
        "Ann Bo 1,5\nBo Cy 1200,25\n",
        "\"Ann\", \"Bo\", 1.5\n\"Bo\", \"Cy\", 1200.25\n",
        "Ann Bo {'weight': 1.5, 'colour': 'red'}\nBo Cy {'weight': np.float64(1200.25)}\n",
        "Ann,Bo,Cy\n0,1.5,0\n1.5,0,1200.25\n0,1200.25,0\n",
        "name;Ann;Bo;Cy\nAnn;0;1,5;0\nCy;0;1200,25;0\nBo;1,5;0;1200,25\n",
        r#"{"nodes": [{"name": "Ann"}, {"name": "Bo"}, {"name": "Cy"}], "links": [{"source": 0, "target": 1, "value": 1.5}, {"source": 1, "target": 2, "value": 1200.25}]}"#,
    ];
    for table in tables {
        let (names, edges, _) = graph(table);
        assert_eq!((names.as_str(), edges), ("Ann|Bo|Cy", vec![(0, 1, 1.5), (1, 2, 1200.25)]), "{table}");
    }
}

#[test]
fn names_and_order_survive() {
    assert_eq!(graph("10 2\n2 7\n7 300").0, "2|7|10|300");
    assert_eq!(graph("u v\nv w\nw u\n").0, "u|v|w");
    assert_eq!(graph("c d\np q\ne f\n").0, "c|d|p|q|e|f");
    assert_eq!(graph("Max Ann 3\nAnn Min 2\n").0, "Max|Ann|Min");
    assert_eq!(graph("source,target\n\"Doe, \"\"J\"\"\",#tag\n").0, "Doe, \"J\"|#tag");
    assert_eq!(
        graph("graph [ node [ id 1 label \"Zo&#235;\" ] node [ id 2 label \"x\" ] edge [ source 1 target 2 ] ]").0,
        "Zoë|x"
    );
    assert_eq!(graph("p   3   1  \ne  1  3  1  \n").0, "1|2|3");
    let (names, _, notes) = graph(b"source,target\nZo\xeb,Ren\xe9\n");
    assert!(names == "Zoë|René" && notes.contains("--encoding"));
    assert_eq!(
        graph_with(
            b"\xa3\xf3d\x9f b\n",
            &ReadOptions { encoding: Some("windows-1250".into()), ..ReadOptions::default() }
        )
        .0,
        "Łódź|b"
    );
}

#[test]
fn doubts_are_said_and_name_their_flag() {
    let cases = [
        ("3 2\n1 2\n1 3\n", "--format edge-list"),
        ("0 1 1\n1 0 1\n1 1 0\n", "--format edge-list"),
        ("0 0 -1\n0 1 2\n1 1 -1\n1 2 2\n", "--format coo"),
        ("source,target,km\na,b,3\n", "km; --weight"),
        (r#"{"nodes": [{"id": 0}, {"id": 1}], "edges": [{"source": 0, "target": 1, "dist": 2.5}]}"#, "dist; --weight"),
        ("a b 2\nb a 2\na a 1\nb b 1\n", "2 self-loops"),
        ("a b 2\nb a 2\n", "1 repeated edge"),
        ("a b 2\nb c\nc a 1\n", "line 2"),
        ("Ann Bo\nann Cy\n", "separate vertices"),
    ];
    cases
        .into_iter()
        .for_each(|(content, said)| assert!(graph(content).2.contains(said), "{content}: {}", graph(content).2));
}

#[test]
fn flags_settle_weights_and_repeats() {
    let weights = |content: &str, options: ReadOptions| {
        Vec::from_iter(graph_with(content, &options).1.into_iter().map(|edge| edge.2))
    };
    for (rule, weight) in [(Duplicates::Sum, 9.0), (Duplicates::First, 2.0), (Duplicates::Max, 5.0)] {
        assert_eq!(
            weights("a b 2\nb a 5\na b 2\n", ReadOptions { duplicates: Some(rule), ..ReadOptions::default() }),
            [weight]
        );
    }
    assert_eq!(
        weights(
            "source,target,weight,KM\na,b,1,3\n",
            ReadOptions { weight: Some("km".into()), ..ReadOptions::default() }
        ),
        [3.0]
    );
    for (mark, weight) in [(DecimalMark::Comma, 1.234), (DecimalMark::Point, 1234.0)] {
        assert_eq!(weights("a;b;1,234\n", ReadOptions { decimal: Some(mark), ..ReadOptions::default() }), [weight]);
    }
}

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
        Export::new(problem, &formulation, format).write(&mut text).unwrap();
        assert_eq!(model(str::from_utf8(&text).unwrap()).maximised(), formulation.objective, "{format:?}");
    }
}

#[test]
fn bad_input_is_refused_with_its_position_and_cause() {
    let lp = |rest: &str| format!("Minimize\n obj: x + y\n{rest}End\n");
    let cases: Vec<(String, &str)> = vec![
        ("  \n".into(), "empty"),
        ("a b 1\nb c nan\n".into(), "line 2: `nan` is not a finite"),
        ("a,b,1\nb,c,-1e999\n".into(), "line 2: `-1e999` is not a finite"),
        ("a b 1\nb c heavy\n".into(), "line 2: `heavy` is not a number"),
        ("a b 2\nc d 1\nb a 3\n".into(), "line 3: edge `a`–`b` has weight 3 here, but 2 on line 1"),
        ("a;b;1,234\n".into(), "--decimal"),
        ("source,target,weight\na,b,1\nb,c".into(), "line 3: the last line is incomplete"),
        ("source,target\na,b\n\"c,d\n".into(), "line 3: a quote opens"),
        ("source,target,weight\na,b,1,5\n".into(), "line 2: expected at most 3 cells"),
        ("3 3\n1 2 1\n2 3 1\n".into(), "line 1: the header promises 3 edges, but 2 follow"),
        ("3 1\n1 4 1\n".into(), "line 2: `4` is not one of the ids 1 to 3"),
        ("1000000000000 1\n1 2 1\n".into(), "line 1: the header claims 1000000000000 vertices"),
        ("p edge 1000000000000 1\ne 1 2\n".into(), "over the limit"),
        ("p qubo 0 2 0 2\n0 1 1\n".into(), "promises 2 quadratic terms"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n".into(), "square"),
        (",1,2\n1,0,5\n3,5,0\n".into(), "line 3: this row matches none"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n".into(), "ends after 2 rows"),
        (r#"{"nodes": [{"id": 1}], "links": [{"source": 1, "tar"#.into(), "cut off"),
        (r#"{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}"#.into(), "`2`, which is not declared"),
        (format!("{{\"links\": [{}{}]}}", "[".repeat(9999), "]".repeat(9999)), "recursion limit"),
        (format!("graph [ {}", "a [ ".repeat(9999)), "nested deeper"),
        ("graph [\n node [ id 1 ]\n".into(), "line 1: the list that opens here never closes"),
        (format!("<graphml>{}", "<a>".repeat(9999)), "nested deeper"),
        ("<?xml version=\"1.0\"?><!DOCTYPE g [<!ENTITY a \"aaa\">]><graphml>&a;</graphml>".into(), "entities"),
        (lp("Subject To\n c: x + y <= 1\nBinaries\n x y\n"), "line 4: it has constraints"),
        (lp("Binaries\n x\n"), "line 2: variable `y` is not binary"),
        (lp("Bounds\n x = 1\nBinaries\n x y\n"), "line 4: this bound"),
        ("Minimize\n obj: x\nBinaries\n x\n".into(), "cut off"),
    ];
    let refusal = |content: &[u8]| {
        read_with(content, &ReadOptions::default()).map(drop).expect_err(&String::from_utf8_lossy(content)).to_string()
    };
    cases.iter().for_each(|(content, cause)| {
        assert!(refusal(content.as_bytes()).contains(cause), "{}", refusal(content.as_bytes()))
    });
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&[b'\n'; 1 << 20]).unwrap();
    assert!(refusal(&encoder.finish().unwrap().repeat(1000)).contains("expands beyond"));
    assert!(refusal(&gzip(b"a b 1\nb c 2\n")[..20]).contains("cut off"));
}
