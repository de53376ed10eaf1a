use super::*;

#[test]
fn bad_input_is_refused_with_its_position_and_cause() {
    let lp = |rest: &str| format!("Minimize\n obj: x + y\n{rest}End\n");
    let overflow = r#"{"variable_ids": [0], "variable_domain": "spin", "scale": 1e300, "offset": 0,
        "linear_terms": [{"id": 0, "coeff": 1e300}, {"id": 0, "coeff": -1e300}], "quadratic_terms": []}"#;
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
        (lp("Binaries\n x\n"), "line 2: variable `y` is continuous"),
        (lp("Bounds\n x = 2\nBinaries\n x y\n"), "`x` has no value"),
        (lp("Subject To\n 2 <= x + y >= 1\nBinaries\n x y\n"), "line 4: expected a range like"),
        (overflow.into(), "NaN is not a finite number"),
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
    // A second round of unpacking would square the limit on expansion.
    assert!(refusal(&gzip(&gzip(b"a b 1\n"))).contains("binary data"));
}

#[test]
fn the_error_says_what_a_file_seems_to_be() {
    let (object, huge, short) =
        (npy("|O", false, "1,", b"x"), npy("<f8", false, "99999, 99999", b""), npy("<f8", false, "2, 2", &[0; 9]));
    let cases: [(&[u8], &str); 28] = [
        (b"NAME: t\nTYPE: TSP\nNODE_COORD_SECTION\n1 3 4\n2 5 6\nEOF\n", "TSPLIB"),
        (b"QPLIB_1\nQBN\nminimize\n2 # variables\n1 # terms\n2 1 3\n", "cut off"),
        (b"# a\nb 2\nc 3\n# b\nc 1\n", "LGL"),
        (b"2\n2 1\n1 2 5\n2 1\n1 2 7\n", "OR-Library"),
        (b"PK\x03\x04....xl/workbook.bin", "spreadsheet"),
        (b"PK\x03\x04....arr_0.npy", ".npz"),
        (b"\x80\x04\x95abc.", "pickle"),
        (b"digraph g {\na -> b\n}\n", "DOT"),
        (b"[(0, 1), (1, 2)]", "printed Python"),
        (b"# made today\n[[0, 1], [1, 0]]", "JSON below a comment"),
        (b"(0, 1)\n(1, 2)\n", "no edges"),
        (b"p wcnf+ 2 1 9\n9 1 2 <= 1\n", "`wcnf+`"),
        (b"1.0 Z0Z1\n0.5 X0\n", "line 2: `X` is not diagonal"),
        (&object, "pickle"),
        (&huge, "over the limit"),
        (&short, "cut off"),
        (b"5 5\n2 3 4 5\n1 3\n1 2\n1\n", "METIS"),
        (b"Ch\nCh\n", "a second graph6"),
        (b"*Vertices 2\n1 a\n", "cut off"),
        (b"*Vertices 3\n*Matrix\n0 1 0\n*Edges\n2 3\n", "after 1 of the `*Matrix`'s 3 rows"),
        (b"node,weight\na,1\nb,2\n", "no two columns"),
        (b"ZZI 1\nIXZ 2\n", "line 2: `IXZ` is not diagonal"),
        (b"ZZI 1\nIZ 2\n", "line 2: `IZ` has 2 letters"),
        (b"[('ZZ', (1+2j))]", "not real"),
        (b"[('ZZ', 1), ('IZ', 2", "cut off"),
        (b"[[0, 1], [0, 1, 2, 3]]", "row 2"),
        (br#"{"Q": [[1]]}"#, "the keys `Q`"),
        (b"\xfd7zXZ\0\0\x04", "xz data is damaged"),
    ];
    for (content, cause) in cases {
        let said = read_with(content, &flags("")).map(drop).expect_err(cause).to_string();
        assert!(said.contains(cause), "{said}");
    }
    for (name, plan, cause) in [
        ("models/small.qs", "as = 'ising'", "--as qubo"),
        ("graphs/kite.txt", "symmetric = true", "--symmetric"),
        ("graphs/kite.gml", "header = true", "--header"),
    ] {
        assert!(
            matches!(read_with(fixture(name), &flags(plan)), Err(Error::Usage(said)) if said.contains(cause)),
            "{name}"
        );
    }
}
