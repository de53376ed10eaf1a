use super::*;
use crate::base::numbers::DecimalMark;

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
        "kite.net",
        "kite.graph",
        "kite.multiline_adjlist",
        "kite-rustworkx.json",
        "kite-pipeline.json",
    ] {
        let text = fixture(&format!("graphs/{name}"));
        let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let saved = [
            text.clone().into_bytes(),
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            // In METIS a blank line is a vertex.
            text.replace('\n', if name == "kite.graph" { "\n%\n" } else { "\n\n" }).into_bytes(),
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
    assert_eq!(graph("source,target,parent,child\na,b,x,y\n").0, "a|b");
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
        ("0 0 -1\n0 1 2\n1 1 -1\n1 2 2\n", "--as qubo"),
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

/// Each holds the path 0–1–2–3 with the weights 4, 5 and 6, or with none.
#[test]
fn files_with_one_reading_are_read_in_silence() {
    let weighted = [
        "4 3\n0 1 4\n1 2 5\n2 3 6\n",
        ",i,j,weight\n0,0,1,4\n1,1,2,5\n2,2,3,6\n",
        "Unnamed: 0,left,right,weight\n0,0,1,4\n1,1,2,5\n2,2,3,6\n",
        "weight,a,b\n4,0,1\n5,1,2\n6,2,3\n",
        ",,weight\n0,1,4\n1,2,5\n2,3,6\n",
        "u,v,w\n0,1,4\nu,v,w\n1,2,5\n2,3,6\n",
        "0,1,2,3\n0,4,0,0\n4,0,5,0\n0,5,0,6\n0,0,6,0\n",
        ",0,1,2,3\n0,0,4,0,0\n1,4,0,5,0\n2,0,5,0,6\n3,0,0,6,0\n",
        "Distance matrix\n0 4 0 0\n4.0000000001 0 5 0\n0 5 0 6\n0 0 6 0\n",
        "[[0, 4, 0, 0], [4, 0, 5, 0], [0, 5, 0, 6], [0, 0, 6, 0]]",
        r#"[[0, 1, {"weight": 4}], [1, 2, {"weight": 5}], [2, 3, {"weight": 6}]]"#,
        r#"[{"from": 0, "to": 1, "w": 4}, {"from": 1, "to": 2, "w": 5}, {"from": 2, "to": 3, "w": 6}]"#,
        r#"{"edges": [[0, 1, 4], [1, 2, 5], [2, 3, 6]]}"#,
        "# Phys. Rev. E 74, 036104 or 1,5\n0 1 4.000\n1 2 5.000\n2 3 np.float64(6.0)\n",
        "*Vertices 4\n1 0\n2 1\n3 2\n4 3\n*Matrix\n0 4 0 0\n4 0 5 0\n0 5 0 6\n0 0 6 0\n",
    ];
    let plain = ["0 1\n1 2\n2 3\n3\n", "1 0 2\n0\n2 3\n3\n", "Ch\n", ">>graph6<<Ch\n", "[[0, 1], [1, 2], [2, 3]]"];
    let array = npy("|i1", true, "4, 4", &[0, 0, 0, 0, 4, 0, 0, 0, 0, 5, 0, 0, 0, 0, 6, 0]);
    let weighted =
        weighted.map(str::as_bytes).into_iter().chain([&array[..]]).map(|content| (content, [4.0, 5.0, 6.0]));
    for (content, [a, b, c]) in weighted.chain(plain.map(|content| (content.as_bytes(), [1.0; 3]))) {
        let (said, (names, edges, _)) = (doubts(content, &flags("")), graph(content));
        let expected = ("", "0|1|2|3", &[(0, 1, a), (1, 2, b), (2, 3, c)][..]);
        assert_eq!((&*said, &*names, &edges[..]), expected, "{}", String::from_utf8_lossy(content));
    }
    let named = [
        ("depot 1 50\n1 2 4\n", "depot|1|2"),
        ("depot 1\ndepot 2\n2 3\n", "depot|1|2|3"),
        ("Nodes: 3\nEdges: 2\n1 2\n2 3\n", "1|2|3"),
        ("Graph with 3 nodes and 2 edges\n1 2 7\n2 3 7\n", "1|2|3"),
        (",0,1\n0,5,6\n1,6,7\n2,7,5\n", "5|6|7"),
        ("A: B, C\nB: A, C\n", "A|B|C"),
        ("(0, 0) (0, 1) 2\n(0, 1) (1, 1) 3\n", "(0, 0)|(0, 1)|(1, 1)"),
        ("Zo\u{eb} a\nZoe\u{308} b\n", "Zo\u{eb}|a|b"),
        ("X Y 1\nY Z 2\n", "X|Y|Z"),
        ("v1 v2\nv3 v4\nv4 v5\n", "v1|v2|v3|v4|v5"),
        (",a,b\n0,0,2\n1,2,0\n", "a|b"),
        (",0,1,2\n0,a,b,4\n1,b,c,5\n", "a|b|c"),
    ];
    for (content, names) in named {
        assert_eq!((&*doubts(content, &flags("")), &*graph(content).0), ("", names), "{content}");
    }
}

#[test]
fn a_doubt_names_the_flag_that_gives_the_other_reading() {
    let cases = [
        ("person1,person2\nAnn,Bo\nBo,Cy\n", "Ann|Bo|Cy", "--header no", "header = false", "person1|person2|Ann|Bo|Cy"),
        ("boss,staff\nAnn,Bo\nBo,Cy\n", "boss|staff|Ann|Bo|Cy", "--header yes", "header = 'yes'", "Ann|Bo|Cy"),
        ("0,1,2\n1,2,5\n2,3,7\n", "0|1|2|3", "--header yes", "header = true", "1|2|3"),
        ("depot 1\n1 2\n2 3\n", "depot|1|2|3", "--header yes", "header = true", "1|2|3"),
        ("Survey 2026\n1 2\n2 3\n", "1|2|3", "--header no", "header = 'no'", "Survey|2026|1|2|3"),
        ("1 2 3\n2 3 1\n3 1 2\n", "1|2|3", "--format matrix", "format = 'matrix'; as = 'graph'", "0|1|2"),
        ("4 2\n1 2\n1 3\n", "1|2|3|4", "--format edge-list", "format = 'edge-list'", "1|2|3|4"),
        ("0,a,b,1\n1,a,c,2\n2,a,d,3\n3,c,d,4\n", "a|b|c|d", "--weight", "weight = '4'", "0|a|1|2|3|c"),
    ];
    for (content, taken, flag, plan, other) in cases {
        assert!(doubts(content, &flags("")).contains(flag), "{content}");
        assert_eq!((&*graph(content).0, &*graph_with(content, &flags(plan)).0), (taken, other));
        assert_eq!(doubts(content, &flags(plan)), "");
    }
    assert!(doubts("[[0, 1], [1, 2], [2, 3]]", &flags("header = true")).contains("an array has no header"));
    for twins in ["New_York a\nNew-York a\n", "Zoe a\nZo\u{eb} a\n", "a\u{200b} b\na b\n", "\u{ff21} b\nA b\n"] {
        assert!(doubts(twins, &flags("")).contains("separate vertices"), "{twins}");
    }
}

#[test]
fn a_workbook_is_read_as_its_sheet_of_edges() {
    let content = std::fs::read(fixture_path("graphs/kite.xlsx")).unwrap();
    let (names, edges, notes) = graph(&content);
    assert_eq!((names.as_str(), &edges[..]), ("1|2|3|4|5", &KITE[..]));
    assert!(notes.contains("read the sheet `Edges`, and not `Notes`"), "{notes}");
    let cut_off = read_with(&content[..content.len() - 30], &flags("")).map(drop).unwrap_err();
    assert!(cut_off.to_string().contains("cut off"), "{cut_off}");
}
